"""The forms of call record that we recognise, in order of precedence."""

from qedanalytics.ingest._asterisk import build_queue_log, is_queue_log
from qedanalytics.ingest._bank import build_bank_calls
from qedanalytics.ingest._calls import build_calls
from qedanalytics.ingest._contacts import build_contacts
from qedanalytics.ingest._layout import Layout

_UNITS = ("", "s", "sec", "secs", "seconds", "in seconds", "ms", "milliseconds", "min", "minutes")


def _titles(stems: str, endings: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        f"{prefix} {stem} {ending}"
        for stem in stems.split(", ")
        for ending in endings
        for prefix in ("", "call")
    )


def _times(stems: str) -> tuple[str, ...]:
    return _titles(stems, ("time", "at", "timestamp", "datetime", ""))


def _lengths(stems: str) -> tuple[str, ...]:
    kinds = ("", "time", "duration", "length")
    return _titles(stems, tuple(f"{kind} {unit}" for kind in kinds for unit in _UNITS))


_TITLES = {
    "arrived_at": (
        *_times("arrival, arrived, enqueue, enqueued, queued, queue entry, start, started"),
        *_titles("timestamp, datetime, time", ("",)),
    ),
    "date": ("call date", "arrival date", "start date"),
    "answered_at": (
        *(title for title in _times("answer, answered, connect") if title.strip() != "answered"),
        "connected at",
        "service start",
    ),
    "ended_at": _times("end, ended, hangup, disconnect, disconnected, finish, finished"),
    "wait_s": _lengths("wait, waiting, speed of answer, time in queue")
    + _titles("queue time, queue duration", _UNITS),
    "talk_s": _lengths("talk, avg talk")
    + _titles("handle time, handling time, service time, service length", _UNITS),
    "wrap_s": _lengths("wrap, wrap up, acw, after call work"),
    "answered": ("answered y/n", "answered yes/no", "is answered", "was answered"),
    "abandoned": ("abandoned y/n", "call abandoned", "is abandoned"),
    "outcome": ("call outcome", "result", "call result", "disposition", "call status", "status"),
    "queue": ("queue name", "skill", "skill name", "split", "department"),
    "agent": ("agent name", "agent id", "answered by", "operator"),
    "direction": ("call direction",),
}
# A report of intervals can have a time, a wait and a talk time too.
_COUNTS = ("calls", "offered", "calls offered", "call volume", "incoming calls", "interval")


def _one_row_a_call(*required: str) -> Layout:
    return Layout(
        "call records",
        "calls",
        build_calls,
        required=("arrived_at", *required),
        optional=tuple(column for column in _TITLES if column not in ("arrived_at", *required)),
        aliases=_TITLES,
        unless=_COUNTS,
        instead={"arrived_at": ("date",), "answered_at": ("answered",)},
    )


CALL_LAYOUTS = (
    Layout(
        "call records",
        "calls",
        build_calls,
        required=("arrived_at", "answered_at", "ended_at"),
        optional=("queue", "agent", "outcome", "date"),
    ),
    Layout(
        "1999 bank call records",
        "calls",
        build_bank_calls,
        required=("date", "vru_entry", "vru_exit", "q_start", "q_time", "outcome", "ser_time"),
        optional=("server",),
        spaces_separate=True,
    ),
    Layout(
        "Asterisk queue_log",
        "calls",
        build_queue_log,
        required=("time", "callid", "queue", "agent", "event"),
        optional=("data1", "data3", "data"),
        aliases={"queue": ("queuename",), "agent": ("member",), "time": ("created",)},
        headless=("time", "callid", "queuename", "agent", "event", "data1", "data2", "data3"),
        recognise=is_queue_log,
    ),
    Layout(
        "Amazon Connect contact records",
        "calls",
        build_contacts,
        required=("arrived_at", "queue"),
        optional=(
            *("answered_at", "ended_at", "dequeued_at", "disconnected_at"),
            *("agent", "channel", "contact", "next_contact", "reason"),
        ),
        aliases={
            "arrived_at": ("Queue.EnqueueTimestamp",),
            "queue": ("Queue.Name",),
            "answered_at": ("Agent.ConnectedToAgentTimestamp",),
            "ended_at": ("Agent.AfterContactWorkEndTimestamp",),
            "dequeued_at": ("Queue.DequeueTimestamp",),
            "disconnected_at": ("DisconnectTimestamp",),
            "agent": ("Agent.Username", "Agent.ARN"),
            "contact": ("ContactId",),
            "next_contact": ("NextContactId",),
            "reason": ("DisconnectReason",),
        },
        marks=("Queue.EnqueueTimestamp",),
    ),
    _one_row_a_call("answered_at", "ended_at"),
    _one_row_a_call("wait_s", "talk_s"),
    _one_row_a_call("answered_at", "talk_s"),
)
