"""A queue's intervals as arrays."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.time_grid import Grid
from qedanalytics.solvers.laws import MEASURES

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
class Traffic:
    """NaN is unknown. `answered` and `abandoned` are worked out from each other where need be."""

    grid: Grid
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
    max_queue: Floats
    max_idle: Floats
    max_wait_s: Floats

    @classmethod
    def of(cls, table: pl.DataFrame, log: QueueLog) -> Self:
        """`table` has the log's intervals, or its detail."""
        table = table.with_columns(abandoned=_ABANDONED, answered=_ANSWERED, agents=_AGENTS)
        columns = {
            field.name: np.array(table[field.name].cast(pl.Float64).to_numpy())
            for field in fields(cls)
            if field.name in table.columns
        }
        period_s = 1800 if 1800 % log.interval_s == 0 else HOUR_S
        grid = Grid.of(table["start"], table["interval_s"][0], period_s)
        whole = table["start"].dt.truncate(f"{log.interval_s}s")
        cut = whole.is_in(pl.Series(log.cut_short, dtype=whole.dtype).implode()).to_numpy()
        return cls(grid, log.calls is not None, cut, **columns)

    def hourly_maxima(self) -> Floats:
        """By [measure, hour]. Unknown if an interval that had calls lacks the measure."""
        hours = self.grid.groups(HOUR_S)
        maxima = []
        for measure in MEASURES:
            values = getattr(self, measure)
            lacking = hours.total(np.isnan(values) & (self.offered > 0)) > 0
            maxima.append(np.where(lacking, np.nan, np.fmax.reduceat(values, hours.first)))
        return np.array(maxima)


def traffic_of(log: QueueLog) -> tuple[Traffic, Traffic]:
    """The log's own intervals, and its shortest, which are often the same."""
    traffic = Traffic.of(log.intervals, log)
    return traffic, traffic if log.detail is None else Traffic.of(log.detail, log)
