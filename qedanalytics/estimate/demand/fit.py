"""A queue's demand: its baseline, the random factors on it, and the shape within a period."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import DAY_S
from qedanalytics.estimate.base.opening_hours import ordinary_time
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import TimeGrid, weekday
from qedanalytics.estimate.daily.calls_by_day import calls_by_day
from qedanalytics.estimate.daily.volume import DailyVolume, fit_daily_volume
from qedanalytics.estimate.demand.baseline import Baseline, fit_baseline
from qedanalytics.estimate.demand.hmm import DayCounts
from qedanalytics.estimate.demand.model_selection import RateFit, select_rate_model
from qedanalytics.estimate.demand.seasonal_profile import ExpectedCalls, PeriodCounts

_SHARE_PRIOR_CALLS = 20.0


class WithinPeriod(NamedTuple):
    """How a period's calls fall on its intervals."""

    shares: Floats  # by time of day
    burst_variance: float  # relative variance of the rate about them


@dataclass(frozen=True)
class Demand:
    """All that is fitted of a queue's arrivals."""

    volume: DailyVolume
    baseline: Baseline  # at a day's factor of 1
    rates: RateFit
    within: dict[int, WithinPeriod]  # by length of interval


@dataclass(frozen=True)
class Periods:
    """A log's periods, and their places in arrays of [period, day]."""

    counts: PeriodCounts
    days: Indexes
    place: tuple[Indexes, Indexes]

    def spread(self, expectation: ExpectedCalls, use: Mask) -> DayCounts:
        """The counts and their baseline by [period, day], of the periods in `use`."""
        shape = (self.place[0].max() // 2 * 2 + 2, len(self.days))
        calls, expected, error = np.zeros(shape), np.zeros(shape), np.zeros(shape)
        place = self.place[0][use], self.place[1][use]
        calls[place] = self.counts.calls[use]
        expected[place] = (expectation.calls * self.counts.exposure)[use]
        error[place] = expectation.error[use]
        day_error = np.zeros(len(self.days))
        day_error[place[1]] = expectation.day_error[use]
        return DayCounts(calls, expected, error, day_error)


def arrange_periods(grid: TimeGrid, offered: Floats, share: Floats) -> Periods:
    """Add the intervals up to periods, and place those by day.

    `share` is each interval's part of its period, and 0 for one that is to be ignored.
    """
    periods = grid.groups(grid.period_s)
    day, clock_s = grid.day[periods.first], grid.clock_s[periods.first]
    slot = clock_s // grid.period_s
    counts = PeriodCounts(day, slot, periods.total(offered * (share > 0)), periods.total(share))
    days, first, day_of = np.unique(day, return_index=True, return_inverse=True)
    # Counting true time from the day's first period keeps a repeated hour apart.
    begins_s = grid.instant_s[periods.first] - clock_s % grid.period_s
    row = slot[first][day_of] + (begins_s - begins_s[first][day_of]) // grid.period_s
    return Periods(counts, days, (row - row.min() // 2 * 2, day_of))


def fit_demand(series: IntervalSeries, detail: IntervalSeries, settings: Settings) -> Demand | None:
    """Fit the baseline, and then the model of the counts about it.

    Returns None if the log has no call on an ordinary day.
    """
    grid, offered, ordinary = series.grid, series.offered, ordinary_time(series, settings)
    if not offered[ordinary].any():
        return None
    within = {log.grid.interval_s: _fit_within_period(log, settings) for log in (series, detail)}
    share = within[grid.interval_s].shares[grid.clock_s // grid.interval_s]
    volume = fit_daily_volume(calls_by_day(series, share, settings), settings)
    if volume is None:
        return None
    layout = arrange_periods(grid, offered, share * ordinary)
    counts = layout.counts
    factor = volume.factor(counts.day) * ~volume.hours.shut(counts.day, counts.slot)
    scaled = replace(counts, exposure=counts.exposure * factor)
    baseline = fit_baseline(scaled.take(scaled.exposure > 0), DAY_S // grid.period_s)
    expectation, is_open = expect_calls(volume, baseline, counts)
    days = layout.spread(expectation, (expectation.calls > 0) & is_open)
    days = days.take(np.flatnonzero(days.expected.any(axis=0)))
    fit = select_rate_model(days, baseline.overdispersion, settings.model)
    return Demand(volume, baseline, fit, within)


def expect_calls(
    volume: DailyVolume, baseline: Baseline, counts: PeriodCounts
) -> tuple[ExpectedCalls, Mask]:
    """The calls expected in each period without its day's counts, and which are at open times."""
    day, slot = counts.day, counts.slot
    calls, error, day_error = baseline.expect(day, slot)
    is_open = ~volume.hours.shut(day, slot)
    day_error = np.maximum(day_error, np.minimum(volume.error(day), 1.0))
    expected = ExpectedCalls(calls * volume.factor(day) * is_open, error, day_error)
    return expected, is_open & baseline.whole.open[weekday(day), slot]


def _fit_within_period(series: IntervalSeries, settings: Settings) -> WithinPeriod:
    """Estimate the intervals' shares of their period, under a Dirichlet prior, and the variance v
    of the rate about them.

    Given a period's total, Pearson's statistic has the mean 1 + v x calls an interval. v is its
    weighted moment estimate, or 0 if that is within two standard errors of 0.
    """
    grid, offered, ordinary = series.grid, series.offered, ordinary_time(series, settings)
    size, periods = grid.period_s // grid.interval_s, grid.groups(grid.period_s)
    whole = (periods.total(ordinary) == size)[periods.of]
    slot = grid.clock_s // grid.interval_s
    calls = totals(slot, offered * whole, DAY_S // grid.interval_s).reshape(-1, size)
    calls += _SHARE_PRIOR_CALLS
    shares = (calls / calls.sum(axis=1, keepdims=True)).ravel()

    total = periods.total(offered * whole)
    busy = total >= 5 * size
    if size == 1 or busy.sum() < 20:
        return WithinPeriod(shares, 0.0)
    expected = total[periods.of] * shares[slot]
    pearson = periods.total(ratio((offered - expected) ** 2, expected, 0.0))[busy] / (size - 1)
    mean, variance = total[busy] / size, 0.0
    for _ in range(5):
        dispersion = 1 + mean * variance
        weight = (mean / dispersion) ** 2
        excess = (np.minimum(pearson, 9 * dispersion) - 1) / mean
        variance = max(float(weight @ excess / weight.sum()), 0.0)
    clear = variance > 2 * np.sqrt(2 / (size - 1) / weight.sum())
    return WithinPeriod(shares, variance if clear else 0.0)
