"""From call records to intervals, by a sweep over the arrivals, answers and ends."""

from datetime import timedelta

import numpy as np
import polars as pl

from qedanalytics.core.schemas import ONLY_QUEUE, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.intervals.agents_on_duty import staffing_of_calls
from qedanalytics.intervals.spans import logged_spans
from qedanalytics.intervals.step_function import Instants, Steps, instants

# The centre's return call is work for an agent, but its caller was offered when they first rang.
IS_LIVE = pl.col("outcome") != "callback"
_OF_WAITS = (
    *("answered_in_target", "short_abandoned", "asa_s", "abandon_time_s", "divert_time_s"),
    *("max_wait_s", "max_queue", "max_idle"),
)
_LEFT_QUEUE = pl.when(pl.col("outcome") != "blocked").then(pl.coalesce("answered_at", "ended_at"))


def intervals_from_calls(
    calls: pl.DataFrame,
    settings: Settings,
    *,
    queue: str | None = None,
    roster: pl.DataFrame | None = None,
    logged: pl.DataFrame | None = None,
    detail_minutes: int | None = None,
) -> pl.DataFrame:
    """Summarise calls in one row an interval, all together whatever their queues.

    The rows are named `queue`: by default the calls' own queue, or "all" if they have several.
    `settings` apply as given. `roster` is a staffing table. `logged` has the `start` and `end` of
    the stretches that the logs cover; by default, each day with a call, from the first call to the
    last. With `detail_minutes`, rows of that length follow, from the same sweep.
    """
    arrivals = calls["arrived_at"]
    if queue is None:
        queue = calls["queue"][0] if calls["queue"].n_unique() == 1 else ONLY_QUEUE
    if "wait_unknown" not in calls:
        calls = calls.with_columns(wait_unknown=False)
    spans = logged_spans(arrivals) if logged is None else logged
    lengths = filter(None, (settings.interval_minutes, detail_minutes))
    intervals = pl.concat(_counted(calls, spans, 60 * minutes, settings) for minutes in lengths)
    starts = instants(intervals["start"])
    ends = starts + 1_000_000 * intervals["interval_s"].to_numpy()
    intervals = intervals.with_columns(
        queue=pl.lit(queue),
        target_s=settings.target.seconds,
        lines=pl.lit(settings.lines),
        max_queue=_waiting(calls).peak(starts, ends),
    )
    gap = timedelta(minutes=settings.on_duty_gap_minutes)
    schema = interval_schema(getattr(arrivals.dtype, "time_zone", None))
    intervals = staffing_of_calls(intervals, calls, roster, gap)
    return _without_unknown_waits(intervals).select(schema.names()).cast(schema)


def _without_unknown_waits(intervals: pl.DataFrame) -> pl.DataFrame:
    """A list with no waits shows no queue, and not when its agents were free either."""
    with_calls = pl.when(pl.col("offered") > 0).then(pl.col("wait_unknown") == 0)
    timed = with_calls.forward_fill().backward_fill().fill_null(True).over("interval_s")
    return intervals.with_columns(
        pl.when(timed).then(pl.col(_OF_WAITS)),
        pl.when(timed | ~pl.col("agents_inferred")).then("agents"),
        pl.col("agents_inferred") & timed,
    )


def totals_from_calls(
    calls: pl.DataFrame, settings: Settings, logged: pl.DataFrame
) -> pl.DataFrame:
    """Give each interval's counts and means, which need no sweep, but no maxima and no agents."""
    counted = _counted(calls, logged, 60 * settings.interval_minutes, settings)
    waits = pl.when(pl.col("wait_unknown") == 0).then(pl.col("answered_in_target", "asa_s"))
    return counted.select(
        "start",
        "interval_s",
        "offered",
        "answered",
        "abandoned",
        "aht_s",
        waits,
        target_s=settings.target.seconds,
    )


def _slots(arrivals: pl.Series, grid: pl.Series) -> Instants:
    return np.searchsorted(instants(grid), instants(arrivals), "right") - 1


def _waiting(calls: pl.DataFrame) -> Steps:
    waits = calls.lazy().select(start="arrived_at", end=_LEFT_QUEUE)
    return Steps.counting(waits.filter(pl.col("end") != pl.col("start")).collect())


def _counted(
    calls: pl.DataFrame, spans: pl.DataFrame, step_s: int, settings: Settings
) -> pl.DataFrame:
    grid = _grid(spans, step_s)
    totals = _totals(calls.with_columns(slot=_slots(calls["arrived_at"], grid)), settings)
    counts = [name for name, kind in totals.schema.items() if kind.is_integer()]
    return (
        pl.DataFrame({"start": grid, "slot": np.arange(len(grid))})
        .join(totals, "slot", "left", maintain_order="left")
        .with_columns(pl.col(counts).fill_null(0), interval_s=pl.lit(step_s, pl.Int64))
    )


def _grid(spans: pl.DataFrame, step_s: int) -> pl.Series:
    """The starts of the intervals that the spans touch, aligned with the local clock."""
    first = pl.col("start").dt.truncate(f"{step_s}s").dt.epoch("us")
    starts = pl.int_ranges(first, pl.col("end").dt.epoch("us"), 1_000_000 * step_s)
    grid = spans.select(starts.explode().drop_nulls().unique().sort()).to_series()
    return grid.cast(spans["start"].dtype)


def _totals(calls: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Counts and times by the interval of arrival. Sums are of whole microseconds, so that they
    do not depend on the order of adding."""
    wait = (_LEFT_QUEUE - pl.col("arrived_at")).dt.total_microseconds()
    outcomes = ("answered", "abandoned", "diverted", "blocked")
    ended = {outcome: pl.col("outcome") == outcome for outcome in outcomes}
    flags = {
        **ended,
        "offered": IS_LIVE,
        "wait_unknown": pl.col("wait_unknown").fill_null(False),
        "answered_in_target": ended["answered"] & (wait <= 1e6 * settings.target.seconds),
        "short_abandoned": ended["abandoned"] & (wait < 1e6 * settings.short_abandon_s),
    }
    times = {
        "aht_s": (pl.col("ended_at") - pl.col("answered_at")).dt.total_microseconds(),
        "asa_s": pl.when(ended["answered"]).then(wait),
        "abandon_time_s": pl.when(ended["abandoned"]).then(wait),
        "divert_time_s": pl.when(ended["diverted"]).then(wait),
    }
    means = pl.col(list(times))
    return (
        calls.lazy()
        .select("slot", wait=wait, **flags, **times)
        .group_by("slot")
        .agg(
            pl.col(list(flags)).sum(),
            means.sum() / means.count() / 1e6,
            max_wait_s=pl.col("wait").max() / 1e6,
        )
        .with_columns(means.fill_nan(None))
        .collect()
    )
