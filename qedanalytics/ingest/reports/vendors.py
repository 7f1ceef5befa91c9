"""Interval reports and rosters, as data: their titles, units and habits.

Within one column's titles, ">" states the precedence. Filler words such as "average" and "number
of" are ignored, and so is a unit at the end.
"""

from qedanalytics.ingest.base.titles import Vocabulary
from qedanalytics.ingest.reports.builder import Report

_WHEN = {
    "start": """start time, interval start, interval start time, start interval, period start,
        start date time > date time, timestamp, date and time, date heure, fecha hora
        > time, heure, uhrzeit, zeit, tijd, hora, ora, from, begin, debut, beginn, inicio
        > interval, time interval, intervalle, intervall, intervalo, half hour, quarter hour,
        time slot, slot,
        period, time period, tranche horaire > hour, start hour, hour of day""",
    "date": """call date, start date, shift date, row date, interval date, interval start date,
        report date, datum, fecha, data""",
    "year": "annee, jahr, jaar",
    "month": "mois, monat, maand, mes",
    "day": "day of month, jour, tag, dag, dia",
    "minute": "",
    "queue": """queue name, csq name, file d'attente, warteschlange, wachtrij, cola, fila
        > skill, skill name, split, split skill, skill group > queue id > campaign
        > workgroup""",
}
_AGENTS = """agents staffed, staffed agents, staffed, agents on duty, agents logged in,
    logged in agents, positions staffed, pos staff > fte, ftes, etp
    > headcount available > staff, staffing, headcount,
    agenten, agentes, mitarbeiter, medewerkers, effectif, conseillers
    > scheduled agents, agents scheduled, scheduled"""
_FORECAST = """forecast calls, forecasted calls, calls forecast, forecast volume, forecast offered,
    forecast contacts, offered expected, expected calls, prévision, prognose"""
_END = "end time, interval end, interval end time, shift end, finish, to, until, fin, ende, einde"

HOME_MADE = Report(
    "intervals",
    Vocabulary(
        {
            **_WHEN,
            "switch": "switch id, pbx",
            "media": "media type",
            "channel": "",
            "direction": "call direction",
            "call_type": "",
            "interval_s": "interval length, interval duration",
            "offered": """calls offered, offered calls, contacts offered, nco, presented,
                calls presented, appels offerts, appels présentés, angeboten, angebotene anrufe,
                aangeboden, llamadas ofrecidas
                > received, calls received, received calls, incoming, incoming calls,
                inbound, inbound calls, arrivals, call volume, appels reçus,
                appels entrants, eingehende anrufe, llamadas recibidas, llamadas entrantes,
                chamadas recebidas > calls, contacts, volume, appels, anrufe, oproepen,
                gesprekken, llamadas, chamadas, chiamate""",
            "answered": """calls answered, answered calls, calls ans, répondus, appels répondus,
                angenommen, angenommene anrufe, beantwoord, atendidas, llamadas atendidas > handled,
                calls handled, handled calls, contacts handled, nch, appels traités""",
            "abandoned": """calls abandoned, abandoned calls, contacts abandoned, abandons, abandon,
                aban, aband, aban calls, abandonnés, appels abandonnés, abgebrochen, abandonadas,
                llamadas abandonadas > lost, lost calls, calls lost, verlorene anrufe,
                appels perdus, llamadas perdidas""",
            "abandoned_share": """abandon %, abandoned %, % abandoned, % abandon, aban %,
                abandon rate, abandon rate %, abandonment rate, abandonment rate %""",
            "diverted": "overflowed, overflow, flow out, outflow, outflow contacts, outflow calls",
            "dequeued": "dequeued calls, calls dequeued",
            "blocked": "blocked calls, calls blocked, contacts blocked, busy calls",
            "short_abandoned": "short abandons, short abandon",
            "answered_in_target": """answered within target, answered in sl, answered within sl,
                answered in service level, answered within service level, service level answered,
                met sla, calls met service level""",
            "service_level": """service level %, % service level, sl, sl %, % sl, sla, sla %,
                service level answered %, service level (%rec)""",
            "target_s": "",
            "aht_s": """aht, handle time, handling time, dmt, tmo, bearbeitungszeit, afhandeltijd,
                durée de traitement > cct""",
            "handle_total_s": "total handle time, total handling time, handle time total",
            "talk_s": "talk time, att, talk duration, avg talk, gesprächszeit",
            "hold_s": "hold time, hold duration, avg hold",
            "held": "held calls, calls held, calls put on hold, holds",
            "wrap_s": """acw, acw time, wrap time, wrap up time, after call work,
                after call work time, avg wrap, nachbearbeitungszeit""",
            "talk_total_s": "total talk time, talk time total",
            "hold_total_s": "total hold time, hold time total",
            "wrap_total_s": """total acw, total acw time, total wrap time, total wrap up time,
                total after call work time, acw time total, wrap time total""",
            "answer_total_s": "total answer time, answer wait time total",
            "abandon_total_s": "total abandon time, abandon time total",
            "asa_s": """asa, speed of answer, speed to answer, answer speed, time to answer
                > wait, wait time,
                waiting time, wartezeit, wachttijd, temps d'attente > speed of ans""",
            "abandon_time_s": "abandon time, time to abandon, aban time, avg abandon",
            "divert_time_s": "",
            "agents": _AGENTS,
            "forecast": _FORECAST,
            "lines": "trunks",
            "max_queue": "max in queue, max queue length, longest queue, max calls waiting",
            "max_idle": "",
            "max_wait_s": """max wait, max wait time, maximum wait, longest wait, max delay,
                max queue time > max speed of answer""",
        },
        prefixed=("offered", "answered", "abandoned", "aht_s", "asa_s", "agents"),
    ),
)

FORECAST = Report(
    "forecast",
    Vocabulary(
        {
            **_WHEN,
            "offered": f"forecast, {_FORECAST} > " + HOME_MADE.vocabulary.titles["offered"],
            "aht_s": "forecast aht > " + HOME_MADE.vocabulary.titles["aht_s"],
        }
    ),
    forecast=True,
)

_GENESYS_COUNTS = (
    *("offered", "answered", "abandoned", "short_abandoned", "diverted", "answered_in_target"),
)
VENDORS = (
    Report(
        "Amazon Connect intervals",
        Vocabulary(
            {
                "start": "StartInterval",
                "queue": "",
                "media": "Channel",
                "offered": "Contacts queued (enqueue timestamp) > Contacts queued",
                "answered": "Contacts handled incoming > Contacts handled",
                "abandoned": "Contacts abandoned",
                "service_level": "",
                "aht_s": "Average handle time",
                "talk_s": "Average agent interaction time",
                "hold_s": "Average customer hold time",
                "held": "Contacts put on hold",
                "wrap_s": "Average after contact work time",
                "asa_s": "Average queue answer time",
                "abandon_time_s": "Average queue abandon time",
                "max_wait_s": "Maximum queued time",
                "agents": _AGENTS,
            }
        ),
        marks=(
            *("Contacts queued", "Contacts queued (enqueue timestamp)"),
            *("Contacts handled incoming", "Average queue answer time"),
        ),
        by_end=True,
        by_arrival="Contacts queued (enqueue timestamp)",
        in_target_with_abandons=True,
        hold_of_held=True,
    ),
    Report(
        "Avaya CMS hsplit",
        Vocabulary(
            {
                "start": "STARTTIME",
                "date": "ROW_DATE",
                "interval_s": "INTRVL",
                "queue": "SPLIT",
                "switch": "ACD",
                "incomplete": "",
                "offered": "I_ARRIVED > CALLSOFFERED",
                "answered": "ACDCALLS",
                "abandoned": "ABNCALLS",
                "diverted": "OUTFLOWCALLS",
                "dequeued": "DEQUECALLS",
                "disconnected": "DISCCALLS",
                "blocked": "BUSYCALLS",
                "answered_in_target": "ACCEPTABLE",
                "target_s": "SERVICELEVEL",
                "talk_total_s": "ACDTIME",
                "wrap_total_s": "ACWTIME",
                "hold_total_s": "HOLDTIME",
                "answer_total_s": "ANSTIME",
                "abandon_total_s": "ABNTIME",
                "staffed_total_s": "I_STAFFTIME",
                "away_total_s": "I_AUXTIME",
                "other_total_s": "I_OTHERTIME",
                "max_queue": "MAXINQUEUE",
                "max_wait_s": "MAXOCWTIME",
            }
        ),
        marks=("ROW_DATE",),
        units={"interval_s": "min"},
        by_end=True,
        by_arrival="I_ARRIVED",
    ),
    Report(
        "Avaya Supervisor intervals",
        Vocabulary(
            {
                **HOME_MADE.vocabulary.titles,
                "answered": "ACD Calls",
                "abandoned": "Aban Calls",
                "diverted": "Flow Out",
                "talk_s": "Avg ACD Time",
                "wrap_s": "Avg ACW Time",
                "asa_s": "Avg Speed Ans",
                "abandon_time_s": "Avg Aban Time",
                "max_wait_s": "Max Delay",
                "agents": "Avg Pos Staff",
            }
        ),
        marks=("ACD Calls",),
        three_cell_time=True,
        by_end=True,
    ),
    Report(
        "Genesys Cloud intervals",
        Vocabulary(
            {
                "start": "Interval Start",
                "queue": "Queue Name > Queue Id",
                "media": "Media Type",
                "complete": "Interval Complete",
                "offered": "Offer, Offered",
                "answered": "Answer, Answered",
                "abandoned": "Abandon, Abandoned",
                "short_abandoned": "Short Abandon",
                "diverted": "Flow-Out",
                "handled": "Handle",
                "answered_in_target": "Met SLA",
                "service_level": "Service Level %",
                "aht_s": "Avg Handle > AHT, Avg Handle Time",
                "handle_total_s": "Total Handle",
                "talk_s": "Avg Talk",
                "hold_s": "Avg Hold",
                "held": "Hold",
                "wrap_s": "Avg ACW",
                "talk_total_s": "Total Talk",
                "hold_total_s": "Total Hold",
                "wrap_total_s": "Total ACW",
                "asa_s": "ASA",
                "abandon_time_s": "Avg Abandon",
                "max_wait_s": "Max Wait",
                "agents": _AGENTS,
            }
        ),
        marks=("Offer", "Answer", "Avg Handle"),
        units={"": "ms"},
        empty_is_zero=_GENESYS_COUNTS,
        level_of_ended=True,
        hold_of_held=True,
    ),
    Report(
        "Genesys Cloud aggregates",
        Vocabulary(
            {
                "start": "interval",
                "queue": "queueId",
                "media": "mediaType",
                "direction": "",
                "offered": "nOffered.count",
                "answered": "tAnswered.count",
                "abandoned": "tAbandon.count",
                "short_abandoned": "tShortAbandon.count",
                "diverted": "tFlowOut.count",
                "handled": "tHandle.count",
                "answered_in_target": "oServiceLevel.numerator",
                "handle_total_s": "tHandle.sum",
                "answer_total_s": "tAnswered.sum",
                "abandon_total_s": "tAbandon.sum",
                "max_wait_s": "tWait.max",
                "max_answer_s": "tAnswered.max",
                "max_abandon_s": "tAbandon.max",
            }
        ),
        marks=("nOffered.count", "tAnswered.count"),
        units={"": "ms"},
        empty_is_zero=_GENESYS_COUNTS,
    ),
    Report(
        "Cisco UCCX intervals",
        Vocabulary(
            {
                **HOME_MADE.vocabulary.titles,
                "answered": "Handled, Calls Handled",
                "answered_in_target": "Calls Handled < Service Level, Handled < Service Level",
                "service_level": "",
                "target_s": "Service Level (sec)",
            }
        ),
        marks=("CSQ Name",),
        grouped=True,
    ),
)

STAFFING_GRID = Vocabulary({**_WHEN, "end": _END, "agents": _AGENTS}, prefixed=("agents",))
_AGENT = """agent name, employee, employee name > agent id, employee id, login id, operational id,
    user, user name, user id > name, nom, naam, mitarbeiter, medewerker, agente"""
SHIFTS = Vocabulary(
    {
        **_WHEN,
        "start": f"""login timestamp > shift start, login, login at, login time, logged in at,
            log on, logon time, sign in time, session start, {_WHEN["start"]}
            > shift start time""",
        "end": f"""logout timestamp > logout, logout at, logout time, logged out at, log off,
            logoff time, sign out time, session end, {_END} > shift end time""",
        "end_date": "",
        "shift": "",
        "agent": _AGENT,
    }
)
AGENT_STATES = Vocabulary(
    {
        **_WHEN,
        "start": f"""state start, status start, event time, transition time, state transition time,
            {_WHEN["start"]}""",
        "end": f"state end, status end, {_END}",
        "end_date": "",
        "duration_s": "duration > agent state time",
        "agent": _AGENT,
        "state": """agent state, event > status, agent status, event type, action > activity,
            presence > primary status, routing status, presence status > details""",
    }
)
