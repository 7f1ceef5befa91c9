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
        """The sum of the intervals' values in each run."""
        return totals(self.of, values, len(self))

    def mean(self, values: Floats) -> Floats:
        """The mean in each run of the intervals that have a value; NaN where none has."""
        known = ~np.isnan(values)
        return ratio(self.total(np.where(known, values, 0.0)), self.total(known))


@dataclass(frozen=True)
class TimeGrid:
    """The time of each interval.

    `instant_s` is true time and `clock_s` local; they part at a clock change.
    """

    interval_s: int
    period_s: int
    instant_s: Indexes
    day: Indexes  # local days since 1970
    clock_s: Indexes

    @classmethod
    def of(cls, start: pl.Series, interval_s: int, period_s: int) -> Self:
        """The grid of intervals that begin at `start`."""
        day, clock_s = np.divmod(start.dt.replace_time_zone(None).dt.epoch("s").to_numpy(), DAY_S)
        return cls(interval_s, period_s, start.dt.epoch("s").to_numpy(), day, clock_s)

    def groups(self, span_s: int) -> Groups:
        """The intervals by the hour, or other span of the local clock, that they lie in."""
        begins = self.instant_s - self.clock_s % span_s
        new = np.diff(begins, prepend=begins[0] - 1) != 0
        return Groups(np.cumsum(new) - 1, np.flatnonzero(new))


def as_date(day: int) -> date:
    """The date of a day that is counted from 1970."""
    return date(1970, 1, 1) + timedelta(days=int(day))


def as_day(day: date) -> int:
    """The inverse of `as_date`."""
    return (day - as_date(0)).days


def weekday(day: Indexes) -> Indexes:
    """The weekday of such days, with Monday as 0."""
    return (day + 3) % 7
