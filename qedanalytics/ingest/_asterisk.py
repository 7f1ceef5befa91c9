"""Asterisk's queue_log: a row for each event, gathered into calls and spells on duty."""

import re
from collections.abc import Sequence

import polars as pl

from qedanalytics._plurals import counted
from qedanalytics.ingest._asterisk_members import MEMBER_EVENTS, shifts_of
from qedanalytics.ingest._call_table import after_the_step_back, call_table
from qedanalytics.ingest._durations import lasting
from qedanalytics.ingest._layout import Table
from qedanalytics.ingest._numbers import NO_VALUE, plain_numbers
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._times import moments
from qedanalytics.ingest._values import blanked, names, require

_COMPLETIONS = ["COMPLETEAGENT", "COMPLETECALLER"]
_TRANSFERS = ["TRANSFER", "BLINDTRANSFER", "ATTENDEDTRANSFER"]
_EXITS = ["EXITWITHTIMEOUT", "EXITEMPTY", "EXITWITHKEY"]
_ENDS = [*_COMPLETIONS, *_TRANSFERS, *_EXITS, "ABANDON"]
_CALL_EVENTS = ["ENTERQUEUE", "CONNECT", *_ENDS]
_LINE = re.compile(r"\d[\d:. -]{8,}\|[^|]*\|[^|]*\|[^|]*\|[A-Z]+(\||\s*$)")
_STAY = ("call", "queue", "stay")


def is_queue_log(lines: Sequence[str]) -> bool:
    """The first line may be cut short, but it is no header."""
    headed = bool(lines) and "event" in lines[0].casefold().split("|")
    return not headed and 2 * sum(bool(_LINE.match(line)) for line in lines) > len(lines)


def build_queue_log(rows: Rows) -> dict[Table, pl.DataFrame]:
    events = _events(rows)
    calls = _calls(rows, events.filter(pl.col("event").is_in(_CALL_EVENTS)))
    shifts = shifts_of(rows, events, calls)
    if calls.is_empty() and shifts.is_empty():
        rows.skip(rows.kept, "of no call or shift")
    return {"calls": calls, "staffing": shifts}


def _events(rows: Rows) -> pl.DataFrame:
    """The events that we use, oldest first, each with its `row`."""
    event = require(rows, "event", names(rows, "event").str.to_uppercase())
    rows.skip(~event.is_in([*_CALL_EVENTS, *MEMBER_EVENTS]), "an event that is not used")
    at = moments(rows, "time", after_the_step_back(rows, event.is_null()))
    events = pl.DataFrame(
        {
            "at": require(rows, "time", at),
            "call": names(rows, "callid"),
            "queue": names(rows, "queue", absent=["", "none"]),
            "agent": names(rows, "agent", absent=NO_VALUE),
            "event": event,
            **_parameters(rows, event),
        }
    )
    of_call = event.is_in(_CALL_EVENTS)
    for column, values in (("callid", events["call"]), ("queue", events["queue"])):
        rows.reject_cells(of_call & values.is_null(), column, "is empty", "Export the log again.")
    # An agent can pause twice in a second, but a call does nothing twice.
    rows.skip(of_call & ~events.to_struct().is_first_distinct(), "a repeated row")
    events = events.with_row_index("row").filter(rows.kept)
    newest_first = (events["at"].diff().dt.total_seconds().sign().sum() or 0) < 0
    return (events.reverse() if newest_first else events).sort("at", maintain_order=True)


def _parameters(rows: Rows, event: pl.Series) -> dict[str, pl.Series]:
    """Only the wait and the pause mark are taken: other parameters hold callers' numbers."""
    first, third = names(rows, "data1"), names(rows, "data3")
    if "data" in rows.cells:  # older tables keep the parameters in one cell
        parts = names(rows, "data").str.split_exact("|", 2).struct.unnest()
        first, third = parts.to_series(0), parts.to_series(2)
    wait = blanked(first, ~event.is_in(_COMPLETIONS))
    wait = wait.fill_null(blanked(third, ~event.is_in(_TRANSFERS)))
    return {"wait": lasting(plain_numbers(wait)), "paused": first.eq_missing("PAUSED")}


def _calls(rows: Rows, events: pl.DataFrame) -> pl.DataFrame:
    """A call for each ENTERQUEUE: a caller who enters again is offered again."""
    event = pl.col("event")
    events = events.with_columns(stay=(event == "ENTERQUEUE").cum_sum().over("call", "queue"))
    every_row = pl.DataFrame({"row": pl.int_range(len(rows.kept), dtype=pl.UInt32, eager=True)})
    orphans = events.filter(pl.col("stay") == 0)["row"]
    rows.skip(every_row["row"].is_in(orphans.implode()), "of a call that began before the log")

    def first(kinds: list[str], **columns: str) -> pl.DataFrame:
        found = events.filter(event.is_in(kinds)).unique(_STAY, keep="first")
        return found.select(*_STAY, **columns)

    stays = (
        first(["ENTERQUEUE"], row="row", arrived="at")
        .join(first(["CONNECT"], connected="at", taker="agent"), _STAY, "left")
        .join(first(_ENDS, ended="at", end="event", wait="wait", closer="agent"), _STAY, "left")
    )
    answered = pl.coalesce("connected", pl.col("arrived") + pl.col("wait"))
    outcome = (
        pl.when(answered.is_not_null())
        .then(pl.lit("answered"))
        .when(pl.col("end").is_in(_EXITS))
        .then(pl.lit("diverted"))
        .otherwise(pl.lit("abandoned"))
    )
    agent = pl.when(answered.is_not_null()).then(pl.coalesce("taker", "closer"))
    # Back on the file's rows, so that a faulty call is reported at its ENTERQUEUE.
    calls = every_row.join(stays, "row", "left", maintain_order="left").with_columns(
        answered=answered, agent=agent, outcome=pl.when(pl.col("stay") > 0).then(outcome)
    )
    untold = calls["end"].is_in([*_COMPLETIONS, *_TRANSFERS]) & calls["answered"].is_null()
    rows.reject(untold, "a call with neither a CONNECT nor a wait", "Export the log again.")
    if open_calls := stays.select((pl.col("end").is_null() & answered.is_null()).sum()).item():
        rows.warn(f"{counted(open_calls, 'call')} never left the queue: counted as abandoned.")
    columns = calls.select("arrived", "queue", "answered", "ended", "agent", "outcome")
    return call_table(rows, *columns).drop_nulls("arrived_at")
