"""Where each interval of a log lies in the day, and the coarser units that it belongs to.

Demand is modelled by *period*: the half-hour, or the hour where intervals do not divide that.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.core.time_units import DAY_S


@dataclass(frozen=True)
class Groups:
    """Runs of consecutive intervals: `of[interval]` is the run, `first[run]` its first interval."""

    of: Indexes
    first: Indexes

    def __len__(self) -> int:
        return len(self.first)

    def total(self, values: Floats | Mask) -> Floats:
        return totals(self.of, values, len(self))

    def mean(self, values: Floats) -> Floats:
        """Over the intervals that have a value; NaN where none has."""
        known = ~np.isnan(values)
        return ratio(self.total(np.where(known, values, 0.0)), self.total(known))


@dataclass(frozen=True)
class Grid:
    """By interval. `instant_s` is true time and `clock_s` local; they part at a clock change."""

    interval_s: int
    period_s: int
    instant_s: Indexes
    day: Indexes  # local days since 1970
    clock_s: Indexes

    @classmethod
    def of(cls, start: pl.Series, interval_s: int, period_s: int) -> Self:
        day, clock_s = np.divmod(start.dt.replace_time_zone(None).dt.epoch("s").to_numpy(), DAY_S)
        return cls(interval_s, period_s, start.dt.epoch("s").to_numpy(), day, clock_s)

    def groups(self, span_s: int) -> Groups:
        begins = self.instant_s - self.clock_s % span_s
        new = np.diff(begins, prepend=begins[0] - 1) != 0
        return Groups(np.cumsum(new) - 1, np.flatnonzero(new))


def as_date(day: int) -> date:
    return date(1970, 1, 1) + timedelta(days=int(day))


def weekday(day: Indexes) -> Indexes:
    """Monday is 0."""
    return (day + 3) % 7
