"""The demand of each past hour, predicted from its baseline and the other hours of its day."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from qedanalytics.core.arrays import Floats, Indexes, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.inference import Z_95
from qedanalytics.estimate.base.opening_hours import (
    OpeningStatus,
    opening_status,
    within_opening_hours,
)
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.demand.fit import Demand, arrange_periods, expect_calls
from qedanalytics.estimate.demand.hmm import OUTLIER_VARIANCE, Posterior


@dataclass(frozen=True)
class DayVolumes:
    """By day: calls, the seasonal profile's calls, and the two-sided p-value of the day's level."""

    day: Indexes
    calls: Floats
    expected: Floats
    p_value: Floats


@dataclass(frozen=True)
class DemandPrediction:
    """A gamma mixture for each hour, with a component for each pair of states of its two halves.

    Variances are those of the rate, relative to its square. Where there is no baseline, the
    prediction is the period's own count.
    """

    status: OpeningStatus
    weights: Floats  # [hour, component]
    hour_variance: Floats  # [hour, component] shared by the whole hour
    calls: Floats  # [interval, component] the mean
    period_variance: Floats  # [interval] shared by the period
    burst_variance: float  # the interval's own
    # Smoothed: the rate given the interval's own count too, as calls per interval.
    smoothed_calls: Floats
    smoothed_variance: Floats
    days: DayVolumes


def predict_demand(demand: Demand, series: IntervalSeries, settings: Settings) -> DemandPrediction:
    """Predict each hour's calls without its own count, and smooth its rate with it.

    The prediction joins the forward message before the hour to the backward message after it.
    """
    grid, offered = series.grid, series.offered
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    shares, burst = demand.within[grid.interval_s]
    share = shares[grid.clock_s // grid.interval_s]
    layout = arrange_periods(grid, offered, share * within_opening_hours(grid, settings))
    counts, (row, day) = layout.counts, layout.place
    expectation, ever_open = expect_calls(demand.volume, demand.baseline, counts)
    status = opening_status(series, expectation.calls[periods.of] * share, ever_open, settings)
    days = layout.spread(expectation, status.informative)
    posterior = Posterior(days, demand.rates.parameters)

    halves = HOUR_S // grid.period_s
    in_hour = row[periods.of[hours.first]] // halves, day[periods.of[hours.first]]
    weights, factor, hour_variance = (x[in_hour] for x in _leave_hour_out(posterior, halves))
    levels, states = demand.rates.parameters.levels, len(demand.rates.parameters.levels)
    by_half = np.array([np.repeat(levels, states), np.tile(levels, states)])
    calls = status.usual_calls[:, None] * factor[hours.of] * by_half[row[periods.of] % halves]
    own = ratio(periods.total(offered), periods.total(share), 0.0)[periods.of] * share
    calls = np.where(status.has_baseline[:, None], calls, (own + share / 2)[:, None])
    size = grid.period_s // grid.interval_s
    period_variance = np.nan_to_num(expectation.error[periods.of])
    period_variance += max(demand.rates.parameters.period_variance - burst / size, 0.0)

    smoothed, smoothed_variance = (x[row, day] for x in _smoothed(posterior))
    informed = status.has_baseline & (days.expected[row, day] > 0)[periods.of]
    smoothed = np.where(informed, ratio(smoothed, counts.exposure, 0.0)[periods.of] * share, own)
    burst_left = burst / (1 + own * burst)
    return DemandPrediction(
        status=status,
        weights=weights,
        hour_variance=hour_variance * (hours.total(status.has_baseline) > 0)[:, None],
        calls=calls * ~status.closed[:, None],
        period_variance=period_variance * status.has_baseline,
        burst_variance=burst,
        smoothed_calls=smoothed * (1 + burst_left * (offered - own)),
        smoothed_variance=smoothed_variance[periods.of] * informed + burst_left * (1 - 1 / size),
        days=_day_volumes(posterior, series, status, demand.rates.day_variance_error),
    )


def _leave_hour_out(posterior: Posterior, halves: int) -> tuple[Floats, Floats, Floats]:
    """By [hour, day, pair of states]: its probability, and the day factor's mean and variance."""
    parameters = posterior.parameters
    transition = parameters.transition if halves == 2 else np.eye(len(parameters.levels))
    forward, backward = posterior.forward[::halves], posterior.backward[halves - 1 :: halves]
    factor = np.exp(posterior.log_factor)
    weight, first, second = (
        np.einsum("hidn,hjdn->hdij", forward * factor**power, backward) + 1e-300
        for power in range(3)
    )
    joint = weight * transition
    joint /= joint.sum(axis=(2, 3), keepdims=True)
    shape = (*joint.shape[:2], -1)
    variance = np.maximum(second / first * (weight / first) - 1, 0)
    return joint.reshape(shape), (first / weight).reshape(shape), variance.reshape(shape)


def _smoothed(posterior: Posterior) -> tuple[Floats, Floats]:
    """By [period, day]: the posterior mean of the rate in calls, and its relative variance."""
    _, usual = posterior.marginals()
    calls, variance = posterior.days.calls, posterior.variance
    mean = posterior.mean * (1 + posterior.calls * variance) / (1 + posterior.mean * variance)
    outlier = np.maximum(1 - usual.sum(axis=(1, 3)), 0)
    outlier_mean = (1 + calls * OUTLIER_VARIANCE) / (1 / posterior.outlier_mean + OUTLIER_VARIANCE)
    first = (usual * mean).sum(axis=(1, 3)) + outlier * outlier_mean
    second = (usual * mean**2).sum(axis=(1, 3)) * (1 + 1 / (1 / variance[:, 0, :, 0] + calls))
    second += outlier * outlier_mean**2 * (1 + 1 / (1 / OUTLIER_VARIANCE + calls))
    return first, np.maximum(second / first**2 - 1, 0)


def _day_volumes(
    posterior: Posterior, series: IntervalSeries, status: OpeningStatus, variance_error: float
) -> DayVolumes:
    """Test each day's level, with the Wilson-Hilferty transform of its gamma law.

    Days are few, so each is judged against the most day noise that the history allows.
    """
    days, day_of = np.unique(series.grid.day, return_inverse=True)
    calls, expected = totals(day_of, series.offered), totals(day_of, status.usual_calls)
    parameters, heard = posterior.parameters, posterior.days.expected > 0
    # States average out over a day, but only as fast as the chain forgets.
    memory = max((np.trace(parameters.transition) - 1) / max(len(parameters.levels) - 1, 1), 0.0)
    spells = np.maximum(heard.sum(axis=0) / 2 * (1 - memory) / (1 + memory), 1)
    variance = (
        posterior.day_variance + posterior.level_variance + parameters.state_variance / spells
    )
    variance += Z_95 * variance_error
    score = (np.cbrt(posterior.level) - 1 + variance / 9) / np.sqrt(variance / 9)  # gamma to normal
    p_value = np.where(heard.any(axis=0), 2 * ndtr(-np.abs(score)), np.nan)
    mostly_empty = totals(day_of, status.usual_calls * status.empty) > expected / 2
    return DayVolumes(days, calls, expected, np.where(mostly_empty, 0.0, p_value))
