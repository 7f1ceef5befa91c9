"""The grid of intervals: each row's length, and the rows that are repeated or off it."""

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.ingest.base.rows import Rows

_STEPS_S = (3600, 1800, 1200, 900, 720, 600, 360, 300)
_SHARE_ON_GRID = 0.9
_ROWS_TO_TELL_A_STEP = 8
_START = pl.col("start").dt
_DAY = _START.date()
_INTO_HOUR_S = 60 * _START.minute().cast(pl.Int64) + _START.second(fractional=True)
_GRID_REMEDY = "Intervals last 5 to 60 minutes, and each hour begins with one."


class DailyTotalsError(InputError):
    """Refuses a table with a row for each day. Beside other sheets, it is passed over."""


def on_the_grid(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Return the table with `interval_s` on every row. Repeats and rows off the grid are set
    aside."""
    stated = pl.col("interval_s") if "interval_s" in table else pl.lit(None)
    whole_seconds = stated.cast(pl.Float64).round().cast(pl.Int64, strict=False)
    table = table.with_columns(interval_s=whole_seconds)
    _check_not_daily(rows, table)
    set_aside_repeats(rows, table)
    if table["interval_s"].has_nulls() and rows.kept.any():
        table = table.with_columns(pl.col("interval_s").fill_null(_interval_lengths(rows, table)))
    step = pl.col("interval_s")
    on_grid = table.select(step.is_in(_STEPS_S) & (_INTO_HOUR_S % step == 0)).to_series()
    rows.reject_cells(~on_grid, "start", "is off the grid of intervals", _GRID_REMEDY)
    return table


def set_aside_repeats(rows: Rows, table: pl.DataFrame) -> None:
    """Keep only the last row of each queue and start. An earlier row that differs is a fault."""
    rows.skip(~table.with_columns(kept=rows.kept).to_struct().is_last_distinct(), "a repeated row")
    keys = table.select("start", "queue", kept=rows.kept).to_struct()
    reason = "a later row has the same queue and start"
    if rows.settings.timezone is None:
        reason += "; if the clocks went back, give --timezone"
    remedy = "Give one row a queue and interval."
    if "queue" not in rows.cells:
        remedy += " If a column tells the queues apart, name it as queue in qed.toml."
    rows.reject(~keys.is_last_distinct(), reason, remedy)


def _check_not_daily(rows: Rows, table: pl.DataFrame) -> None:
    kept = table.filter(rows.kept)
    at_midnight = (kept["start"].dt.time().cast(pl.Int64) == 0).all()
    if at_midnight and kept["start"].n_unique() > 1 and not (kept["interval_s"] <= 3600).any():
        fault = "begins a run of daily totals, 1440 minutes apart"
        raise DailyTotalsError(rows.describe(rows.kept.arg_true()[0], "start", fault, _GRID_REMEDY))


def _interval_lengths(rows: Rows, table: pl.DataFrame) -> pl.Series:
    """The file's step, except on a day when a queue plainly keeps a step of its own."""
    kept = table.filter(rows.kept).sort("start").select("start", "queue", day=_DAY)
    gap = pl.col("start").diff().dt.total_seconds()
    own = (
        kept.group_by("queue", "day")
        .agg(own=gap.min(), steady=(gap == gap.min()).sum() >= _ROWS_TO_TELL_A_STEP)
        .filter("steady", pl.col("own").is_in(_STEPS_S))
    )
    steps = table.select("queue", day=_DAY).join(
        own, on=["queue", "day"], how="left", maintain_order="left"
    )
    return steps["own"].fill_null(_file_step(rows, kept))


def _file_step(rows: Rows, table: pl.DataFrame) -> int:
    gaps = table.select(pl.col("start").diff().dt.total_seconds().over("queue")).to_series()
    if not gaps.count():
        minutes = rows.settings.interval_minutes
        rows.warn(f"one row cannot show an interval's length, so it is taken as {minutes} minutes.")
        return 60 * minutes
    for step in _STEPS_S:
        on_grid = table.select((_INTO_HOUR_S % step == 0).mean()).item()
        if on_grid >= _SHARE_ON_GRID and (gaps == step).any():
            return step
    minutes_apart = gaps.drop_nulls().mode().sort()[0] / 60
    fault = f"begins a run of rows {minutes_apart:g} minutes apart"
    raise InputError(rows.describe(rows.kept.arg_true()[0], "start", fault, _GRID_REMEDY))
