"""What call records, a roster and a pool's queues show directly of each hour."""

from collections.abc import Callable

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.frames import floats
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.intervals import runs

_HOUR = pl.col("hour")
# An agent counts as rostered for an hour if a shift covers this share of it.
_ON_SHIFT = 0.9
# A silence of this length is an outage if so many calls came, or would have come, in it.
_OUTAGE_S, _OUTAGE_CALLS = 600, 20
# A queue is starved if its share of late calls is this far above the rest of its pool's, and above
# its own usual gap, and comes to this many calls.
_STARVED_GAP, _STARVED_CALLS = 0.25, 10


def evidence_by_hour(log: QueueLog, hours: pl.DataFrame) -> pl.DataFrame:
    """Add to `hours` the columns below. Each is null where the logs cannot tell.

    - `member`: the queue of a pool that waited while the others were answered.
    - `agents_without_calls`: rostered agents who took no call in the whole hour.
    - `repeat_calls`: the calls that were repeat attempts.
    - `waiting_before`: the callers who were already waiting when it began.
    - `silence`: whether calls stopped coming, or stopped being answered, for ten minutes.
    """
    unknown = {
        "member": pl.String,
        "agents_without_calls": pl.Int64,
        "repeat_calls": pl.Int64,
        "waiting_before": pl.Int64,
        "silence": pl.Boolean,
    }
    hours = hours.with_columns(pl.lit(None, kind).alias(name) for name, kind in unknown.items())
    found = []
    if log.by_member is not None:
        found.append(_starved(log.by_member))
    if log.redials is not None:
        found.append(log.redials.group_by(hour=_hour_of("start")).agg(pl.sum("repeat_calls")))
    if log.calls is not None:
        found.append(_from_calls(log.calls, hours))
        if log.shifts is not None:
            found.append(_without_calls(log.calls, log.shifts, hours["hour"]))
    for columns in found:
        hours = hours.update(columns, "hour")
    return hours


def _starved(by_member: pl.DataFrame) -> pl.DataFrame:
    """The others must have waited no longer than they often do, or priority alone would count."""
    offered, late, waited = pl.col("offered"), pl.col("late"), pl.col("waited")

    def of_others(total: pl.Expr) -> pl.Expr:
        return (total.sum().over("hour") - total) / (offered.sum().over("hour") - offered)

    gap, others_s = pl.col("gap"), pl.col("others_s")
    return (
        by_member.drop_nulls("answered_in_target")
        .group_by("member", hour=_hour_of("start"))
        .agg(
            offered.sum(),
            late=(offered - pl.col("answered_in_target")).sum(),
            waited=(pl.col("asa_s") * offered).sum(),
        )
        .with_columns(
            gap=late / offered - of_others(late),
            others_s=of_others(waited),
            others_late=of_others(late),
        )
        .filter(gap.is_finite())
        .filter(
            gap - gap.median().over("member").clip(0) >= _STARVED_GAP,
            gap * offered >= _STARVED_CALLS,
            pl.col("others_late") < late / offered / 2,
            others_s <= others_s.quantile(0.9).over("member"),
        )
        .sort(gap * offered, "member")
        .unique("hour", keep="last")
        .select("hour", "member")
    )


def _from_calls(calls: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    begins = _seconds(hours["hour"])
    timed = calls.select("arrived_at", left=pl.coalesce("answered_at", "ended_at")).drop_nulls()
    came, left, answers = (
        np.sort(_seconds(x)) for x in (*timed, calls["answered_at"].drop_nulls())
    )
    usual_rate = floats(hours["offered_expected"]) / HOUR_S

    def most_in_a_silence(
        times: Floats, calls_between: Callable[[Floats, Floats, Indexes], Floats]
    ) -> Floats:
        """By hour: the most calls that a long gap between these times holds within it."""
        most = np.zeros(len(begins))
        gaps = np.flatnonzero(np.diff(times) >= _OUTAGE_S)
        for since, until in zip(times[gaps], times[gaps + 1], strict=True):
            rows = np.arange(*np.searchsorted(begins, [since - HOUR_S + 1, until]))
            first, last = np.maximum(begins[rows], since), np.minimum(begins[rows] + HOUR_S, until)
            most[rows] = np.fmax(
                most[rows], calls_between(first, last, rows) * (last - first >= _OUTAGE_S)
            )
        return most

    unanswered = most_in_a_silence(
        answers, lambda a, b, _: 1.0 * np.diff(np.searchsorted(came, [a, b]), axis=0)[0]
    )
    absent = most_in_a_silence(came, lambda a, b, rows: (b - a) * usual_rate[rows])
    return hours.select(
        "hour",
        waiting_before=np.searchsorted(came, begins) - np.searchsorted(left, begins),
        silence=np.maximum(unanswered, absent) >= _OUTAGE_CALLS,
    )


def _without_calls(calls: pl.DataFrame, shifts: pl.DataFrame, hours: pl.Series) -> pl.DataFrame:
    """Only agents who take calls at other times count, since a roster may list others too."""
    took = calls.drop_nulls("agent").select("agent", hour=_hour_of("answered_at")).unique()
    epoch = _hour_of("start").dt.epoch("us"), pl.col("end").dt.epoch("us")
    share = pl.min_horizontal("end", _HOUR + pl.duration(hours=1)) - pl.max_horizontal(
        "start", "hour"
    )
    return (
        runs(shifts.join(took, "agent", "semi"), ["agent"])
        .with_columns(hour=pl.int_ranges(*epoch, HOUR_S * 1_000_000))
        .explode("hour")
        .with_columns(_HOUR.cast(hours.dtype))
        .filter(share.dt.total_seconds() >= _ON_SHIFT * HOUR_S)
        .join(took.with_columns(took=True), ["agent", "hour"], "left")
        .group_by("hour")
        .agg(agents_without_calls=pl.col("took").null_count().cast(pl.Int64))
    )


def _hour_of(column: str) -> pl.Expr:
    return pl.col(column).dt.truncate("1h")


def _seconds(times: pl.Series) -> Floats:
    return floats(times.dt.epoch("us")) / 1e6
