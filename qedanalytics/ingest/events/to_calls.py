"""Calls from a queue's events: `enter`, perhaps `connect`, then `complete`, `abandon` or `exit`."""

from datetime import timedelta

import polars as pl

from qedanalytics.ingest.calls.call_table import outcome_of

CALL_EVENTS = ("enter", "connect", "complete", "abandon", "exit")

_ENDS = ("complete", "abandon", "exit")
# A wait and a talk time are each rounded to the second.
_ROUNDING = timedelta(seconds=2)


def stays_in(events: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """Return a call for each `enter`, with that event's `row`, and the rows that belong to no call.

    `events` are in order of time and have a `row`. A caller who enters again is offered again.
    """
    event = pl.col("event")
    events = events.filter(event.is_in(CALL_EVENTS)).with_columns(
        stay=pl.when(event == "enter").then("row").forward_fill().over("call_id", "queue")
    )
    stays = events.filter(event == "enter").select(
        "stay", "row", "queue", "call_id", arrived_at="at"
    )
    ends, strays = _by_stay(events.filter(event.is_in(_ENDS)), stays)
    answerable = stays.join(ends.filter(event != "complete"), "stay", "anti")
    connects, stray_connects = _by_stay(events.filter(event == "connect"), answerable)
    stays = stays.join(connects.select("stay", connected="at", taker="agent"), "stay", "left").join(
        ends.select("stay", "wait", ended_at="at", end="event", closer="agent"), "stay", "left"
    )
    answered = pl.coalesce("connected", pl.col("arrived_at") + pl.col("wait"))
    calls = stays.sort("row").select(
        "row",
        "arrived_at",
        "queue",
        answered.alias("answered_at"),
        "ended_at",
        pl.when(answered.is_not_null()).then(pl.coalesce("taker", "closer")).alias("agent"),
        outcome_of(answered.is_not_null(), pl.col("end") == "exit").alias("outcome"),
        # One caller can enter twice in a second.
        pl.col("call_id") ^ pl.int_range(pl.len()).over("call_id", "queue", "arrived_at"),
        "end",
    )
    return calls, pl.concat([strays, stray_connects])


def _by_stay(events: pl.DataFrame, stays: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """At most one of the events for each stay, and the rows of the others.

    An attended transfer swaps the ids of two calls. So an event that its id does not place goes
    to the stay that began when the event says that its call did.
    """
    placed = pl.col("stay").is_in(stays["stay"].implode()) & pl.col("stay").is_first_distinct()
    own, rest = events.filter(placed.fill_null(False)), events.filter(~placed.fill_null(False))
    waiting = stays.join(own, "stay", "anti").select("stay", "queue", "arrived_at")
    adopted = (
        rest.drop("stay")
        .drop_nulls("entered_at")
        .sort("entered_at")
        .join_asof(
            waiting.sort("arrived_at"),
            left_on="entered_at",
            right_on="arrived_at",
            by="queue",
            strategy="nearest",
            tolerance=_ROUNDING,
            check_sortedness=False,
        )
        .filter(pl.col("stay").is_not_null(), pl.col("stay").is_first_distinct())
        .select(own.columns)
    )
    return pl.concat([own, adopted]), rest.join(adopted, "row", "anti")["row"]
