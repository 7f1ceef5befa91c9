"""Reports that leave out the intervals in which nobody rang."""

import polars as pl

from qedanalytics.core.schemas import OUTCOME_COUNTS, conformed
from qedanalytics.core.settings import Settings
from qedanalytics.intervals import USUAL_CALLS_IN_A_LULL, meeting, spans_of
from qedanalytics.store.read.history import History

# At a rate of r calls an interval, chance gives r intervals of one call for each empty one, and
# above ten hardly any of either.
_LEAST_ONES, _ONES_A_ZERO = 3, 10
_DAY, _CLOCK = pl.col("start").dt.date().alias("day"), pl.col("start").dt.time().alias("clock")
_WEEKDAY = pl.col("start").dt.weekday().alias("weekday")


def omitted_intervals(history: History, settings: Settings) -> pl.DataFrame:
    """A row of no calls for each absent interval that was open, if the export omits those.

    A long absence at a busy time is still missing data, unless the settings say otherwise.
    """
    logged = history.logged_intervals()
    ones, zeros = ((logged["offered"] == calls).sum() for calls in (1, 0))
    omits = ones >= _LEAST_ONES and _ONES_A_ZERO * zeros <= ones
    absent = settings.absent_intervals or ("zero" if omits else "missing")
    if logged.is_empty() or absent == "missing":
        return logged.clear()
    quiet = pl.concat(_quiet(part, settings) for part in logged.partition_by("interval_s"))
    taken = pl.concat([spans_of(logged), history.coverage.select("start", "end")])
    quiet = quiet.filter(~meeting(quiet, taken))
    zero = {count: 0 for count in ("offered", *OUTCOME_COUNTS) if logged[count].count()}
    quiet = quiet.with_columns(**zero, queue=pl.lit(history.queue), from_calls=False)
    return conformed(quiet, logged.schema)


def _quiet(logged: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Among the times from the earliest to the latest that the weekday ever has a row for."""
    step_s, start = logged["interval_s"][0], pl.col("start")
    rows = logged.select("start", "offered", "target_s", "by_end", _DAY, _CLOCK, _WEEKDAY)
    hours = rows.group_by("weekday").agg(
        opens=pl.min("clock"), closes=pl.max("clock"), days=pl.n_unique("day")
    )
    calls = rows.group_by("weekday", "clock").agg(calls=pl.sum("offered"))
    epoch = start.dt.epoch("us")
    steps = pl.int_range(epoch.min(), epoch.max() + 1, 1_000_000 * step_s)
    grid = (
        rows.select(start=steps.cast(rows["start"].dtype))
        .with_columns(_DAY, _CLOCK, _WEEKDAY)
        .join(hours, "weekday")
        .filter(pl.col("clock").is_between("opens", "closes"))
        .join(calls, ["weekday", "clock"], "left")
        .join(rows.select("start", "offered", "target_s", "by_end"), "start", "left")
        .sort("start")
        .with_columns(
            pl.col("target_s", "by_end").forward_fill(), absent=pl.col("offered").is_null()
        )
        .with_columns(stretch=pl.struct("day", "absent").rle_id())
    )
    quiet = (pl.col("calls") / pl.col("days")).sum().over("stretch") < USUAL_CALLS_IN_A_LULL
    if settings.absent_intervals == "zero":
        quiet |= ~pl.col("absent").all().over("day")
    return grid.filter("absent", quiet).select(
        "start", "target_s", "by_end", interval_s=pl.lit(step_s, pl.Int64)
    )
