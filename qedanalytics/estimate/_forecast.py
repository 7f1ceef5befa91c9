"""The demand of each hour, as it looks from the calendar and the other hours of its day."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from qedanalytics._settings import Settings
from qedanalytics.estimate._calendar import Expectation
from qedanalytics.estimate._demand import Demand, lay_out
from qedanalytics.estimate._grid import HOUR_S, Floats, Indexes, Mask, ratio, totals, weekday
from qedanalytics.estimate._noise import ODD_PERIOD_VARIANCE, Inference
from qedanalytics.estimate._opening import on_holiday, shut_days, within_opening_hours
from qedanalytics.estimate._traffic import Traffic

_QUIET_HOUR_CALLS = 3.0
_SILENT_CALLS = 10.0  # a period that expects more and gets none says nothing about its day


@dataclass(frozen=True)
class DayVolumes:
    """By day: calls, the calendar's calls, and the two-sided p-value of the day's level."""

    day: Indexes
    calls: Floats
    expected: Floats
    p_value: Floats


@dataclass(frozen=True)
class Forecast:
    """A mixture for each hour, with a component for each pair of states of its two halves.

    Variances are those of the rate, relative to its square. Where `has_baseline` is false the
    calendar has nothing to say, and the forecast is the period's own count.
    """

    weights: Floats  # [hour, component]
    hour_variance: Floats  # [hour, component] shared by the whole hour
    calls: Floats  # [interval, component] the mean
    period_variance: Floats  # [interval] shared by the period
    burst_variance: float  # the interval's own
    has_baseline: Mask  # [interval]
    closed: Mask
    deserted: Mask  # closed, in that a usually busy time had neither calls nor agents
    holiday: Mask
    # In hindsight: the rate given the interval's own count too, as calls per interval.
    seen_calls: Floats
    seen_variance: Floats
    days: DayVolumes


def forecast_demand(demand: Demand, traffic: Traffic, settings: Settings) -> Forecast:
    grid, offered = traffic.grid, traffic.offered
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    shut, holiday = shut_days(traffic), on_holiday(grid, settings)
    is_open = within_opening_hours(grid, settings)
    shares, burst = demand.within[grid.interval_s]
    share = shares[grid.clock_s // grid.interval_s]
    layout = lay_out(grid, offered, share * is_open)
    counts, (row, day) = layout.counts, layout.place
    expectation = demand.baseline.expect(counts.day, counts.slot)
    expectation.calls[holiday[periods.first]] = np.nan
    ever_open = demand.baseline.whole.open[weekday(counts.day), counts.slot]
    # Calls at a time that never has any are no surge: the calendar simply knows nothing of it.
    known = (expectation.calls > 0) & (ever_open | (counts.calls == 0))
    has_baseline = (hours.total(~known[periods.of] & is_open) == 0)[hours.of] & known[periods.of]
    expectation = Expectation(*np.nan_to_num(expectation))
    silent = (counts.calls == 0) & (expectation.calls * counts.exposure > _SILENT_CALLS)
    days = layout.spread(expectation, known & ever_open & ~silent & ~shut[periods.first])
    inference = Inference(days, demand.fit.noise)

    halves = HOUR_S // grid.period_s
    in_hour = row[periods.of[hours.first]] // halves, day[periods.of[hours.first]]
    weights, factor, hour_variance = (x[in_hour] for x in _without_own_hour(inference, halves))
    levels, states = demand.fit.noise.levels, len(demand.fit.noise.levels)
    by_half = np.array([np.repeat(levels, states), np.tile(levels, states)])
    calendar = expectation.calls[periods.of] * share
    calls = calendar[:, None] * factor[hours.of] * by_half[row[periods.of] % halves]

    size = grid.period_s // grid.interval_s
    period_variance = max(demand.fit.noise.period_variance - burst / size, 0.0)
    seen, seen_variance = (x[row, day] for x in _in_hindsight(inference))
    own = ratio(periods.total(offered), periods.total(share), 0.0)[periods.of] * share
    informed = has_baseline & (days.expected[row, day] > 0)[periods.of]
    seen = np.where(informed, ratio(seen, counts.exposure, 0.0)[periods.of] * share, own)
    burst_left = burst / (1 + own * burst)

    unstaffed = hours.total(traffic.agents > 0) == 0
    quiet = unstaffed & (hours.total(calendar) < _QUIET_HOUR_CALLS)
    idle_hour = (hours.total(offered) == 0) & (quiet | (hours.total(ever_open[periods.of]) == 0))
    idle_period = (counts.calls == 0) & ~ever_open
    deserted = (silent & (periods.total(traffic.agents != 0) == 0))[periods.of] & ~shut
    closed = ~is_open | shut | deserted | idle_hour[hours.of] | idle_period[periods.of]
    return Forecast(
        weights=weights,
        hour_variance=hour_variance * (hours.total(has_baseline) > 0)[:, None],
        calls=np.where(has_baseline[:, None], calls, (own + share / 2)[:, None]) * ~closed[:, None],
        period_variance=(period_variance + expectation.error[periods.of]) * has_baseline,
        burst_variance=burst,
        has_baseline=has_baseline,
        closed=closed,
        deserted=deserted,
        holiday=holiday,
        seen_calls=seen * (1 + burst_left * (offered - own)),
        seen_variance=seen_variance[periods.of] * informed + burst_left * (1 - 1 / size),
        days=_day_volumes(inference, traffic, calendar * is_open, shut | silent[periods.of]),
    )


def _without_own_hour(inference: Inference, halves: int) -> tuple[Floats, Floats, Floats]:
    """By [hour, day, pair of states]: its probability, and the day factor's mean and variance."""
    noise = inference.noise
    transition = noise.transition if halves == 2 else np.eye(len(noise.levels))
    before, after = inference.before[::halves], inference.after[halves - 1 :: halves]
    factor = np.exp(inference.log_factor)
    weight, first, second = (
        np.einsum("hidn,hjdn->hdij", before * factor**power, after) + 1e-300 for power in range(3)
    )
    joint = weight * transition
    joint /= joint.sum(axis=(2, 3), keepdims=True)
    shape = (*joint.shape[:2], -1)
    variance = np.maximum(second / first * (weight / first) - 1, 0)
    return joint.reshape(shape), (first / weight).reshape(shape), variance.reshape(shape)


def _in_hindsight(inference: Inference) -> tuple[Floats, Floats]:
    """By [period, day]: the posterior mean of the rate in calls, and its relative variance."""
    _, usual = inference.posterior()
    calls, variance = inference.days.calls, inference.variance
    mean = inference.mean * (1 + inference.calls * variance) / (1 + inference.mean * variance)
    odd = np.maximum(1 - usual.sum(axis=(1, 3)), 0)
    odd_mean = (1 + calls * ODD_PERIOD_VARIANCE) / (1 / inference.odd_mean + ODD_PERIOD_VARIANCE)
    first = (usual * mean).sum(axis=(1, 3)) + odd * odd_mean
    second = (usual * mean**2).sum(axis=(1, 3)) * (1 + 1 / (1 / variance[:, 0, :, 0] + calls))
    second += odd * odd_mean**2 * (1 + 1 / (1 / ODD_PERIOD_VARIANCE + calls))
    return first, np.maximum(second / first**2 - 1, 0)


def _day_volumes(
    inference: Inference, traffic: Traffic, calendar: Floats, silent: Mask
) -> DayVolumes:
    days, day_of = np.unique(traffic.grid.day, return_inverse=True)
    calls, expected = totals(day_of, traffic.offered), totals(day_of, calendar)
    noise, heard = inference.noise, inference.days.expected > 0
    # States average out over a day, but only as fast as the chain forgets.
    memory = max((np.trace(noise.transition) - 1) / max(len(noise.levels) - 1, 1), 0.0)
    spells = np.maximum(heard.sum(axis=0) / 2 * (1 - memory) / (1 + memory), 1)
    variance = inference.day_variance + inference.level_variance + noise.state_variance / spells
    score = (np.cbrt(inference.level) - 1 + variance / 9) / np.sqrt(variance / 9)  # gamma to normal
    p_value = np.where(heard.any(axis=0), 2 * ndtr(-np.abs(score)), np.nan)
    mostly_silent = totals(day_of, calendar * silent) > expected / 2
    return DayVolumes(days, calls, expected, np.where(mostly_silent, 0.0, p_value))
