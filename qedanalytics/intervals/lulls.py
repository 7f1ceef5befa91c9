"""Telling time in which nobody rang from time that the call logs do not cover."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.time_units import DAY_S, HOUR_S
from qedanalytics.intervals.spans import merged, overlaps, whole_days, without

# Where this many calls are usual, chance gives none once in 22,000 times.
USUAL_CALLS_IN_A_LULL = 10

_SECOND_US = 1_000_000


def with_lulls(spans: pl.DataFrame, arrivals: pl.Series, elsewhere: pl.DataFrame) -> pl.DataFrame:
    """Extend a queue's logged spans by the time around them that is usually quiet.

    `elsewhere` is what any queue's call logs cover. So files join however they were cut, while an
    export that stopped at noon, or that leaves out a busy queue, leaves a gap.
    """
    own = merged(spans)
    known = pl.concat([own, elsewhere])
    days = _days_of(known).select(
        start=pl.max_horizontal("start", pl.lit(known["start"]).min()),
        end=pl.min_horizontal("end", pl.lit(known["end"]).max()),
    )
    holes = without(days, own)
    if holes.is_empty():
        return own
    usual, own_days = pl.col("usual"), _days_of(own)
    holes = holes.with_columns(
        usual=usual_calls(holes, arrivals, own),
        stretch=own["start"].search_sorted(holes["start"]),
        on_own_day=overlaps(holes["start"], None, own_days),
    )
    judged = pl.when("on_own_day").then(usual).otherwise(usual.sum().over("stretch"))
    return pl.concat([own, holes.filter(judged < USUAL_CALLS_IN_A_LULL).select("start", "end")])


def cut_short(intervals: pl.DataFrame, logged: pl.DataFrame, arrivals: pl.Series) -> pl.Series:
    """The starts of the intervals of which the logs lack a part that usually has calls."""
    lacking = without(intervals, logged)
    if not lacking.is_empty():
        lacking = lacking.filter(usual_calls(lacking, arrivals, logged) >= USUAL_CALLS_IN_A_LULL)
    return intervals["start"].filter(overlaps(intervals["start"], intervals["end"], lacking))


def usual_calls(stretches: pl.DataFrame, arrivals: pl.Series, logged: pl.DataFrame) -> pl.Series:
    """The mean calls in each stretch of at most a day: at that time of the week, given two weeks,
    and otherwise at that time of day."""
    first, last = _clock_s(logged["start"]).min(), _clock_s(logged["end"]).max()
    cycle_s = 7 * DAY_S if last - first >= 14 * DAY_S else DAY_S
    clock = np.sort(_clock_s(arrivals) % cycle_s)
    since = _clock_s(stretches["start"]) % cycle_s
    length_s = (stretches["end"] - stretches["start"]).dt.total_seconds(fractional=True).to_numpy()
    turns, until = np.divmod(since + length_s, cycle_s)
    calls = np.searchsorted(clock, until) + turns * len(clock) - np.searchsorted(clock, since)
    cycles = (last - first) // cycle_s if cycle_s > DAY_S else whole_days(arrivals).height - 1
    return pl.Series(calls / max(cycles, 1))


def _clock_s(times: pl.Series) -> NDArray[np.float64]:
    return (times.dt.replace_time_zone(None).dt.epoch("us") / _SECOND_US).to_numpy()


def _days_of(spans: pl.DataFrame) -> pl.DataFrame:
    """The local days that the spans touch."""
    start, end = (pl.col(edge).dt.epoch("us") for edge in ("start", "end"))
    within = pl.int_ranges(start, end, 12 * HOUR_S * _SECOND_US).explode().append(end - 1)
    return whole_days(spans.select(within).to_series().drop_nulls().cast(spans["start"].dtype))
