"""Lasting changes of the opening hours, found from where calls begin or cease to come.

Each weekday is followed from week to week. A time of day flips on the first day from which it
always has calls and before which it had next to none, or the reverse.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask, totals
from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import TimeGrid, weekday
from qedanalytics.estimate.daily.calendar import Calendar
from qedanalytics.estimate.daily.calls_by_day import CallsByDay, calls_by_day

_WEEKS = 4  # that are compared on either side
_STRAY_SHARE = 0.05  # of its calls when open, a closed time may still get this
# The log likelihood ratio that a span of periods needs. Lesser ones arise in quiet nights.
_CLEAR = 15
_EVERY_DAY_SHARE = 0.25  # of their mean, the flipped periods bring this much on every open day
_LEAST_DAYS, _LEAST_SHARE = (
    3,
    0.02,
)  # a change has lasted so long, and moves so much of a day's calls
_SAME_CHANGE_DAYS = 14  # a holiday can put one weekday's flip a week behind the others'


class Flip(NamedTuple):
    """From `day` on, these `slots` of its weekday are `opened`, or closed. `days` have shown it."""

    day: int
    opened: bool
    slots: Mask
    days: int


@dataclass(frozen=True)
class HoursChanges:
    """Each change is the flips of the weekdays that it concerns, in order of time."""

    changes: tuple[tuple[Flip, ...], ...] = ()

    def until(self, day: int) -> "HoursChanges":
        """The changes that had begun by this day."""
        return HoursChanges(tuple(change for change in self.changes if change[0].day <= day))

    def shut(self, day: Indexes, slot: Indexes) -> Mask:
        """Which periods were not yet open, or are no longer."""
        flips = sorted((flip for change in self.changes for flip in change), key=lambda x: x.day)
        shut = np.zeros(np.broadcast_shapes(day.shape, slot.shape), np.bool_)
        for flip in flips[::-1]:  # a period's first flip says how it began
            shut[flip.slots[slot] & ((day - flip.day) % 7 == 0)] = flip.opened
        for flip in flips:
            shut[
                flip.slots[slot] & ((day - flip.day) % 7 == 0) & (day >= flip.day)
            ] = not flip.opened
        return shut


def find_hours_changes(table: CallsByDay, calendar: Calendar) -> HoursChanges:
    """Find the changes. Holidays, named events and gaps in the log tell nothing of them."""
    day = table.day
    named = [calendar.holidays(day) != "", calendar.given_volume(day) != 1]
    telling = ~np.any([*named, *calendar.events(day).values(), calendar.gaps(table)], axis=0)
    flips = []
    for name in range(7):
        rows = telling & (weekday(table.day) == name)
        flips += _flips(table.day[rows], table.calls[rows])
    changes: list[list[Flip]] = []
    for flip in sorted(flips, key=lambda flip: flip.day):
        same = (
            change
            for change in changes
            if flip.opened == change[0].opened
            and flip.day - change[0].day < _SAME_CHANGE_DAYS
            and (flip.slots & change[0].slots).any()
        )
        if change := next(same, None):
            change.append(flip)
        else:
            changes.append([flip])
    lasting = (change for change in changes if sum(flip.days for flip in change) >= _LEAST_DAYS)
    return HoursChanges(tuple(map(tuple, lasting)))


def _flips(day: Indexes, calls: Floats) -> list[Flip]:
    """`calls` is by [week, slot], for one weekday."""
    flips = []
    for week in range(2, len(day)):
        before, after = calls[max(week - _WEEKS, 0) : week], calls[week : week + _WEEKS]
        for opened, live, dead in ((True, after, before), (False, before, after)):
            if (slots := _flipped(live, dead)).any():
                flips.append(Flip(int(day[week]), opened, slots, len(after)))
    return flips


def _flipped(live: Floats, dead: Floats) -> Mask:
    """The spans of periods that have calls on every one of the `live` days and no `dead` one."""
    mean = live.mean(axis=0)
    slots = (mean >= 1) & (dead.max(axis=0) <= _STRAY_SHARE * mean)
    if mean @ slots < _LEAST_SHARE * mean.sum() or not slots.any():
        return np.zeros(len(mean), np.bool_)
    # A whole day's calls can be lost in many ways, so that takes more weeks to believe.
    whole_day = dead.sum(axis=1).max() <= _STRAY_SHARE * mean.sum()
    if whole_day and min(len(live), len(dead)) < _LEAST_DAYS:
        return np.zeros(len(mean), np.bool_)
    odds = len(dead) / len(live) if whole_day else dead.sum() / live.sum()
    span = np.cumsum(~slots)
    by_day = np.array([totals(span, calls * slots) for calls in live])
    steady = by_day.min(axis=0) >= _EVERY_DAY_SHARE * by_day.mean(axis=0)
    clear = by_day.sum(axis=0) * np.log1p(odds) >= _CLEAR
    return np.asarray(whole_day & (steady & clear).any() | slots & (steady & clear)[span])


def shut_for_a_week(history: IntervalSeries, grid: TimeGrid, settings: Settings) -> Mask:
    """Which intervals of a later day are at times that a change closed, a week or more before."""
    share = np.full(len(history.offered), history.grid.interval_s / history.grid.period_s)
    table = calls_by_day(history, share, settings)
    hours = find_hours_changes(table, Calendar.of(table, settings)).until(int(grid.day[0]) - 7)
    return hours.shut(grid.day, grid.clock_s // history.grid.period_s)
