"""Was demand normal? Bands for the calls of each interval and each hour."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import DemandPrediction, IntervalSeries
from qedanalytics.solvers.count_bands import count_bands
from qedanalytics.solvers.laws import p_value


@dataclass(frozen=True)
class OfferedBands:
    """Prediction intervals for the calls; NaN where closed, or where there is no baseline."""

    expected: Floats
    low: Floats
    high: Floats
    p_value: Floats

    @classmethod
    def unknown(cls, size: int) -> Self:
        """So many bands, all unknown."""
        return cls(*np.full((4, size), np.nan))

    def without_band(self) -> Self:
        """Only the expected calls, for a model that does not fit."""
        return replace(self.unknown(len(self.expected)), expected=self.expected)


def interval_bands(
    series: IntervalSeries, prediction: DemandPrediction, alpha: float
) -> OfferedBands:
    """The prediction interval of each interval's calls, from a mixture of negative binomials."""
    hour_of = series.grid.groups(HOUR_S).of
    own = (1 + prediction.period_variance) * (1 + prediction.burst_variance)
    variance = (1 + prediction.hour_variance[hour_of]) * own[:, None] - 1
    use = prediction.status.has_baseline & ~prediction.status.closed
    return _bands(
        prediction.weights[hour_of], prediction.calls, variance, series.offered, use, alpha
    )


def hour_bands(series: IntervalSeries, prediction: DemandPrediction, alpha: float) -> OfferedBands:
    """The same for each hour's calls, with the moments of its intervals' sum."""
    grid = series.grid
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    judged = prediction.status.has_baseline & ~prediction.status.closed
    # Calls that came while the centre was closed leave the hour without a fair comparison.
    use = judged & (hours.total(series.offered * ~judged) == 0)[hours.of]
    mean, variance = np.zeros((2, *prediction.weights.shape))
    for part, calls in enumerate(prediction.calls.T * use):
        in_period = periods.total(calls)[periods.of]
        own = calls * (in_period * prediction.period_variance + calls * prediction.burst_variance)
        mean[:, part] = hours.total(calls)
        variance[:, part] = ratio(hours.total(own), mean[:, part] ** 2, 0.0)
    variance = (1 + variance) * (1 + prediction.hour_variance) - 1
    offered = hours.total(series.offered)
    return _bands(prediction.weights, mean, variance, offered, hours.total(use) > 0, alpha)


def _bands(
    weights: Floats, mean: Floats, variance: Floats, offered: Floats, use: Mask, alpha: float
) -> OfferedBands:
    table = np.full((4, len(offered)), np.nan)
    table[:, use] = count_bands(weights[use], mean[use], variance[use], offered[use], alpha)
    below, at_most, low, high = table
    expected = np.where(use, (weights * mean).sum(axis=1), np.nan)
    return OfferedBands(expected, low, high, p_value(below, at_most))
