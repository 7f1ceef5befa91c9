"""The forecast: demand and AHT on days that have not come yet."""

from dataclasses import dataclass, field

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.opening_hours import within_opening_hours
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import TimeGrid, weekday
from qedanalytics.estimate.demand.aht import AhtModel
from qedanalytics.estimate.demand.drift import Drift
from qedanalytics.estimate.demand.fit import Demand
from qedanalytics.estimate.demand.models import POISSON

_RECENT_DAYS = 28
# A stray call now and then does not make a time of day open.
_OPEN_CALLS, _OPEN_SHARE_OF_PEAK = 0.5, 0.02


@dataclass(frozen=True)
class Forecast:
    """By interval: the mean calls, and the relative variance of their rate within a state."""

    calls: Floats
    variance: Floats
    level_error: float = 0.0  # standard error of the overall level, which no averaging removes
    state_levels: Floats = field(default_factory=lambda: np.ones(1))  # with mean 1
    state_shares: Floats = field(default_factory=lambda: np.ones(1))


def forecast_demand(demand: Demand, grid: TimeGrid, settings: Settings) -> Forecast:
    """Forecast the calls of each interval from the seasonal profile and the last level of the
    drift.

    `calls` is 0 when closed, and at times that the history never covered.
    """
    seasonal, parameters = demand.baseline.whole, demand.rates.parameters
    slot = grid.clock_s // grid.period_s
    expected = seasonal.expect(grid.day, slot)
    shares, burst_variance = demand.within.get(grid.interval_s, (None, 0.0))
    share = (
        grid.interval_s / grid.period_s
        if shares is None
        else shares[grid.clock_s // grid.interval_s]
    )
    stray = expected.calls < min(_OPEN_CALLS, _OPEN_SHARE_OF_PEAK * np.nanmax(seasonal.calls))
    is_open = seasonal.open[weekday(grid.day), slot] & ~stray & within_opening_hours(grid, settings)

    moving = _level_variance(seasonal.drift, grid.day - demand.baseline.last_day)
    by_day = parameters.day_variance + np.nan_to_num(expected.day_error) + moving
    if demand.rates.model is POISSON and demand.rates.evidence:  # day noise may be there, unproven
        by_day += demand.rates.day_variance_error
    by_period = parameters.period_variance + np.nan_to_num(expected.error)
    by_period += burst_variance * max(1 - grid.interval_s / grid.period_s, 0)
    errors = seasonal.weekday_errors[seasonal.open.any(axis=1)]
    level_error = 1 / (1 / errors).sum() + seasonal.drift.errors[-1]
    mean_level = parameters.shares @ parameters.levels
    return Forecast(
        calls=np.where(is_open, expected.calls * share * mean_level, 0.0),
        variance=(1 + by_day) * (1 + by_period) - 1,
        level_error=float(np.sqrt(level_error)),
        state_levels=parameters.levels / mean_level,
        state_shares=parameters.shares,
    )


def forecast_aht(aht: AhtModel, history: IntervalSeries, grid: TimeGrid) -> Floats:
    """Forecast the AHT: its weekly pattern, at the last four weeks' level if that moves at all."""

    def usual_s(grid: TimeGrid) -> Floats:
        week_hour = weekday(grid.day) * 24 + grid.clock_s // HOUR_S
        return np.asarray(aht.aht_s.value * aht.pattern[week_hour])

    recent = (history.grid.day > history.grid.day.max() - _RECENT_DAYS) & (history.aht_s > 0)
    answered = history.answered[recent]
    if not (aht.day_variance and answered.sum()):
        return usual_s(grid)
    level = answered @ history.aht_s[recent] / (answered @ usual_s(history.grid)[recent])
    return usual_s(grid) * float(level)


def _level_variance(drift: Drift, days_ahead: Indexes) -> Floats:
    """The mean square by which the level has moved before, over so many days."""
    level = np.log(drift.factors)
    lags, lag_of = np.unique(np.clip(days_ahead, 0, len(level) // 2), return_inverse=True)
    return np.array([np.mean((level[lag:] - level[: len(level) - lag]) ** 2) for lag in lags])[
        lag_of
    ]
