"""How each weekday's calls fall over its day, and how far single periods stray from that."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from qedanalytics.core.arrays import Floats, ratio
from qedanalytics.estimate.base.inference import GROSS
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.daily.volume import DailyVolume
from qedanalytics.estimate.demand.seasonal_profile import shrunk_profiles

_HALF_LIFE_DAYS, _SHIFT_HALF_LIFE_DAYS = 70, 10
_SPREAD_DAYS, _LEAST_MEAN = 112, 0.3


class Spread(NamedTuple):
    """A period whose mean is m has the variance m + `by_call` m + `by_rate` m^2.

    The first stands for calls that come in clusters, as redials do, and the second for its rate.
    """

    by_call: float
    by_rate: float

    def of_rate(self, mean: Floats) -> Floats:
        """Both, as a relative variance of the rate."""
        return self.by_rate + self.by_call / np.maximum(mean, _LEAST_MEAN)


@dataclass(frozen=True)
class Shapes:
    """By [weekday, slot]: the calls on a day of level 1, and their relative error variance."""

    calls: Floats
    error: Floats
    spread: Spread


def fit_shapes(volume: DailyVolume) -> Shapes:
    """Fit the seasonal profile to the ordinary days, with most weight on the latest."""
    table = volume.table.only(volume.ordinary)
    exposure = table.exposure * table.levels(volume.week)[:, None]
    row, age = weekday(table.day), table.day[table.exposure.any(axis=1)][-1] - table.day
    recent, expected = age < _SPREAD_DAYS, volume.week[row] * exposure
    spread = _fit_spread(table.calls[recent], expected[recent])
    reach = GROSS * np.sqrt(expected * (1 + spread.of_rate(expected) * expected)) + GROSS
    calls, trust = (
        table.calls.clip(expected - reach, expected + reach),
        volume.level.trust(table.day),
    )
    weight = (trust * 0.5 ** (age / _HALF_LIFE_DAYS))[:, None] * (exposure > 0)
    days, logged = table.by_weekday(weight), table.by_weekday(weight * exposure)
    # Kish's scale gives the weighted sums the variance that unweighted ones would have.
    scale = ratio(logged, table.by_weekday(weight**2 * exposure), 0.0)
    overdispersion = spread.by_rate * ratio(table.by_weekday(weight**2), days**2, 0.0)
    profile, error = np.nan_to_num(
        shrunk_profiles(scale * table.by_weekday(weight * calls), scale * logged, overdispersion)
    )
    for alike in (volume.calendar.working, ~volume.calendar.working):
        weight = (trust * alike[row] * 0.5 ** (age / _SHIFT_HALF_LIFE_DAYS))[:, None]
        profile[alike] *= _latest_shift(calls, profile[row] * exposure, weight, spread)
    ever = table.by_weekday(table.calls) > 0
    expected = (profile[row] * exposure)[recent]
    return Shapes(profile * ever, error, _fit_spread(table.calls[recent], expected))


def _latest_shift(calls: Floats, expected: Floats, weight: Floats, spread: Spread) -> Floats:
    """By slot: the latest days' calls over those expected, shrunk toward 1 by empirical Bayes.

    Like weekdays are taken together, so a shift shows five times as soon as in one's own profile.
    """
    usual = (weight * expected).sum(axis=0)
    gap = ratio((weight * (calls - expected)).sum(axis=0), usual, 0.0)
    variance = expected * (1 + spread.of_rate(expected) * expected)
    noise = ratio((weight**2 * variance).sum(axis=0), usual**2, 0.0)
    signal = max(float(ratio(usual @ (gap**2 - noise), usual.sum(), 0.0)), 0.0)
    return 1 + gap * ratio(np.array(signal), signal + noise, 0.0)


def _fit_spread(calls: Floats, expected: Floats) -> Spread:
    """Regress the squared residuals, by reweighted non-negative least squares."""
    use = expected > _LEAST_MEAN
    mean, squares = expected[use], (calls - expected)[use] ** 2
    design, parts = np.stack([mean, mean**2], axis=1), np.array([0.1, 0.01])
    for _ in range(4 if len(mean) else 0):
        variance = mean + design @ parts
        excess = np.minimum(squares, 25 * variance) - mean
        parts, _ = nnls(design / variance[:, None], excess / variance)
    return Spread(*map(float, parts))
