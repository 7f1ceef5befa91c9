"""Interval reports and rosters, as data: their titles, units and habits.

Within one column's titles, ">" states the precedence. Filler words such as "average" and "number
of" are ignored, and so is a unit at the end.
"""

from qedanalytics.ingest._reports import Report
from qedanalytics.ingest._titles import Vocabulary

_WHEN = {
    "start": """start time, interval start, interval start time, start interval, period start,
        start date time > date time, timestamp, date and time, date heure, fecha hora
        > time, heure, uhrzeit, zeit, tijd, hora, ora, from, begin, debut, beginn, inicio
        > interval, time interval, intervalle, intervall, intervalo, half hour, time slot, slot,
        period, time period, tranche horaire > hour, start hour, hour of day""",
    "date": "call date, start date, shift date, row date, datum, fecha, data",
    "year": "annee, jahr, jaar",
    "month": "mois, monat, maand, mes",
    "day": "day of month, jour, tag, dag, dia",
    "minute": "",
    "queue": """queue name, csq name, file d'attente, warteschlange, wachtrij, cola, fila
        > skill, skill name, split, split skill, skill group""",
}
_AGENTS = """agents staffed, staffed agents, staffed, agents on duty, agents logged in,
    logged in agents, positions staffed, pos staff > fte, ftes, etp > staff, staffing, headcount,
    agenten, agentes, mitarbeiter, medewerkers, effectif, conseillers
    > scheduled agents, agents scheduled, scheduled"""
_END = "end time, interval end, interval end time, shift end, finish, to, until, fin, ende, einde"

HOME_MADE = Report(
    "intervals",
    Vocabulary(
        {
            **_WHEN,
            "media": "media type",
            "interval_s": "interval length, interval duration",
            "offered": """calls offered, offered calls, contacts offered, nco, presented,
                calls presented, appels offerts, appels présentés, angeboten, aangeboden,
                llamadas ofrecidas > received, calls received, received calls, incoming,
                incoming calls, inbound, inbound calls, arrivals, call volume, appels reçus,
                appels entrants, eingehende anrufe, llamadas recibidas, llamadas entrantes,
                chamadas recebidas > calls, contacts, volume, appels, anrufe, oproepen,
                gesprekken, llamadas, chamadas, chiamate""",
            "answered": """calls answered, answered calls, calls ans, répondus, appels répondus,
                angenommen, angenommene anrufe, beantwoord, atendidas, llamadas atendidas > handled,
                calls handled, handled calls, contacts handled, nch, appels traités""",
            "abandoned": """calls abandoned, abandoned calls, contacts abandoned, abandons, abandon,
                aban, aband, aban calls, abandonnés, appels abandonnés, abgebrochen, abandonadas,
                llamadas abandonadas > lost, lost calls, calls lost""",
            "abandoned_share": """abandon %, abandoned %, % abandoned, % abandon, aban %,
                abandon rate, abandon rate %, abandonment rate, abandonment rate %""",
            "diverted": "overflowed, overflow, flow out, dequeued",
            "blocked": "blocked calls, calls blocked, busy calls",
            "short_abandoned": "short abandons",
            "answered_in_target": "answered within target, answered in sl, answered within sl",
            "service_level": "service level %, % service level, sl, sl %, % sl, sla, sla %",
            "target_s": "",
            "aht_s": """aht, handle time, handling time, dmt, tmo, bearbeitungszeit, afhandeltijd,
                durée de traitement > cct""",
            "handle_total_s": "total handle time, total handling time",
            "talk_s": "talk time, att",
            "wrap_s": "acw, acw time, wrap time, wrap up time, after call work",
            "asa_s": """asa, speed of answer, speed to answer, answer speed > wait, wait time,
                waiting time, wartezeit, wachttijd, temps d'attente""",
            "abandon_time_s": "abandon time, time to abandon, aban time, avg abandon",
            "divert_time_s": "",
            "agents": _AGENTS,
            "lines": "trunks",
            "max_queue": "max in queue, max queue length, longest queue, max calls waiting",
            "max_idle": "",
            "max_wait_s": "max wait, max wait time, maximum wait, longest wait, max delay",
        },
        prefixed=("offered", "answered", "abandoned", "aht_s", "asa_s", "agents"),
    ),
)

FORECAST = Report(
    "forecast",
    Vocabulary(
        {
            **_WHEN,
            "offered": "forecast, forecast calls, forecast volume, offered expected > "
            + HOME_MADE.vocabulary.titles["offered"],
            "aht_s": "forecast aht > " + HOME_MADE.vocabulary.titles["aht_s"],
        }
    ),
    forecast=True,
)

VENDORS = (
    Report(
        "Amazon Connect intervals",
        Vocabulary(
            {
                "start": "StartInterval",
                "queue": "",
                "media": "Channel",
                "offered": "Contacts queued",
                "answered": "Contacts handled incoming > Contacts handled",
                "abandoned": "Contacts abandoned",
                "service_level": "",
                "aht_s": "Average handle time",
                "asa_s": "Average queue answer time",
                "abandon_time_s": "Average queue abandon time",
                "max_wait_s": "Maximum queued time",
                "agents": _AGENTS,
            }
        ),
        marks=("Contacts queued", "Contacts handled incoming", "Average queue answer time"),
    ),
    Report(
        "Avaya CMS hsplit",
        Vocabulary(
            {
                "start": "STARTTIME",
                "date": "ROW_DATE",
                "interval_s": "INTRVL",
                "queue": "SPLIT",
                "incomplete": "",
                "offered": "I_ARRIVED > CALLSOFFERED",
                "answered": "ACDCALLS",
                "abandoned": "ABNCALLS",
                "diverted": "OUTFLOWCALLS",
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
                "max_queue": "MAXINQUEUE",
                "max_wait_s": "MAXOCWTIME",
            }
        ),
        marks=("ROW_DATE",),
        units={"interval_s": "min"},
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
    ),
    Report(
        "Genesys Cloud intervals",
        Vocabulary(
            {
                "start": "Interval Start",
                "queue": "Queue Name",
                "media": "Media Type",
                "offered": "Offer, Offered",
                "answered": "Answer, Answered",
                "abandoned": "Abandon, Abandoned",
                "diverted": "Flow-Out",
                "aht_s": "Avg Handle > AHT, Avg Handle Time",
                "handle_total_s": "Total Handle",
                "asa_s": "ASA",
                "abandon_time_s": "Avg Abandon",
                "max_wait_s": "Max Wait",
                "agents": _AGENTS,
            }
        ),
        marks=("Offer", "Answer", "Avg Handle"),
        units=dict.fromkeys(
            ("aht_s", "handle_total_s", "asa_s", "abandon_time_s", "max_wait_s"), "ms"
        ),
        empty_is_zero=("offered", "answered", "abandoned", "diverted"),
    ),
    Report(
        "Cisco UCCX intervals",
        Vocabulary(
            {
                **HOME_MADE.vocabulary.titles,
                "answered": "Handled, Calls Handled",
                "diverted": "Dequeued, Calls Dequeued",
                "service_level": "",
                "target_s": "Service Level (sec)",
            }
        ),
        marks=("CSQ Name",),
        grouped=True,
    ),
)

STAFFING_GRID = Vocabulary({**_WHEN, "end": _END, "agents": _AGENTS}, prefixed=("agents",))
SHIFTS = Vocabulary(
    {
        **_WHEN,
        "start": f"shift start, {_WHEN['start']}",
        "end": _END,
        "end_date": "",
        "shift": "",
        "agent": """agent name, employee, employee name > agent id, employee id
            > name, nom, naam, mitarbeiter, medewerker, agente""",
    }
)
