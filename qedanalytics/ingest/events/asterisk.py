"""Asterisk's queue_log: a row for each event, gathered into calls and spells on duty."""

import re
from collections.abc import Sequence

import polars as pl

from qedanalytics.core.words import counted
from qedanalytics.ingest.base.layout import Layout, Sample, Tables
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_table import after_the_step_back, call_table, digests
from qedanalytics.ingest.cells.columns import names, require
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.numbers import NO_VALUE, plain_numbers
from qedanalytics.ingest.cells.timestamps import moments
from qedanalytics.ingest.events.joining import in_order, tables_of
from qedanalytics.ingest.events.to_calls import CALL_EVENTS, stays_in

# Our event for each of Asterisk's, and which of its parameters hold the wait and the talk time.
_EVENTS: dict[str, tuple[str, int | None, int | None]] = {
    "ENTERQUEUE": ("enter", None, None),
    "CONNECT": ("connect", 1, None),
    **dict.fromkeys(("COMPLETEAGENT", "COMPLETECALLER"), ("complete", 1, 2)),
    **dict.fromkeys(("TRANSFER", "BLINDTRANSFER", "ATTENDEDTRANSFER"), ("complete", 3, 4)),
    "ATTENDEDTRANSFER LINK": ("complete", 4, 5),
    "ABANDON": ("abandon", 3, None),
    **dict.fromkeys(("EXITWITHTIMEOUT", "EXITEMPTY", "WITHDRAW"), ("exit", 3, None)),
    "EXITWITHKEY": ("exit", 4, None),
    "SYSCOMPAT": ("exit", None, None),
    "ADDMEMBER": ("add", None, None),
    "REMOVEMEMBER": ("remove", None, None),
    **dict.fromkeys(("AGENTLOGIN", "AGENTCALLBACKLOGIN"), ("login", None, None)),
    **dict.fromkeys(("AGENTLOGOFF", "AGENTCALLBACKLOGOFF"), ("logout", None, None)),
    **dict.fromkeys(("PAUSE", "PAUSEALL"), ("pause", None, None)),
    **dict.fromkeys(("UNPAUSE", "UNPAUSEALL"), ("unpause", None, None)),
    "QUEUESTART": ("restart", None, None),
}
_PARAMETERS = tuple(f"data{number}" for number in range(1, 6))
_LINE = re.compile(r"\d[\d:. -]{8,}\|[^|]*\|[^|]*\|[^|]*\|[A-Z]+(\||\s*$)")
_HEADLESS = ("time", "callid", "queuename", "agent", "event", *_PARAMETERS)


def _are_events(sample: Sample) -> bool:
    """A report with a row a call names only the event that closed it, and has no parameters."""
    kinds = {_EVENTS[cell.upper()][0] for cell in sample["event"] if cell.upper() in _EVENTS}
    has_parameters = sample.keys() & {*_PARAMETERS, "data"}
    return bool(kinds if has_parameters else kinds - {"complete", "abandon", "exit"})


def _untitled(lines: Sequence[str]) -> Sequence[str]:
    """The first line may be cut short, but it is no header."""
    headed = bool(lines) and "event" in lines[0].casefold().split("|")
    is_log = not headed and 2 * sum(bool(_LINE.match(line)) for line in lines) > len(lines)
    return _HEADLESS if is_log else ()


def _build(rows: Rows) -> Tables:
    events = _events(rows)
    stays, strays = stays_in(events.drop("row").with_row_index("row"))
    every_row = pl.DataFrame({"line": pl.int_range(len(rows.kept), dtype=pl.UInt32, eager=True)})
    orphans = every_row["line"].is_in(events["row"].gather(strays).implode())
    rows.skip(orphans, "of a call that began before the log")
    # Back on the file's rows, so that a faulty call is reported at its ENTERQUEUE.
    stays = stays.with_columns(line=events["row"].gather(stays["row"]))
    calls = every_row.join(stays, "line", "left", maintain_order="left")
    untold = (calls["end"] == "complete") & calls["answered_at"].is_null()
    rows.reject(untold, "a call with neither a CONNECT nor a wait", "Export the log again.")
    if waiting := (stays["end"].is_null() & stays["answered_at"].is_null()).sum():
        rows.warn(
            f"{counted(int(waiting), 'call')} never left the queue: counted as abandoned, unless "
            "the next file tells."
        )
    return tables_of(rows, events, call_table(rows, calls.drop("line", "row", "end")))


def _events(rows: Rows) -> pl.DataFrame:
    """The events that we use, oldest first, each with its `row`."""
    parameters = _parameters(rows)
    logged = require(rows, "event", names(rows, "event").str.to_uppercase())
    linked = (logged == "ATTENDEDTRANSFER") & parameters[0].eq_missing("LINK")
    logged = (logged + " LINK").zip_with(linked.fill_null(False), logged)
    event, wait_at, talk_at = (
        logged.replace_strict(list(_EVENTS), list(part), default=None)
        for part in zip(*_EVENTS.values(), strict=True)
    )
    rows.skip(event.is_null(), "an event that is not used")
    at = require(rows, "time", moments(rows, "time", after_the_step_back(rows, event.is_null())))

    def seconds(place: pl.Series) -> pl.Series:
        """Only these are taken: other parameters hold callers' numbers."""
        chosen = (pl.when(place == n).then(cells) for n, cells in enumerate(parameters, 1))
        return lasting(plain_numbers(pl.select(pl.coalesce(chosen)).to_series()))

    wait, talk, of_call = seconds(wait_at), seconds(talk_at), event.is_in(CALL_EVENTS)
    events = pl.select(
        at=at,
        queue=names(rows, "queue", absent=["", "none"]),
        event=event,
        agent=names(rows, "agent", absent=NO_VALUE),
        call_id=pl.when(of_call).then(digests(names(rows, "callid"))),
        entered_at=pl.when(talk_at.is_null()).then(at - wait).otherwise(at - wait - talk),
        wait=pl.when(event == "complete").then(wait),
        paused=parameters[0].eq_missing("PAUSED"),
        from_roster=False,
    )
    for column, values in (("callid", events["call_id"]), ("queue", events["queue"])):
        rows.reject_cells(of_call & values.is_null(), column, "is empty", "Export the log again.")
    # An agent can pause twice in a second, but a call does nothing twice.
    rows.skip(of_call & ~events.to_struct().is_first_distinct(), "a repeated row")
    return in_order(rows, events)


def _parameters(rows: Rows) -> list[pl.Series]:
    if "data" in rows.cells:  # older tables keep the parameters in one cell
        return names(rows, "data").str.split_exact("|", 4).struct.unnest().get_columns()
    return [names(rows, column) for column in _PARAMETERS]


QUEUE_LOG = Layout(
    "Asterisk queue_log",
    "calls",
    _build,
    required=("time", "callid", "queue", "agent", "event"),
    optional=(*_PARAMETERS, "data"),
    aliases={
        "time": ("created", "time_id", "date_time", "timestamp", "epoch", "event time", "date"),
        "callid": ("uniqueid",),
        "queue": ("queuename", "qname"),
        "agent": ("member", "membername", "agent name", "qagent", "channel", "type"),
        "event": ("verb", "qevent", "action", "event name", "event type"),
        **{
            column: tuple(f"{word}{column[-1]}" for word in ("param", "info", "arg"))
            for column in _PARAMETERS
        },
    },
    marks=("event", "verb", "qevent", "action", "event name", "event type"),
    accepts=_are_events,
    untitled=_untitled,
    bars=True,
)
