"""The demand of each hour, as it looks from the calendar and the other hours of its day."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from qedanalytics.core.arrays import Floats, Indexes, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.inference import Z_95
from qedanalytics.estimate.base.opening_hours import Status, status_of, within_opening_hours
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.demand.fit import Demand, lay_out
from qedanalytics.estimate.demand.hmm import ODD_PERIOD_VARIANCE, Inference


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

    Variances are those of the rate, relative to its square. Where there is no baseline, the
    forecast is the period's own count.
    """

    status: Status
    weights: Floats  # [hour, component]
    hour_variance: Floats  # [hour, component] shared by the whole hour
    calls: Floats  # [interval, component] the mean
    period_variance: Floats  # [interval] shared by the period
    burst_variance: float  # the interval's own
    # In hindsight: the rate given the interval's own count too, as calls per interval.
    seen_calls: Floats
    seen_variance: Floats
    days: DayVolumes


def forecast_demand(demand: Demand, traffic: Traffic, settings: Settings) -> Forecast:
    grid, offered = traffic.grid, traffic.offered
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    shares, burst = demand.within[grid.interval_s]
    share = shares[grid.clock_s // grid.interval_s]
    layout = lay_out(grid, offered, share * within_opening_hours(grid, settings))
    counts, (row, day) = layout.counts, layout.place
    expectation = demand.baseline.expect(counts.day, counts.slot)
    ever_open = demand.baseline.whole.open[weekday(counts.day), counts.slot]
    status = status_of(traffic, expectation.calls[periods.of] * share, ever_open, settings)
    days = layout.spread(expectation, status.telling)
    inference = Inference(days, demand.fit.noise)

    halves = HOUR_S // grid.period_s
    in_hour = row[periods.of[hours.first]] // halves, day[periods.of[hours.first]]
    weights, factor, hour_variance = (x[in_hour] for x in _without_own_hour(inference, halves))
    levels, states = demand.fit.noise.levels, len(demand.fit.noise.levels)
    by_half = np.array([np.repeat(levels, states), np.tile(levels, states)])
    calls = status.usual_calls[:, None] * factor[hours.of] * by_half[row[periods.of] % halves]
    own = ratio(periods.total(offered), periods.total(share), 0.0)[periods.of] * share
    calls = np.where(status.has_baseline[:, None], calls, (own + share / 2)[:, None])
    size = grid.period_s // grid.interval_s
    period_variance = np.nan_to_num(expectation.error[periods.of])
    period_variance += max(demand.fit.noise.period_variance - burst / size, 0.0)

    seen, seen_variance = (x[row, day] for x in _in_hindsight(inference))
    informed = status.has_baseline & (days.expected[row, day] > 0)[periods.of]
    seen = np.where(informed, ratio(seen, counts.exposure, 0.0)[periods.of] * share, own)
    burst_left = burst / (1 + own * burst)
    return Forecast(
        status=status,
        weights=weights,
        hour_variance=hour_variance * (hours.total(status.has_baseline) > 0)[:, None],
        calls=calls * ~status.closed[:, None],
        period_variance=period_variance * status.has_baseline,
        burst_variance=burst,
        seen_calls=seen * (1 + burst_left * (offered - own)),
        seen_variance=seen_variance[periods.of] * informed + burst_left * (1 - 1 / size),
        days=_day_volumes(inference, traffic, status, demand.fit.day_variance_error),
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
    inference: Inference, traffic: Traffic, status: Status, variance_error: float
) -> DayVolumes:
    """Days are few, so each is judged against the most day noise that the history allows."""
    days, day_of = np.unique(traffic.grid.day, return_inverse=True)
    calls, expected = totals(day_of, traffic.offered), totals(day_of, status.usual_calls)
    noise, heard = inference.noise, inference.days.expected > 0
    # States average out over a day, but only as fast as the chain forgets.
    memory = max((np.trace(noise.transition) - 1) / max(len(noise.levels) - 1, 1), 0.0)
    spells = np.maximum(heard.sum(axis=0) / 2 * (1 - memory) / (1 + memory), 1)
    variance = inference.day_variance + inference.level_variance + noise.state_variance / spells
    variance += Z_95 * variance_error
    score = (np.cbrt(inference.level) - 1 + variance / 9) / np.sqrt(variance / 9)  # gamma to normal
    p_value = np.where(heard.any(axis=0), 2 * ndtr(-np.abs(score)), np.nan)
    mostly_silent = totals(day_of, status.usual_calls * status.silent) > expected / 2
    return DayVolumes(days, calls, expected, np.where(mostly_silent, 0.0, p_value))
