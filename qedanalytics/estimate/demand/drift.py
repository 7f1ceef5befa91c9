"""Slow drift in the daily volume, by local linear regression on the logs of the day levels.

The kernel is Gaussian, and a ridge prior draws the level and the slope toward 0.
"""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, totals

_BANDWIDTHS_DAYS = (np.inf, 56.0, 28.0, 14.0, 7.0)
_CHANCE_GAIN = 4.0  # in squared standard errors; a steady level seldom loses by more
_LEVEL_PRECISION = 1 / 0.5**2  # across a long gap the level falls back to the mean
_SLOPE_PRECISION = 1 / 0.005**2  # a slope is about half a percent a day


@dataclass(frozen=True)
class Drift:
    """The factor on volume by day from `first_day`, and its variance. Flat beyond both ends."""

    first_day: int
    factors: Floats
    errors: Floats

    def factor(self, day: Indexes) -> Floats:
        """The factor on the volume of these days."""
        # The last value rests on few days, so ahead of them it is only believed in part.
        signal = np.var(np.log(self.factors))
        ahead = self.factors[-1] ** (signal / (signal + self.errors[-1] + 1e-12))
        place = np.clip(day - self.first_day, 0, len(self.factors))
        return np.asarray(np.append(self.factors, ahead)[place])

    def error(self, day: Indexes) -> Floats:
        """The variance of its log."""
        return self.errors[np.clip(day - self.first_day, 0, len(self.errors) - 1)]


def fit_drift(day: Indexes, log_level: Floats, precision: Floats, bandwidth_days: float) -> Drift:
    """Fit the drift to the days' log levels, each weighted by its precision."""
    first = int(day.min())
    line, error = _local_line(day - first, log_level, precision, bandwidth_days, own_day=True)
    return Drift(first, np.exp(line), error)


def choose_bandwidth(day: Indexes, log_level: Floats, precision: Floats) -> float:
    """Choose the widest kernel within one standard error of the best, by leave-one-day-out loss."""
    place = day - day.min()
    losses = []
    for bandwidth in _BANDWIDTHS_DAYS:
        line, _ = _local_line(place, log_level, precision, bandwidth, own_day=False)
        losses.append(precision * (log_level - line[place]) ** 2)
    best = min(losses, key=np.sum)
    return next(
        bandwidth
        for bandwidth, loss in zip(_BANDWIDTHS_DAYS, losses, strict=True)
        if (loss - best).sum() <= max((loss - best).std() * np.sqrt(len(day)), _CHANCE_GAIN)
    )


def _local_line(
    place: Indexes, values: Floats, precision: Floats, bandwidth: float, *, own_day: bool
) -> tuple[Floats, Floats]:
    weight = totals(place, precision)
    if np.isinf(bandwidth):
        return np.zeros(len(weight)), np.zeros(len(weight))
    reach = int(4 * bandwidth)
    lag = np.arange(-reach, reach + 1)
    kernel = np.exp(-0.5 * (lag / bandwidth) ** 2) * ((lag != 0) | own_day)

    def around(series: Floats, power: int) -> Floats:
        return np.convolve(series, kernel * lag**power)[reach:-reach]

    weighted = totals(place, precision * values)
    level = around(weight, 0) + _LEVEL_PRECISION
    tilt, slope = around(weight, 1), around(weight, 2) + _SLOPE_PRECISION
    determinant = level * slope - tilt**2
    line = (slope * around(weighted, 0) - tilt * around(weighted, 1)) / determinant
    # A Gaussian kernel's squared weights sum to 1 / sqrt(2) of its weights. The overall mean's
    # error is counted with the weekdays'.
    return line, np.maximum(slope / determinant / np.sqrt(2) - 1 / precision.sum(), 0)
