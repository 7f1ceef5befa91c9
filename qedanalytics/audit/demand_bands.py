"""Was demand normal? Bands for the calls of each interval and each hour."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import Forecast, Traffic
from qedanalytics.solvers.count_bands import count_bands
from qedanalytics.solvers.laws import p_value


@dataclass(frozen=True)
class OfferedBands:
    """NaN where the centre was closed or the calendar has nothing to say."""

    expected: Floats
    low: Floats
    high: Floats
    p_value: Floats

    @classmethod
    def unknown(cls, size: int) -> Self:
        return cls(*np.full((4, size), np.nan))

    def without_band(self) -> Self:
        return replace(self.unknown(len(self.expected)), expected=self.expected)


def interval_bands(traffic: Traffic, forecast: Forecast, alpha: float) -> OfferedBands:
    hour_of = traffic.grid.groups(HOUR_S).of
    own = (1 + forecast.period_variance) * (1 + forecast.burst_variance)
    variance = (1 + forecast.hour_variance[hour_of]) * own[:, None] - 1
    use = forecast.status.has_baseline & ~forecast.status.closed
    return _bands(forecast.weights[hour_of], forecast.calls, variance, traffic.offered, use, alpha)


def hour_bands(traffic: Traffic, forecast: Forecast, alpha: float) -> OfferedBands:
    grid = traffic.grid
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    judged = forecast.status.has_baseline & ~forecast.status.closed
    # Calls that came while the centre was closed leave the hour without a fair comparison.
    use = judged & (hours.total(traffic.offered * ~judged) == 0)[hours.of]
    mean, variance = np.zeros((2, *forecast.weights.shape))
    for part, calls in enumerate(forecast.calls.T * use):
        in_period = periods.total(calls)[periods.of]
        own = calls * (in_period * forecast.period_variance + calls * forecast.burst_variance)
        mean[:, part] = hours.total(calls)
        variance[:, part] = ratio(hours.total(own), mean[:, part] ** 2, 0.0)
    variance = (1 + variance) * (1 + forecast.hour_variance) - 1
    offered = hours.total(traffic.offered)
    return _bands(forecast.weights, mean, variance, offered, hours.total(use) > 0, alpha)


def _bands(
    weights: Floats, mean: Floats, variance: Floats, offered: Floats, use: Mask, alpha: float
) -> OfferedBands:
    table = np.full((4, len(offered)), np.nan)
    table[:, use] = count_bands(weights[use], mean[use], variance[use], offered[use], alpha)
    below, at_most, low, high = table
    expected = np.where(use, (weights * mean).sum(axis=1), np.nan)
    return OfferedBands(expected, low, high, p_value(below, at_most))
