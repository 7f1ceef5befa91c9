"""A number with its 95% confidence interval."""

from typing import NamedTuple

import numpy as np

from qedanalytics.estimate._grid import Floats, Indexes, totals

Z_95 = 1.959964


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def ratio_estimate(top: Floats, bottom: Floats, day: Indexes) -> Estimate:
    """The ratio of two sums. Errors are taken by day, since a day's intervals move together."""
    value = float(top.sum() / bottom.sum())
    _, day_of = np.unique(day, return_inverse=True)
    gaps = top - value * bottom
    gaps = totals(day_of, gaps) if day_of.max() >= 9 else gaps
    error = np.sqrt(gaps @ gaps * len(gaps) / max(len(gaps) - 1, 1)) / max(top.sum(), 1e-300)
    margin = float(np.exp(Z_95 * error))
    return Estimate(value, value / margin, value * margin)


def spread_estimate(variance: float, standard_error: float) -> Estimate:
    """A standard deviation, from its variance and the error of that."""
    ends = variance + Z_95 * standard_error * np.array([0, -1, 1])
    return Estimate(*map(float, np.sqrt(np.maximum(ends, 0))))


def standard_error(gaps: Floats, day: Indexes) -> float:
    """Of the sum of `gaps`, allowing for those of one day to move together."""
    gaps = gaps - gaps.mean()
    by_day = totals(day - day.min(), gaps)
    return float(np.sqrt(max(by_day @ by_day, gaps @ gaps)))


def clearly_positive(gaps: Floats, day: Indexes) -> bool:
    return len(gaps) > 1 and bool(gaps.sum() > 2 * standard_error(gaps, day))
