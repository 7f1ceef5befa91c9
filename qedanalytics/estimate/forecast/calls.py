"""The forecast of calls: the level of each day, times the shape of its weekday."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.opening_hours import within_opening_hours
from qedanalytics.estimate.base.time_grid import TimeGrid, weekday
from qedanalytics.estimate.daily.terms import unseen_variance
from qedanalytics.estimate.daily.volume import DailyVolume
from qedanalytics.estimate.demand.fit import Demand
from qedanalytics.estimate.forecast.shapes import fit_shapes
from qedanalytics.solvers.count_bands import count_bands

# A stray call now and then does not make a time of day open.
_OPEN_CALLS, _OPEN_SHARE_OF_PEAK = 0.5, 0.02
# Student's t with four degrees of freedom, as a mixture: shares, and factors on the variance.
_TAIL_SHARES, _TAIL_FACTORS = np.array([0.5, 0.35, 0.12, 0.03]), np.array([0.75, 1.7, 4, 11])
_MOST_VARIANCE = 4.0


@dataclass(frozen=True)
class Forecast:
    """By interval: the mean calls, and the relative variance of their rate within a state.

    Only the bands allow for the rest: `unseen` is the variance of calendar effects that the history
    has not shown, and a level that `moves` gets heavy tails, since it may move in new ways.
    """

    calls: Floats
    variance: Floats
    level_error: float = 0.0  # standard error of the overall level, which no averaging removes
    state_levels: Floats = field(default_factory=lambda: np.ones(1))  # with mean 1
    state_shares: Floats = field(default_factory=lambda: np.ones(1))
    unseen: Floats | float = 0.0
    moves: bool = False
    aht_variance: float = 0.0  # relative; it adds to that of the load, and not to the bands

    def take(self, rows: Mask) -> Self:
        """The forecast of these intervals alone."""
        unseen = np.broadcast_to(self.unseen, len(rows))[rows]
        return replace(self, calls=self.calls[rows], variance=self.variance[rows], unseen=unseen)

    def band(self, alpha: float) -> Floats:
        """The low and the high end of each interval's prediction interval."""
        shares, factors = (_TAIL_SHARES, _TAIL_FACTORS) if self.moves else (np.ones(1), np.ones(1))
        by_state = self.state_shares @ self.state_levels**2
        variance = np.outer((1 + self.variance) * by_state - 1, factors)
        variance = np.minimum(variance + np.reshape(self.unseen, (-1, 1)), _MOST_VARIANCE)
        weights, mean = np.tile(shares, (len(variance), 1)), self.calls[:, None] + 0 * factors
        return count_bands(weights, mean, variance, self.calls, alpha)[2:]


def forecast_demand(demand: Demand, grid: TimeGrid, settings: Settings) -> Forecast:
    """Forecast the calls of each interval: 0 when closed, and at times that were never logged."""
    by_period = forecast_periods(demand.volume, grid.day, grid.clock_s // grid.period_s)
    shares, burst_variance = demand.within.get(grid.interval_s, (None, 0.0))
    length = grid.interval_s / grid.period_s
    share = length if shares is None else shares[grid.clock_s // grid.interval_s]
    states = demand.rates.parameters
    # The variance was measured about the mean of the states, so it holds theirs.
    variance = (1 + by_period.variance) / (1 + states.state_variance) - 1
    return replace(
        by_period,
        calls=by_period.calls * share * within_opening_hours(grid, settings),
        variance=np.maximum(variance, 0) + burst_variance * max(1 - length, 0),
        state_levels=states.levels / (states.shares @ states.levels),
        state_shares=states.shares,
    )


def forecast_periods(volume: DailyVolume, day: Indexes, slot: Indexes) -> Forecast:
    """Forecast the calls of these whole periods."""
    shapes, level, (days, day_of) = (
        fit_shapes(volume),
        volume.level,
        np.unique(day, return_inverse=True),
    )
    usual = shapes.calls * _weekday_levels(volume, shapes.calls)[:, None]
    cell = weekday(day), slot
    calls = usual[cell] * volume.factor(day)
    stray = (calls < _OPEN_CALLS) & (usual[cell] < _OPEN_SHARE_OF_PEAK * usual.max())
    calls[stray | volume.hours.shut(day, slot) | volume.calendar.closed(day)] = 0
    # Should a user's own forecast put calls at a closed time, they are as uncertain as a day is.
    noise, is_open = level.noise(days)[day_of], calls > 0
    by_day = np.exp(np.minimum(volume.error(day) * is_open + noise, np.log1p(_MOST_VARIANCE)))
    by_period = shapes.spread.of_rate(calls) + shapes.error[cell]
    variance = by_day * (1 + np.where(is_open, by_period, shapes.spread.by_rate)) - 1
    opened = days[totals(day_of, calls) > 0]
    return Forecast(
        calls,
        variance,
        level.mean_error(opened[:7]) if len(opened) else 0.0,
        unseen=unseen_variance(volume.calendar, level.parts[-1].seen.day, day),
        moves=level.moves,
    )


def _weekday_levels(volume: DailyVolume, shapes: Floats) -> Floats:
    """The process gives the mean of a log, so the mean itself is taken from the days' calls."""
    table = volume.table.only(volume.ordinary)
    trust, name = volume.level.trust(table.day), weekday(table.day)
    steady = ratio(table.calls.sum(axis=1), volume.factor(table.day), 0.0)
    return ratio(totals(name, trust * steady, 7), totals(name, trust * table.usual(shapes), 7), 0.0)
