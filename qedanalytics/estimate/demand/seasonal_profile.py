"""Expected calls by weekday and time of day, with the error of that expectation."""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.demand.drift import Drift, choose_bandwidth, fit_drift

_LEVEL_PRIOR_CALLS = 10.0  # keeps the level of a day with few calls near 1


@dataclass(frozen=True)
class Counts:
    """Calls by period. `exposure` is the share of the period that was logged."""

    day: Indexes
    slot: Indexes
    calls: Floats
    exposure: Floats

    def take(self, rows: Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


class Scatter(NamedTuple):
    """Rough relative variances of the rate, which weigh the data and size the calendar's error."""

    day: float
    period: float


class Expectation(NamedTuple):
    """Calls in a whole period, and relative error variances. NaN where history has nothing."""

    calls: Floats
    error: Floats
    day_error: Floats


@dataclass(frozen=True)
class Calendar:
    calls: Floats  # [weekday, slot]
    errors: Floats
    open: Mask  # has the slot ever had a call?
    weekday_errors: Floats
    drift: Drift
    bandwidth_days: float

    def expect(self, day: Indexes, slot: Indexes) -> Expectation:
        cell = weekday(day), slot
        return Expectation(
            self.calls[cell] * self.drift.factor(day),
            self.errors[cell],
            self.weekday_errors[cell[0]] + self.drift.error(day),
        )


def fit_calendar(
    counts: Counts, slots: int, scatter: Scatter, bandwidth_days: float | None = None
) -> Calendar:
    """Fit weekday profiles and drift. The drift's bandwidth is chosen unless it is given."""
    days, day_of = np.unique(counts.day, return_inverse=True)
    cell = weekday(counts.day) * slots + counts.slot
    cell_calls, day_calls = totals(cell, counts.calls, 7 * slots), totals(day_of, counts.calls)
    level = np.ones(len(days))
    for _ in range(3):  # day levels matter where some periods are missing
        exposure = totals(cell, counts.exposure * level[day_of], 7 * slots)
        usual = totals(day_of, ratio(cell_calls, exposure, 0.0)[cell] * counts.exposure)
        level = (day_calls + _LEVEL_PRIOR_CALLS) / (usual + _LEVEL_PRIOR_CALLS)
    exposure = totals(cell, counts.exposure * level[day_of], 7 * slots)

    name = weekday(days)
    precision = (usual + 1e-3) / (1 + usual * scatter.day)
    weekday_precision = totals(name, precision, 7)
    weekday_level = np.ones(7)
    for _ in range(3):
        log_level = np.log(level / weekday_level[name])
        bandwidth_days = bandwidth_days or choose_bandwidth(days, log_level, precision)
        drift = fit_drift(days, log_level, precision, bandwidth_days)
        steady = totals(name, precision * level / drift.factor(days), 7)
        weekday_level = ratio(steady, weekday_precision, 1.0)

    seen = totals(cell, counts.exposure, 7 * slots)
    profile, errors = _profiles(
        cell_calls.reshape(7, slots),
        exposure.reshape(7, slots),
        ratio(np.array(scatter.period), seen, 0.0).reshape(7, slots),
    )
    weekday_errors = np.minimum(ratio(np.ones(7), weekday_precision), 1.0)
    assert bandwidth_days is not None
    profile *= weekday_level[:, None]
    is_open = cell_calls.reshape(7, slots) > 0
    return Calendar(profile, errors, is_open, weekday_errors, drift, bandwidth_days)


def _profiles(calls: Floats, exposure: Floats, scatter: Floats) -> tuple[Floats, Floats]:
    """Each weekday's profile, drawn toward those of the weekdays that resemble it.

    A few weeks give a noisy profile, and most weekdays share a shape. A slot that clearly differs
    from the others keeps its own value.
    """
    seen = exposure > 0
    own, count_error = ratio(calls, exposure, 0.0), ratio(np.ones(1), exposure, 0.0)
    profile, errors = np.full(calls.shape, np.nan), np.full(calls.shape, np.nan)
    for name in np.flatnonzero(seen.any(axis=1)):
        both = seen & seen[name] & (np.arange(7) != name)[:, None]
        scale = ratio((own[name] * both).sum(axis=1), (own * both).sum(axis=1), 0.0)[:, None]
        scaled, middle = own * scale, (own * scale + own[name]) / 2
        noise = middle * (count_error * scale + count_error[name])
        noise += middle**2 * (scatter + scatter[name])
        likeness = _distance((scaled - own[name]) ** 2, noise, middle, both)
        typical = ratio((noise * both).sum(axis=1), (middle**2 * both).sum(axis=1), 1.0)
        weights = both * (scale > 0) / (likeness + typical / 2)[:, None] ** 2
        weights = ratio(weights, weights.sum(axis=0), 0.0)

        pooled = (weights * scaled).sum(axis=0)
        pooled_noise = weights**2 * (pooled * count_error * scale + pooled**2 * scatter)
        own_noise = (pooled + count_error[name] / 2) * count_error[name] + pooled**2 * scatter[name]
        gap, usable = (own[name] - pooled) ** 2, weights.sum(axis=0) > 0
        doubt = pooled_noise.sum(axis=0) + (count_error[name] / 4) ** 2
        doubt += pooled**2 * _distance(gap, own_noise + doubt, (pooled + own[name]) / 2, usable)
        doubt = np.maximum(doubt, gap - 6 * (own_noise + doubt))
        closed = (calls[name] == 0) & (pooled * exposure[name] > 5)
        trust = np.where(usable & ~closed, ratio(doubt, doubt + own_noise, 1.0), 1.0)

        # A slot that never had a call is still not impossible.
        best = np.maximum(trust * own[name] + (1 - trust) * pooled, count_error[name] / 10)
        error = trust**2 * (best * count_error[name] + best**2 * scatter[name])
        error += (1 - trust) ** 2 * doubt
        profile[name] = np.where(seen[name], best, np.nan)
        errors[name] = np.minimum(ratio(error, best**2), 4.0)
    return profile, errors


def _distance(squares: Floats, noise: Floats, size: Floats, where: Mask) -> Floats:
    """The relative variance in `squares` that `noise` does not explain, along the last axis."""
    excess = ratio((squares - noise) * where, size, 0.0).sum(axis=-1)
    return np.maximum(ratio(excess, (size * where).sum(axis=-1), 1.0), 0.0)
