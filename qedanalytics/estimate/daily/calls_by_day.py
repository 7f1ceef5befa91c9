"""A queue's calls as a table of days by time of day."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import DAY_S
from qedanalytics.estimate.base.opening_hours import within_opening_hours
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import weekday

_BACKFITS = 4
_LEVEL_PRIOR_CALLS = 10.0  # keeps the level of a day with few calls near 1


@dataclass(frozen=True)
class CallsByDay:
    """Arrays by [day, slot], with a row for every day from `first_day`, logged or not.

    `exposure` is the share of each period that was logged.
    """

    first_day: int
    calls: Floats
    exposure: Floats

    @cached_property
    def day(self) -> Indexes:
        """The day of each row."""
        return self.first_day + np.arange(len(self.calls))

    def only(self, kept: Mask) -> Self:
        """The table as if only these days, or these periods, had been logged."""
        kept = kept.reshape(len(kept), -1)
        return replace(self, calls=self.calls * kept, exposure=self.exposure * kept)

    def before(self, day: int) -> Self:
        """The table as it stood at the start of this day."""
        rows = slice(max(day - self.first_day, 0))
        return replace(self, calls=self.calls[rows], exposure=self.exposure[rows])

    def by_weekday(self, values: Floats) -> Floats:
        """Add up an array by [day, slot] to one by [weekday, slot]."""
        return np.asarray((weekday(self.day) == np.arange(7)[:, None]) @ values)

    def mean_week(self) -> Floats:
        """The mean calls by [weekday, slot], allowing for the level of days that lack periods."""
        level, week = np.ones((len(self.calls), 1)), np.zeros(0)
        for _ in range(_BACKFITS):
            week = ratio(self.by_weekday(self.calls), self.by_weekday(self.exposure * level), 0.0)
            level = self.levels(week)[:, None]
        return week

    def usual(self, week: Floats) -> Floats:
        """The calls that `week` puts in the logged part of each day."""
        return np.asarray((week[weekday(self.day)] * self.exposure).sum(axis=1))

    def levels(self, week: Floats) -> Floats:
        """Each day's calls as a multiple of those."""
        calls = self.calls.sum(axis=1)
        return np.asarray((calls + _LEVEL_PRIOR_CALLS) / (self.usual(week) + _LEVEL_PRIOR_CALLS))


def calls_by_day(series: IntervalSeries, share: Floats, settings: Settings) -> CallsByDay:
    """Lay out the calls within the opening hours. `share` is each interval's part of its period."""
    grid, slots = series.grid, DAY_S // series.grid.period_s
    use = within_opening_hours(grid, settings) & ~series.cut_short
    first, days = int(grid.day.min()), int(np.ptp(grid.day)) + 1
    cell = (grid.day - first) * slots + grid.clock_s // grid.period_s
    calls, exposure = (totals(cell, x * use, days * slots) for x in (series.offered, share))
    return CallsByDay(first, calls.reshape(days, slots), exposure.reshape(days, slots))
