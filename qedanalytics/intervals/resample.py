"""Joining intervals: of several lengths onto one grid, and of several queues into one."""

import math

import polars as pl

from qedanalytics.core.schemas import INTERVAL_VALUES, OUTCOME_COUNTS

# What each mean is a mean over.
_WEIGHTS = {
    "aht_s": pl.coalesce("answered", "offered"),
    "asa_s": pl.coalesce("answered", "offered"),
    "abandon_time_s": pl.coalesce("abandoned", "offered"),
    "divert_time_s": pl.coalesce("diverted", "offered"),
    "agents": pl.col("interval_s"),
}
_MAXIMA = ("target_s", "agents_inferred", "lines")


def on_one_grid(intervals: pl.DataFrame) -> pl.DataFrame:
    """Join each queue's intervals into the shortest length that all fit in.

    A longer interval with a part missing is missing.
    """
    lengths = intervals["interval_s"].unique()
    if len(lengths) <= 1:
        return intervals
    step_s = math.lcm(*lengths)
    return (
        intervals.group_by(pl.col("start").dt.truncate(f"{step_s}s"), "queue")
        .agg(**{column: _joined(column) for column in INTERVAL_VALUES})
        .filter(pl.col("interval_s") == step_s)
        .sort("start")
    )


def across_queues(intervals: pl.DataFrame, name: str) -> pl.DataFrame:
    """Add up queues that are on one grid. A quiet queue's blank cells spoil nothing."""
    columns = {column: _joined(column) for column in INTERVAL_VALUES}
    busy = pl.col("offered") > 0
    for column in ("agents", "lines"):
        value = pl.col(column)
        total = value.max() if repeated(intervals, column) else value.sum()
        columns[column] = pl.when(value.count() > 0, ~(value.is_null() & busy).any()).then(total)
    waited = pl.col("max_wait_s")
    columns["max_wait_s"] = pl.when(~(waited.is_null() & busy).any()).then(waited.max())
    columns["interval_s"] = pl.col("interval_s").first()
    counts = [column for column in OUTCOME_COUNTS if intervals[column].count()]
    return (
        intervals.with_columns(pl.when(busy).then(pl.col(counts)).otherwise(0))
        .group_by("start")
        .agg(**columns)
        .with_columns(queue=pl.lit(name), max_queue=None, max_idle=None)
        .select(intervals.columns)
        .cast(intervals.schema)
        .sort("start")
    )


def respread(forecast: pl.DataFrame, step_s: int) -> pl.DataFrame:
    """Put a forecast on other steps: shorter intervals are added up, and longer spread evenly.

    The columns are `start`, `offered`, `aht_s`, and the `minutes` of each step that it covers.
    """
    minutes, offered, aht_s = pl.col("interval_s") // 60, pl.col("offered"), pl.col("aht_s")
    timed = offered.filter(aht_s.is_not_null()).sum()
    return (
        forecast.with_columns(offered / minutes, minute=pl.int_ranges(minutes))
        .explode("minute")
        .group_by((pl.col("start") + pl.duration(minutes="minute")).dt.truncate(f"{step_s}s"))
        .agg(
            offered.sum(), aht_s=((aht_s * offered).sum() / timed).fill_nan(None), minutes=pl.len()
        )
        .sort("start")
    )


def repeated(rows: pl.DataFrame, column: str) -> bool:
    """Whether queues that give `column` for the same `start` always give the same value."""
    values = rows.drop_nulls(column).group_by("start").agg(pl.col(column).n_unique())
    return bool((values[column] == 1).all())


def _joined(column: str) -> pl.Expr:
    value = pl.col(column)
    if column in _WEIGHTS:
        weight = _WEIGHTS[column].filter(value.is_not_null()).sum()
        return ((value * _WEIGHTS[column]).sum() / weight).fill_nan(None)
    if column in _MAXIMA or column.startswith("max_"):
        return value.max()
    known = value.null_count() == 0
    if column == "answered_in_target":
        known &= pl.col("target_s").n_unique() == 1
    return pl.when(known).then(value.sum())
