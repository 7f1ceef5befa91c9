"""The calendar of a queue, fitted without its incidents and applied without the day in question."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.demand.seasonal_profile import (
    Calendar,
    Counts,
    Expectation,
    Scatter,
    fit_calendar,
)

_FOLDS = 8  # coprime to 7, so that a fold takes each weekday once in eight weeks
_GROSS = 3.5  # standard deviations beyond which a period or a day is left out
_CLIP, _CLIPPED_VARIANCE = 2.5, 0.9776  # E[min(Z ** 2, 2.5 ** 2)] for a standard normal Z


@dataclass(frozen=True)
class Baseline:
    """`folds[day % 8]` never saw that day, so a day of the history is predicted like a new one."""

    whole: Calendar
    folds: tuple[Calendar | None, ...]
    first_day: int
    last_day: int
    scatter: Scatter

    def expect(self, day: Indexes, slot: Indexes) -> Expectation:
        expected = np.array(self.whole.expect(day, slot))
        inside = (day >= self.first_day) & (day <= self.last_day)
        for number, fold in enumerate(self.folds):
            rows = inside & (day % _FOLDS == number)
            expected[:, rows] = fold.expect(day[rows], slot[rows]) if fold else np.nan
        return Expectation(*expected)


def fit_baseline(counts: Counts, slots: int) -> Baseline:
    first_day, last_day = int(counts.day.min()), int(counts.day.max())
    scatter = Scatter(0.01, 0.01)
    for _ in range(3):
        calendar = fit_calendar(counts, slots, scatter)
        scatter, ordinary = _screen(counts, calendar, slots)
        counts = counts.take(ordinary)
    whole = fit_calendar(counts, slots, scatter)
    others = (counts.take(counts.day % _FOLDS != number) for number in range(_FOLDS))
    folds = tuple(
        fit_calendar(rest, slots, scatter, whole.bandwidth_days) if len(rest.day) else None
        for rest in others
    )
    return Baseline(whole, folds, first_day, last_day, scatter)


def _screen(counts: Counts, calendar: Calendar, slots: int) -> tuple[Scatter, Mask]:
    """Robust scatter about the calendar, and the periods that are not grossly off it."""
    days, day_of = np.unique(counts.day, return_inverse=True)
    expected = calendar.expect(counts.day, counts.slot).calls * counts.exposure
    day_calls, day_expected = totals(day_of, counts.calls), totals(day_of, expected)
    day_scatter, odd_day = _outliers(day_calls, day_expected, weekday(days))
    expected *= ratio(day_calls, day_expected, 1.0)[day_of]
    cell = weekday(counts.day) * slots + counts.slot
    period_scatter, odd_period = _outliers(counts.calls, expected, cell)
    return Scatter(day_scatter, period_scatter), ~(odd_day[day_of] | odd_period)


def _outliers(calls: Floats, expected: Floats, cell: Indexes) -> tuple[float, Mask]:
    """The relative variance of the rate, and the one worst gross outlier of each cell.

    Only one, because an outlier drags its cell's mean and makes the others look wrong too.
    """
    size = np.bincount(cell)[cell]
    gap = 4 * (np.sqrt(calls + 3 / 8) - np.sqrt(expected + 3 / 8)) ** 2
    gap *= (size > 1) * size / np.maximum(size - 1, 1)
    weight = (size > 1) * (expected / (1 + expected / 100)) ** 2

    def excess(variance: float) -> float:
        squares = np.minimum(gap / (1 + expected * variance), _CLIP**2)
        return float((weight * (squares - _CLIPPED_VARIANCE)).sum())

    variance = 0.0 if excess(0) <= 0 else 4.0 if excess(4) >= 0 else brentq(excess, 0, 4, xtol=1e-6)
    squares = gap / (1 + expected * variance)
    worst = np.zeros(cell.max() + 1)
    np.maximum.at(worst, cell, squares)
    odd = (squares > _GROSS**2) & (squares == worst[cell]) & (size > 2)
    return variance, odd & (np.bincount(cell, odd)[cell] < size - 1)
