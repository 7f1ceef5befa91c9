"""The baseline: a seasonal profile fitted without incidents, and cross-validated by day."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.estimate.base.inference import GROSS
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.demand.seasonal_profile import (
    ExpectedCalls,
    Overdispersion,
    PeriodCounts,
    SeasonalProfile,
    fit_seasonal_profile,
)

_FOLDS = 8  # coprime to 7, so that a fold takes each weekday once in eight weeks
_CLIP, _CLIPPED_VARIANCE = 2.5, 0.9776  # E[min(Z ** 2, 2.5 ** 2)] for a standard normal Z


@dataclass(frozen=True)
class Baseline:
    """The profile of all days, and those of eight folds.

    `folds[day % 8]` is fitted without that day's counts, so a day of the history is predicted like
    a new one. The folds share only the outliers and the overdispersion.
    """

    whole: SeasonalProfile
    folds: tuple[SeasonalProfile | None, ...]
    first_day: int
    last_day: int
    overdispersion: Overdispersion

    def expect(self, day: Indexes, slot: Indexes) -> ExpectedCalls:
        """The calls expected in these periods, from a profile that has not seen their day."""
        expected = np.array(self.whole.expect(day, slot))
        inside = (day >= self.first_day) & (day <= self.last_day)
        for number, fold in enumerate(self.folds):
            rows = inside & (day % _FOLDS == number)
            expected[:, rows] = fold.expect(day[rows], slot[rows]) if fold else np.nan
        return ExpectedCalls(*expected)


def fit_baseline(counts: PeriodCounts, slots: int) -> Baseline:
    """Fit the profile three times, each without the last one's outliers, and then the folds."""
    first_day, last_day = int(counts.day.min()), int(counts.day.max())
    overdispersion = Overdispersion(0.01, 0.01)
    for _ in range(3):
        seasonal = fit_seasonal_profile(counts, slots, overdispersion)
        overdispersion, ordinary = _screen(counts, seasonal, slots)
        counts = counts.take(ordinary)
    whole = fit_seasonal_profile(counts, slots, overdispersion)
    others = (counts.take(counts.day % _FOLDS != number) for number in range(_FOLDS))
    folds = tuple(
        fit_seasonal_profile(rest, slots, overdispersion) if len(rest.day) else None
        for rest in others
    )
    return Baseline(whole, folds, first_day, last_day, overdispersion)


def _screen(
    counts: PeriodCounts, seasonal: SeasonalProfile, slots: int
) -> tuple[Overdispersion, Mask]:
    """The overdispersion about the profile, and the periods that are not grossly off it."""
    days, day_of = np.unique(counts.day, return_inverse=True)
    expected = seasonal.expect(counts.day, counts.slot).calls * counts.exposure
    day_calls, day_expected = totals(day_of, counts.calls), totals(day_of, expected)
    day_scatter, outlier_day = _outliers(day_calls, day_expected, weekday(days))
    expected *= ratio(day_calls, day_expected, 1.0)[day_of]
    cell = weekday(counts.day) * slots + counts.slot
    period_scatter, outlier_period = _outliers(counts.calls, expected, cell)
    return Overdispersion(day_scatter, period_scatter), ~(outlier_day[day_of] | outlier_period)


def _outliers(calls: Floats, expected: Floats, cell: Indexes) -> tuple[float, Mask]:
    """Estimate the rate's relative variance v, and find the worst gross outlier of each cell.

    The residuals are Anscombe's, r = 2 (sqrt(calls + 3/8) - sqrt(expected + 3/8)), whose variance
    is about 1 + expected v. v is Huber's proposal 2: it gives the clipped squares their normal
    mean. A cell has one outlier at most, since one drags the mean and makes the others look wrong
    too.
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
    outlier = (squares > GROSS**2) & (squares == worst[cell]) & (size > 2)
    return variance, outlier & (np.bincount(cell, outlier)[cell] < size - 1)
