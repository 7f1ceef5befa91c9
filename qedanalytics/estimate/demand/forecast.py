"""Demand and handle time on days that have not come yet."""

from dataclasses import dataclass, field

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.opening_hours import within_opening_hours
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.base.time_grid import Grid, weekday
from qedanalytics.estimate.demand.aht import Handling
from qedanalytics.estimate.demand.drift import Drift
from qedanalytics.estimate.demand.fit import Demand

_RECENT_DAYS = 28
# A stray call now and then does not make a time of day open.
_OPEN_CALLS, _OPEN_SHARE_OF_PEAK = 0.5, 0.02


@dataclass(frozen=True)
class Future:
    """By interval: the mean calls, and the relative variance of their rate within a state."""

    calls: Floats
    variance: Floats
    level_error: float = 0.0  # standard error of the overall level, which no averaging removes
    state_levels: Floats = field(default_factory=lambda: np.ones(1))  # with mean 1
    state_shares: Floats = field(default_factory=lambda: np.ones(1))


def future_demand(demand: Demand, grid: Grid, settings: Settings) -> Future:
    """`calls` is 0 when closed, and at times that the history never covered."""
    calendar, noise = demand.baseline.whole, demand.fit.noise
    slot = grid.clock_s // grid.period_s
    expected = calendar.expect(grid.day, slot)
    shares, burst_variance = demand.within.get(grid.interval_s, (None, 0.0))
    share = (
        grid.interval_s / grid.period_s
        if shares is None
        else shares[grid.clock_s // grid.interval_s]
    )
    stray = expected.calls < min(_OPEN_CALLS, _OPEN_SHARE_OF_PEAK * np.nanmax(calendar.calls))
    is_open = calendar.open[weekday(grid.day), slot] & ~stray & within_opening_hours(grid, settings)

    wandering = _wandering(calendar.drift, grid.day - demand.baseline.last_day)
    by_day = noise.day_variance + np.nan_to_num(expected.day_error) + wandering
    if demand.fit.model == "poisson" and demand.fit.evidence:  # day noise may be there, unproven
        by_day += demand.fit.day_variance_error
    by_period = noise.period_variance + np.nan_to_num(expected.error)
    by_period += burst_variance * max(1 - grid.interval_s / grid.period_s, 0)
    errors = calendar.weekday_errors[calendar.open.any(axis=1)]
    level_error = 1 / (1 / errors).sum() + calendar.drift.errors[-1]
    mean_level = noise.shares @ noise.levels
    return Future(
        calls=np.where(is_open, expected.calls * share * mean_level, 0.0),
        variance=(1 + by_day) * (1 + by_period) - 1,
        level_error=float(np.sqrt(level_error)),
        state_levels=noise.levels / mean_level,
        state_shares=noise.shares,
    )


def future_handle_time(handling: Handling, history: Traffic, grid: Grid) -> Floats:
    """The weekly pattern, at the level of the last four weeks if that level moves at all."""

    def usual_s(grid: Grid) -> Floats:
        week_hour = weekday(grid.day) * 24 + grid.clock_s // HOUR_S
        return np.asarray(handling.aht_s.value * handling.pattern[week_hour])

    recent = (history.grid.day > history.grid.day.max() - _RECENT_DAYS) & (history.aht_s > 0)
    answered = history.answered[recent]
    if not (handling.day_variance and answered.sum()):
        return usual_s(grid)
    level = answered @ history.aht_s[recent] / (answered @ usual_s(history.grid)[recent])
    return usual_s(grid) * float(level)


def _wandering(drift: Drift, days_ahead: Indexes) -> Floats:
    """The mean square by which the level has moved before, over so many days."""
    level = np.log(drift.factors)
    lags, lag_of = np.unique(np.clip(days_ahead, 0, len(level) // 2), return_inverse=True)
    return np.array([np.mean((level[lag:] - level[: len(level) - lag]) ** 2) for lag in lags])[
        lag_of
    ]
