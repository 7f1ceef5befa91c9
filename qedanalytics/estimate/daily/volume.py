"""What is learnt of a queue's calls from day to day, for the baseline and the forecast alike."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.opening_hours import EMPTY_CALLS
from qedanalytics.estimate.daily.calendar import Calendar
from qedanalytics.estimate.daily.calls_by_day import CallsByDay
from qedanalytics.estimate.daily.day_level import DayLevel, fit_day_level
from qedanalytics.estimate.daily.gaussian_process import Observations
from qedanalytics.estimate.daily.hours_changes import HoursChanges, find_hours_changes


@dataclass(frozen=True)
class DailyVolume:
    """`table` has those of the `logged` calls that came at open times.

    `ordinary` marks its days that are no holiday, and `week` is their mean by [weekday, slot].
    """

    logged: CallsByDay
    calendar: Calendar
    hours: HoursChanges
    table: CallsByDay
    ordinary: Mask
    week: Floats
    level: DayLevel
    centre: float  # the history's mean factor, by which all are divided

    def factor(self, day: Indexes) -> Floats:
        """The factor on the calls of each day's weekday. It averages 1 over the history."""
        return np.exp(self.level.effect(day)[0]) * self.calendar.given_volume(day) / self.centre

    def error(self, day: Indexes) -> Floats:
        """The relative variance of the estimate of each day's calls."""
        return self.level.effect(day)[1]


def fit_daily_volume(logged: CallsByDay, settings: Settings) -> DailyVolume | None:
    """Learn the holidays, the opening hours and the level. None without an ordinary call."""
    calendar, day = Calendar.of(logged, settings), logged.day
    ordinary, given = calendar.holidays(day) == "", calendar.given_volume(day)
    hours = find_hours_changes(logged, calendar)
    table = logged.only(~hours.shut(day[:, None], np.arange(logged.calls.shape[1])))
    table = table.only((given > 0) & (ordinary | ~calendar.closed(day)))
    calls = table.calls.sum(axis=1)
    empty = (calls == 0) & (table.usual(table.only(calls > 0).mean_week()) > EMPTY_CALLS)
    table = table.only(~empty)
    week = table.only(ordinary).mean_week()
    if not week.any():
        return None
    usual = table.usual(week) * given
    use = usual > 0
    calls, usual = calls[use] + 1, usual[use] + 1
    seen = Observations(day[use], np.log(calls / usual), 1 / np.sqrt(calls * usual))
    level = fit_day_level(seen, calendar)
    centre = float(np.exp(level.effect(day[use & ordinary])[0]).mean())
    return DailyVolume(logged, calendar, hours, table, ordinary, week, level, centre)
