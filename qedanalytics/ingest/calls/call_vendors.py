"""The lists of calls that particular systems export: their titles, and what is peculiar to each."""

import csv
import re
from collections.abc import Sequence
from zoneinfo import available_timezones

import polars as pl

from qedanalytics.ingest.base.rows import NothingToCountError, Rows
from qedanalytics.ingest.calls.call_list import CallList
from qedanalytics.ingest.calls.outcomes import NEVER_QUEUED, OUT_OF_HOURS
from qedanalytics.ingest.cells.columns import durations, names
from qedanalytics.ingest.cells.dates import parse_moments
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.numbers import blanked
from qedanalytics.ingest.cells.timestamps import as_utc


def _aircall(rows: Rows) -> None:
    """The waiting time has the greeting and the menu in it, and the time to answer does not."""
    if "zone" in rows.cells and "utc" in rows.cells and rows.settings.timezone is None:
        zones = names(rows, "zone").drop_nulls().mode().sort()
        if len(zones) and zones[0] in available_timezones():
            utc = parse_moments(rows, "utc")[0].dt.replace_time_zone("UTC")
            local = utc.dt.convert_time_zone(zones[0]).dt.replace_time_zone(None)
            rows.found("clock", f"that of {zones[0]}")
            rows.set("arrived_at", local, "zone")
            rows.drop("utc")
    if "utc" in rows.cells:
        as_utc(rows, "utc")
        rows.rename("utc", "arrived_at")
    seconds = {
        column: durations(rows, column) if column in rows.cells else names(rows, column).cast(float)
        for column in ("waiting_s", "answer_s", "ivr_s", "duration_s", "talk_s")
    }
    waiting, answer, ivr, whole, talk = seconds.values()
    if not {"answer_s", "ivr_s"} <= rows.cells.keys():
        rows.warn('waits may include the menu. Export "time to answer" and "time in ivr" too.')
    waiting = waiting.fill_null(whole - talk.fill_null(0))
    wait = blanked(answer, ~(talk > 0).fill_null(False)).fill_null(waiting - ivr.fill_null(0))
    rows.set(
        "wait_s", lasting(wait.clip(0)), "waiting_s" if "waiting_s" in rows.cells else "talk_s"
    )
    rows.set("ivr_s", lasting((waiting - wait).clip(0)), "wait_s")
    rows.drop("duration_s", "waiting_s", "answer_s")


_VICIDIAL_REASONS = {
    **dict.fromkeys(("ABANDON", "DROP", "XDROP"), "abandoned"),
    **dict.fromkeys(("AFTERHOURS", "AFTHRS"), OUT_OF_HOURS),
    **dict.fromkeys(("MAXCALLS", "MAXCAL"), "blocked"),
    **dict.fromkeys(("TIMEOT", "NANQUE", "QVMAIL"), "diverted"),
    **dict.fromkeys(
        ("QUEUETIMEOUT", "NOAGENT", "HOLDTIME", "HOLDRECALLXFER", "CLOSETIME", "ACFILTER"),
        "diverted",
    ),
}


def _vicidial(rows: Rows) -> None:
    """The system's own users stand in where no agent took the call. The export of calls has a
    status where the log has the reason."""
    if "wait_s" not in rows.cells:
        rows.warn("any outbound calls in it count too. Export the in-groups only.")
    agent = names(rows, "agent", absent=["", "vdcl", "vdad"])
    reason = names(rows, "outcome").str.to_uppercase()
    by_agent = (agent.is_not_null() | ("agent" not in rows.cells)) | reason.eq_missing("AGENT")
    otherwise = by_agent.replace_strict({True: "answered", False: "abandoned"})
    rows.cells["outcome"] = reason.replace_strict(_VICIDIAL_REASONS, default=otherwise).fill_null(
        otherwise
    )
    if "agent" in rows.cells:
        rows.cells["agent"] = agent


def _freeswitch(rows: Rows) -> None:
    rows.skip(names(rows, "side").str.to_lowercase() == "agent", "an agent's leg")
    rows.skip(names(rows, "arrived_at", absent=["", "0"]).is_null(), NEVER_QUEUED)
    if "cancelled_at" in rows.cells:
        ends = (names(rows, column, absent=["", "0"]) for column in ("ended_at", "cancelled_at"))
        rows.set("ended_at", pl.select(pl.coalesce(ends)).to_series(), "cancelled_at")


def _contact_search(rows: Rows) -> None:
    """A contact's length has the menu and the wait in it, so it is no handle time."""
    taken = names(rows, "agent").is_not_null()
    rows.set("answered", taken, "agent")
    rows.warn("a contact search has no answer times, so no handle time either. Set aht_s.")


_CDR = (
    *("accountcode", "src", "dst", "dcontext", "clid", "channel", "dstchannel", "lastapp"),
    *("lastdata", "start", "answer", "end", "duration", "billsec", "disposition", "amaflags"),
    "uniqueid",
)
# The sample `cdr_custom.conf` has the same columns in another order.
_CUSTOM_CDR = ("clid", *_CDR[1:4], *_CDR[5:16], "accountcode", *_CDR[16:])
_DISPOSITIONS = ("ANSWERED", "NO ANSWER", "BUSY", "FAILED", "CONGESTION")


def _cdr_titles(lines: Sequence[str]) -> Sequence[str]:
    """`Master.csv` has no header, and its last five columns are each optional."""
    rows = [row for line in lines[:5] for row in csv.reader([line])]
    for titles in (_CDR, _CUSTOM_CDR):
        at = titles.index("disposition")
        sound = [row for row in rows if len(row) > 15 and row[at] in _DISPOSITIONS]
        sound = [row for row in sound if row[at - 2].strip().isdecimal()]
        if 2 * len(sound) > len(rows):
            first = sound[0]
            known = 17 if len(first) > 16 and re.search(r"\d{9}\.\d+$", first[16]) else 16
            return [*titles[:known], *(f"field {place}" for place in range(known, len(first)))]
    return ()


def _cdr(rows: Rows) -> None:
    """A call is answered by the switch itself too, so only an agent's channel shows an answer.
    A Local channel answers for no time, and hands over to the phone's own."""
    rows.drop("channel")
    if "application" in rows.cells:
        queued = names(rows, "application").str.to_lowercase().eq_missing("queue")
        if not queued.any():
            raise NothingToCountError(
                f"{rows.name}: no call joined a queue. To count calls that rang phones directly, "
                f'write under [rows.calls] in qed.toml: keep = {{ "{rows.titles["application"]}" = '
                '"Dial" }, and choose the incoming ones by their dcontext likewise.'
            )
        rows.skip(~queued, NEVER_QUEUED)
        if "queue" in rows.cells:
            rows.cells["queue"] = names(rows, "queue").str.extract(r"^([^,|]*)")
    else:
        rows.drop("queue")
    talked = (durations(rows, "talk_s") > 0).fill_null(False)
    taken = names(rows, "outcome").eq_missing("ANSWERED") & talked
    if "agent" in rows.cells:
        rows.cells["agent"] = names(rows, "agent").str.replace(r"-[0-9a-f]+(;\d)?$", "")
        taken &= rows.cells["agent"].is_not_null()
    rows.set("answered", taken, "outcome")
    rows.drop("outcome")
    rows.warn(f'"{rows.titles["talk_s"]}" includes the wait if the switch answers first.')


VENDOR_CALLS = (
    CallList(
        "Aircall calls",
        marks=("missed_call_reason", "duration (in call)"),
        required=("arrived_at", "talk_s", "answered"),
        titles={
            "arrived_at": "datetime (tz offset incl.), time (tz offset incl.), call start time",
            "date": "date (tz offset incl.)",
            "utc": "datetime (utc)",
            "zone": "number timezone",
            "caller": "from",
            "queue": "line",
            "agent": "user",
            "reason": "missed_call_reason",
            "talk_s": "duration (in call), in-call duration",
            "duration_s": "duration (total)",
            "waiting_s": "waiting time",
            "answer_s": "time to answer",
            "ivr_s": "time in ivr",
            "call_id": "call id (internal)",
        },
        prepare=_aircall,
        instead={"arrived_at": ("utc", "date")},
    ),
    CallList(
        "Vicidial calls",
        marks=("term_reason", "length_in_sec"),
        required=("arrived_at", "duration_s", "outcome"),
        titles={
            "arrived_at": "call_date",
            "queue": "campaign_id",
            "agent": "user",
            "wait_s": "queue_seconds",
            "duration_s": "length_in_sec",
            "outcome": "term_reason, status",
            "call_id": "closecallid",
        },
        prepare=_vicidial,
    ),
    CallList(
        "FreeSWITCH calls",
        marks=("cc_queue_joined_epoch",),
        required=("arrived_at", "answered_at"),
        titles={
            "arrived_at": "cc_queue_joined_epoch",
            "answered_at": "cc_queue_answered_epoch",
            "ended_at": "cc_queue_terminated_epoch",
            "cancelled_at": "cc_queue_canceled_epoch, end_epoch",
            "side": "cc_side",
            "queue": "cc_queue",
            "agent": "cc_agent",
            "outcome": "cc_cause",
            "reason": "cc_cancel_reason",
            "call_id": "cc_member_uuid, uuid",
        },
        prepare=_freeswitch,
    ),
    CallList(
        "Amazon Connect contact search",
        marks=("Contact duration",),
        required=("arrived_at", "call_id", "agent"),
        titles={
            "arrived_at": "Initiation timestamp",
            "call_id": "Contact ID",
            "direction": "Initiation method",
        },
        prepare=_contact_search,
    ),
    CallList(
        "Genesys Cloud interactions",
        marks=("Conversation ID",),
        required=("arrived_at", "wait_s", "handle_s"),
        titles={
            "arrived_at": "Date",
            "agent": "Users",
            "media": "Media Type",
            "wait_s": "Total Queue",
            "handle_s": "Total Handle",
            "call_id": "Conversation ID",
        },
        unit="ms",
    ),
    CallList(
        "Asterisk CDR",
        marks=("lastapp", "dstchannel"),
        required=("arrived_at", "talk_s", "outcome"),
        titles={
            "arrived_at": "start, calldate",
            "application": "lastapp",
            "queue": "lastdata",
            "agent": "dstchannel",
            "talk_s": "billsec",
            "duration_s": "duration",
            "outcome": "disposition",
            "call_id": "uniqueid",
        },
        prepare=_cdr,
        untitled=_cdr_titles,
    ),
)
