"""Bringing intervals of several lengths onto one grid."""

import math

import polars as pl

from qedanalytics._tables import INTERVAL_VALUES

# What each mean is a mean over.
_WEIGHTS = {
    "aht_s": pl.coalesce("answered", "offered"),
    "asa_s": pl.coalesce("answered", "offered"),
    "abandon_time_s": pl.coalesce("abandoned", "offered"),
    "divert_time_s": pl.coalesce("diverted", "offered"),
    "agents": pl.col("interval_s"),
}
_MAXIMA = ("target_s", "agents_inferred", "lines", "max_queue", "max_idle", "max_wait_s")


def on_one_grid(intervals: pl.DataFrame) -> pl.DataFrame:
    """Join one queue's intervals into the shortest length that all fit in.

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


def _joined(column: str) -> pl.Expr:
    value = pl.col(column)
    if column in _WEIGHTS:
        weight = _WEIGHTS[column].filter(value.is_not_null()).sum()
        return ((value * _WEIGHTS[column]).sum() / weight).fill_nan(None)
    if column in _MAXIMA:
        return value.max()
    known = value.null_count() == 0
    if column == "answered_in_target":
        known &= pl.col("target_s").n_unique() == 1
    return pl.when(known).then(value.sum())
