"""Stretches of time, as tables with `start` and `end`: which are logged, and which overlap."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.jit import kernel
from qedanalytics.intervals.step_function import Instants, Steps, instants

_INSTANT = timedelta(microseconds=1)


def whole_days(times: pl.Series) -> pl.DataFrame:
    """The local days on which these times fall."""
    # Every zone is a whole number of quarter-hours from UTC, and this is far quicker than dates.
    quarters = (times.dt.epoch("us") // 900_000_000).unique() * 900_000_000
    dates = quarters.cast(times.dtype).dt.date().unique().sort().cast(pl.Datetime("us"))
    zone = getattr(times.dtype, "time_zone", None)

    def first_moment(midnight: pl.Series) -> pl.Series:
        """Some zones skip midnight when their clocks go forward."""
        first, second = (
            clock.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
            for clock in (midnight, midnight + timedelta(hours=1))
        )
        return first.fill_null(second)

    return pl.DataFrame({"start": first_moment(dates), "end": first_moment(dates + timedelta(1))})


def logged_spans(arrivals: pl.Series) -> pl.DataFrame:
    """Return what one call log covers: each day with a call, from the first call to the last."""
    first, last = pl.lit(arrivals).min(), pl.lit(arrivals).max() + _INSTANT
    return whole_days(arrivals).select(
        start=pl.max_horizontal("start", first), end=pl.min_horizontal("end", last)
    )


def merged(
    spans: pl.DataFrame, by: str | None = None, gap: timedelta = timedelta(0)
) -> pl.DataFrame:
    """Join spans that overlap or lie less than `gap` apart, among those with one name in `by`."""
    groups = np.zeros(spans.height, np.uint32)
    if by:
        groups[:] = spans[by].cast(pl.Categorical).to_physical().to_numpy()
    starts, ends = instants(spans["start"]), instants(spans["end"])
    order = np.argsort(starts, kind="stable")
    latest = np.full(groups.max(initial=0) + 1, -1)
    starts, ends = _runs(starts[order], ends[order], groups[order], latest, gap // _INSTANT)
    runs = pl.DataFrame({"start": starts, "end": ends})
    return runs.cast(spans["start"].dtype).sort("start", "end")


@kernel
def _runs(
    starts: Instants, ends: Instants, groups: NDArray[np.uint32], latest: Instants, gap: int
) -> tuple[Instants, Instants]:
    """Overwrites the sorted spans with their runs. `latest` is each group's last run so far."""
    runs = 0
    for span in range(len(starts)):
        run = latest[groups[span]]
        if run >= 0 and starts[span] < ends[run] + gap:
            ends[run] = max(ends[run], ends[span])
        else:
            starts[runs], ends[runs], latest[groups[span]] = starts[span], ends[span], runs
            runs += 1
    return starts[:runs], ends[:runs]


def overlaps(starts: pl.Series, ends: pl.Series | None, spans: pl.DataFrame) -> pl.Series:
    """Mark the stretches, or the instants if `ends` is None, that meet any of the spans."""
    first = instants(starts)
    beyond = first + 1 if ends is None else instants(ends)
    begun = np.searchsorted(np.sort(instants(spans["start"])), beyond, "left")
    over = np.searchsorted(np.sort(instants(spans["end"])), first, "right")
    return pl.Series(begun > over)


def spans_of(intervals: pl.DataFrame) -> pl.DataFrame:
    """Return the `start` and `end` of each interval."""
    return intervals.select("start", end=pl.col("start") + pl.duration(seconds="interval_s"))


def meeting(intervals: pl.DataFrame, spans: pl.DataFrame) -> pl.Series:
    """Mark the intervals that overlap any of the spans."""
    return overlaps(intervals["start"], spans_of(intervals)["end"], spans)


def covers(spans: pl.DataFrame, starts: pl.Series, ends: pl.Series) -> pl.Series:
    """Mark the stretches that lie wholly within the spans."""
    return pl.Series(Steps.counting(merged(spans)).mean(instants(starts), instants(ends)) == 1)


def runs(spans: pl.DataFrame, by: list[str], gap: timedelta = timedelta(0)) -> pl.DataFrame:
    """Join the spans that lie at most `gap` apart and agree in the columns `by`, which are kept."""
    reached = pl.col("end").cum_max().shift()
    begins = pl.col("start") > (reached.over(by) if by else reached) + gap
    return (
        spans.sort(*by, "start")
        .group_by(*by, run=begins.fill_null(True).cum_sum(), maintain_order=True)
        .agg(pl.min("start"), pl.max("end"))
        .drop("run")
    )


def without(spans: pl.DataFrame, cuts: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """Cut the `cuts` out of the spans with the same `by`, and return the pieces that are left."""
    edges = pl.concat(
        table.select(*by, start=edge, inside=pl.lit(inside * sign), cut=pl.lit((1 - inside) * sign))
        for table, inside in ((spans, 1), (cuts, 0))
        for edge, sign in (("start", 1), ("end", -1))
    )
    # Every span is closed within its group, so the running sums need no grouping.
    return (
        edges.group_by(*by, "start")
        .sum()
        .sort(*by, "start")
        .with_columns(pl.col("inside", "cut").cum_sum(), end=pl.col("start").shift(-1))
        .filter(pl.col("inside") > 0, pl.col("cut") == 0)
        .select(*by, "start", "end")
    )
