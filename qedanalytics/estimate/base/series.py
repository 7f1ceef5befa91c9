"""A queue's intervals as arrays."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.core.frames import floats
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.time_grid import TimeGrid

_LEFT = pl.col("diverted").fill_null(0) + pl.col("blocked").fill_null(0)
_ABANDONED = pl.col("abandoned").fill_null(pl.col("offered") - pl.col("answered") - _LEFT).clip(0)
_ANSWERED = (
    pl.col("answered").fill_null(pl.col("offered") - _ABANDONED.fill_null(0) - _LEFT).clip(0)
)
# Inference misses a lone agent's long idle spells, but somebody was there to answer.
_AGENTS = (
    pl.when(pl.col("agents_inferred") & (pl.col("answered") > 0))
    .then(pl.col("agents").clip(1))
    .otherwise("agents")
)


@dataclass(frozen=True)
class IntervalSeries:
    """A log's columns as arrays by interval, with NaN for what is unknown.

    `answered` and `abandoned` are worked out from each other where need be.
    """

    grid: TimeGrid
    from_calls: bool
    cut_short: Mask  # the log lacks a part of the interval
    offered: Floats
    answered: Floats
    abandoned: Floats
    diverted: Floats
    answered_in_target: Floats
    target_s: Floats
    aht_s: Floats
    asa_s: Floats
    abandon_time_s: Floats
    divert_time_s: Floats
    agents: Floats
    lines: Floats
    table: pl.DataFrame

    @classmethod
    def of(cls, table: pl.DataFrame, log: QueueLog) -> Self:
        """The arrays of `table`, which has the log's intervals or its detail."""
        table = table.with_columns(abandoned=_ABANDONED, answered=_ANSWERED, agents=_AGENTS)
        arrays = [each.name for each in fields(cls) if each.name in table.columns]
        columns = {name: floats(table[name]) for name in arrays}
        period_s = 1800 if 1800 % log.interval_s == 0 else HOUR_S
        grid = TimeGrid.of(table["start"], table["interval_s"][0], period_s)
        whole = table["start"].dt.truncate(f"{log.interval_s}s")
        cut = whole.is_in(pl.Series(log.cut_short, dtype=whole.dtype).implode()).to_numpy()
        return cls(grid, log.calls is not None, cut, table=table, **columns)

    def hourly_maximum(self, column: str) -> Floats:
        """A column's maximum in each hour; NaN if an interval that had calls lacks it."""
        hours, values = self.grid.groups(HOUR_S), floats(self.table[column])
        lacking = hours.total(np.isnan(values) & (self.offered > 0)) > 0
        return np.where(lacking, np.nan, np.fmax.reduceat(values, hours.first))


def series_of(log: QueueLog) -> tuple[IntervalSeries, IntervalSeries]:
    """The log's own intervals as arrays, and its shortest, which are often the same."""
    series = IntervalSeries.of(log.intervals, log)
    return series, series if log.detail is None else IntervalSeries.of(log.detail, log)
