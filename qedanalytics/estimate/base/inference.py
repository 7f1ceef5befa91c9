"""Confidence intervals, standard errors by day, and root finding within bounds."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from qedanalytics.core.arrays import Floats, Indexes, totals

Z_95 = 1.959964
GROSS = 3.5  # standard deviations, beyond which a period or a day is no ordinary one
_MOST_SECANTS, _LONGEST_STRIDE = 30, 5  # in steps, since far from its root a function may be flat


class Estimate(NamedTuple):
    """A number with its 95% confidence interval."""

    value: float
    low: float
    high: float


def ratio_estimate(top: Floats, bottom: Floats, day: Indexes) -> Estimate:
    """Estimate a ratio of two sums, R = sum(top) / sum(bottom).

    The interval is Student's, by the delta method on log R, with residuals top - R bottom. Given
    more than one day they are clustered by day, since a day's intervals move together.
    """
    value = float(top.sum() / bottom.sum())
    gaps = top - value * bottom
    by_day = totals(np.unique(day, return_inverse=True)[1], gaps)
    widths = [
        stdtrit(len(each) - 1, 0.975) * np.sqrt(each @ each * len(each) / (len(each) - 1))
        for each in (by_day, gaps)
        if len(each) > 1
    ]
    margin = float(np.exp(min(next(iter(widths), 0.0) / max(top.sum(), 1e-300), 20)))
    return Estimate(value, value / margin, value * margin)


def spread_estimate(variance: float, standard_error: float) -> Estimate:
    """Estimate a standard deviation, as the root of a Wald interval for its variance."""
    ends = variance + Z_95 * standard_error * np.array([0, -1, 1])
    return Estimate(*map(float, np.sqrt(np.maximum(ends, 0))))


def standard_error(gaps: Floats, day: Indexes) -> float:
    """The standard error of the sum of `gaps`: clustered by day, or unclustered if larger."""
    gaps = gaps - gaps.mean()
    by_day = totals(day - day.min(), gaps)
    return float(np.sqrt(max(by_day @ by_day, gaps @ gaps)))


def clearly_positive(gaps: Floats, day: Indexes) -> bool:
    """Whether the sum of `gaps` is over two standard errors above 0."""
    return len(gaps) > 1 and bool(gaps.sum() > 2 * standard_error(gaps, day))


def bounded_root(
    rising: Callable[[float], float], low: float, high: float, *, tolerance: float
) -> float:
    """Find where a rising function crosses 0 by Brent's method, or the bound nearest to that."""
    rising = cache(rising)
    if rising(high) <= 0:
        return high
    if rising(low) >= 0:
        return low
    return float(brentq(rising, low, high, xtol=tolerance))


def root_near(
    rising: Callable[[float], float],
    start: float,
    low: float,
    high: float,
    *,
    step: float,
    slope: float | None = None,
) -> float:
    """Find where a costly rising function, nearly straight over one `step`, crosses 0.

    This is the secant method, whose first move is one step unless a rough `slope` is known. It
    stops within half a step of a point that it has tried.
    """
    tried, value = [start], rising(start)
    for _ in range(_MOST_SECANTS):
        stride = step
        if slope is not None:
            stride = min(abs(value) / max(slope, 1e-200), _LONGEST_STRIDE * step)
        guess = float(min(max(tried[-1] - np.sign(value) * stride, low), high))
        nearest = min(abs(guess - point) for point in tried[-2:])
        if nearest <= (0 if slope is None else step / 2):
            break
        before, value = value, rising(guess)
        slope = (value - before) / (guess - tried[-1])
        tried.append(guess)
    return guess
