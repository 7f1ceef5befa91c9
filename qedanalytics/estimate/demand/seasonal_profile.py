"""The seasonal profile: expected calls by weekday and time of day, with their standard errors.

    E[calls] = profile(weekday, slot) x weekday level x exposure

The two are fitted in turn, by backfitting. A few weeks give a noisy profile, and most weekdays
share a shape, so each weekday's is shrunk toward the others' by credibility weighting, which is
linear empirical Bayes:

    profile = Z own + (1 - Z) pooled,    Z = B / (B + S)

S is the sampling variance of the weekday's own mean. B is the variance of `pooled` as a guess at
it: its sampling variance, and the true difference between weekdays by the method of moments.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import ByRow, Floats, Indexes, Mask, ratio, totals
from qedanalytics.estimate.base.time_grid import weekday

_LEVEL_PRIOR_CALLS = 10.0  # keeps the level of a day with few calls near 1
_BACKFITS = 3
# A slot whose squared gap from the other weekdays is over so many variances keeps its own mean.
_DISTINCT_VARIANCES = 6
# A slot with no calls, where the other weekdays would have brought this many, is closed.
_CLOSED_CALLS = 5
# A slot that never had a call is still not impossible: it gets this share of one.
_LEAST_CALLS = 0.1
_MOST_ERROR = 4.0


@dataclass(frozen=True)
class PeriodCounts(ByRow):
    """Calls by period. `exposure` is the share of it that was logged, times any known factor."""

    day: Indexes
    slot: Indexes
    calls: Floats
    exposure: Floats


class Overdispersion(NamedTuple):
    """Rough relative variances of the rate by day and by period, beyond Poisson.

    They weigh the data and size the profile's error.
    """

    day: float
    period: float


class ExpectedCalls(NamedTuple):
    """Calls in a whole period, and relative error variances. NaN where history has nothing."""

    calls: Floats
    error: Floats
    day_error: Floats


@dataclass(frozen=True)
class SeasonalProfile:
    """Calls by weekday and slot, and their relative variances."""

    calls: Floats  # [weekday, slot]
    errors: Floats
    open: Mask  # has the slot ever had a call?
    weekday_errors: Floats

    def expect(self, day: Indexes, slot: Indexes) -> ExpectedCalls:
        """The calls expected in these periods."""
        cell = weekday(day), slot
        return ExpectedCalls(self.calls[cell], self.errors[cell], self.weekday_errors[cell[0]])


def fit_seasonal_profile(
    counts: PeriodCounts, slots: int, overdispersion: Overdispersion
) -> SeasonalProfile:
    """Fit the weekdays' profiles."""
    days, day_of = np.unique(counts.day, return_inverse=True)
    cell = weekday(counts.day) * slots + counts.slot
    cell_calls, day_calls = totals(cell, counts.calls, 7 * slots), totals(day_of, counts.calls)
    level = np.ones(len(days))
    for _ in range(_BACKFITS):  # day levels matter where some periods are missing
        exposure = totals(cell, counts.exposure * level[day_of], 7 * slots)
        usual = totals(day_of, ratio(cell_calls, exposure, 0.0)[cell] * counts.exposure)
        level = (day_calls + _LEVEL_PRIOR_CALLS) / (usual + _LEVEL_PRIOR_CALLS)
    exposure = totals(cell, counts.exposure * level[day_of], 7 * slots)

    name = weekday(days)
    precision = (usual + 1e-3) / (1 + usual * overdispersion.day)
    weekday_precision = totals(name, precision, 7)
    weekday_level = ratio(totals(name, precision * level, 7), weekday_precision, 1.0)

    seen = totals(cell, counts.exposure, 7 * slots)
    profile, errors = shrunk_profiles(
        cell_calls.reshape(7, slots),
        exposure.reshape(7, slots),
        ratio(np.array(overdispersion.period), seen, 0.0).reshape(7, slots),
    )
    weekday_errors = np.minimum(ratio(np.ones(7), weekday_precision), 1.0)
    profile *= weekday_level[:, None]
    is_open = cell_calls.reshape(7, slots) > 0
    return SeasonalProfile(profile, errors, is_open, weekday_errors)


def shrunk_profiles(
    calls: Floats, exposure: Floats, overdispersion: Floats
) -> tuple[Floats, Floats]:
    """The shrunk profiles by [weekday, slot], and their relative error variances.

    A mean m of counts has the sampling variance m / exposure + m^2 `overdispersion`.
    """
    seen = exposure > 0
    own, per_call = ratio(calls, exposure, 0.0), ratio(np.ones(1), exposure, 0.0)
    profile, errors = np.full(calls.shape, np.nan), np.full(calls.shape, np.nan)
    for name in np.flatnonzero(seen.any(axis=1)):
        # The other weekdays, scaled to this one's volume, weigh by how like it their shapes are.
        both = seen & seen[name] & (np.arange(7) != name)[:, None]
        scale = ratio((own[name] * both).sum(axis=1), (own * both).sum(axis=1), 0.0)[:, None]
        scaled, middle = own * scale, (own * scale + own[name]) / 2
        sampling = middle * (per_call * scale + per_call[name])
        sampling += middle**2 * (overdispersion + overdispersion[name])
        distance = _distance((scaled - own[name]) ** 2, sampling, middle, both)
        typical = ratio((sampling * both).sum(axis=1), (middle**2 * both).sum(axis=1), 1.0)
        weights = both * (scale > 0) / (distance + typical / 2)[:, None] ** 2
        weights = ratio(weights, weights.sum(axis=0), 0.0)
        pooled, usable = (weights * scaled).sum(axis=0), weights.sum(axis=0) > 0

        # S and B. The fractions of a call keep both above 0 where no calls came.
        within = (pooled + per_call[name] / 2) * per_call[name] + pooled**2 * overdispersion[name]
        between = (weights**2 * (pooled * per_call * scale + pooled**2 * overdispersion)).sum(
            axis=0
        )
        between += (per_call[name] / 4) ** 2
        gap = (own[name] - pooled) ** 2
        between += pooled**2 * _distance(gap, within + between, (pooled + own[name]) / 2, usable)
        between = np.maximum(between, gap - _DISTINCT_VARIANCES * (within + between))
        closed = (calls[name] == 0) & (pooled * exposure[name] > _CLOSED_CALLS)
        z = np.where(usable & ~closed, ratio(between, between + within, 1.0), 1.0)

        best = np.maximum(z * own[name] + (1 - z) * pooled, _LEAST_CALLS * per_call[name])
        error = z**2 * (best * per_call[name] + best**2 * overdispersion[name])
        profile[name] = np.where(seen[name], best, np.nan)
        errors[name] = np.minimum(ratio(error + (1 - z) ** 2 * between, best**2), _MOST_ERROR)
    return profile, errors


def _distance(squares: Floats, sampling: Floats, size: Floats, where: Mask) -> Floats:
    """The relative variance in `squares` that `sampling` does not explain, along the last axis."""
    excess = ratio((squares - sampling) * where, size, 0.0).sum(axis=-1)
    return np.maximum(ratio(excess, (size * where).sum(axis=-1), 1.0), 0.0)
