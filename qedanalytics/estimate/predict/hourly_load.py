"""Everything that the laws of a log's hours depend on, laid out by hour and stretch."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qedanalytics.core.arrays import ByRow, Floats, Indexes
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.demand.aht import AhtPrediction
from qedanalytics.estimate.demand.leave_hour_out import DemandPrediction

LEAD_IN = 2
_SHORTEST_STRETCH_S = 600  # shorter ones are merged: their maxima depend too much on each other
_TINY_RATE = 1e-9


@dataclass(frozen=True)
class HourlyLoad(ByRow):
    """The load and the agents of each hour, in stretches of ten minutes or more.

    The first `LEAD_IN` stretches precede the hour, and have the smoothed rate. Variances are those
    of the log of the load.
    """

    stretches: Indexes  # [hour]
    duration_s: Floats  # [hour, stretch]
    aht_s: Floats
    agents: Floats  # logged
    lines: Floats
    agents_after: Floats  # [hour]
    working_share: Floats  # [hour] a factor on the agents who work during it
    weights: Floats  # [hour, component]
    arrival_rate: Floats  # [hour, component, stretch]
    variance: Floats
    covariance: Floats  # with the stretch before
    actual_rate: Floats  # [hour, stretch] from the calls that really came
    actual_aht_s: Floats

    def over_hour(self, values: Floats) -> Floats:
        """The mean over time of a value by [hour, stretch]."""
        number = np.arange(self.duration_s.shape[1])
        seconds = self.duration_s * ((number >= LEAD_IN) & (number < self.stretches[:, None]))
        return np.asarray((values * seconds).sum(axis=1) / seconds.sum(axis=1))

    @property
    def mean_rate(self) -> Floats:
        """The arrival rate by [hour, stretch], averaged over the components."""
        return np.asarray((self.weights[..., None] * self.arrival_rate).sum(axis=1))

    def with_actual_calls(self) -> Self:
        """The same hours, with the calls that came in place of the prediction."""
        rate, variance = self.arrival_rate[:, :1].copy(), self.variance[:, :1].copy()
        covariance = self.covariance[:, :1].copy()
        rate[:, 0, LEAD_IN:] = self.actual_rate[:, LEAD_IN:]
        variance[..., LEAD_IN:] = covariance[..., LEAD_IN:] = 0
        weights = np.ones((len(rate), 1))
        return replace(
            self, weights=weights, arrival_rate=rate, variance=variance, covariance=covariance
        )

    def with_actual_aht(self) -> Self:
        """The same hours, with the AHT that they had in place of the prediction."""
        aht_s = self.aht_s.copy()
        aht_s[:, LEAD_IN:] = self.actual_aht_s[:, LEAD_IN:]
        return replace(self, aht_s=aht_s)


def hourly_load(
    series: IntervalSeries, prediction: DemandPrediction, times: AhtPrediction
) -> HourlyLoad:
    """Lay the predicted demand, the AHT and the staffing out by hour and stretch.

    An hour with unknown staffing in any of its stretches has NaN among its `agents`.
    """
    grid = series.grid
    spans = [
        s for s in range(grid.interval_s, HOUR_S + 1, grid.interval_s) if grid.period_s % s == 0
    ]
    span_s = next(s for s in spans if s >= _SHORTEST_STRETCH_S)
    steps, hours = grid.groups(span_s), grid.groups(HOUR_S)
    size = np.bincount(steps.of).astype(np.float64)
    duration_s = size * grid.interval_s
    begins_s = grid.instant_s[steps.first]

    first = steps.of[hours.first]
    count = np.diff(first, append=len(steps))
    offset = np.minimum(np.arange(-LEAD_IN, count.max()), count[:, None] - 1)
    follows = np.append(False, begins_s[1:] == (begins_s + duration_s)[:-1])
    # Where the log has a gap, the nearest stretch stands in for the missing lead-in.
    depth = follows[first] * (1 + follows[first - 1])
    step = first[:, None] + np.maximum(offset, -depth[:, None])
    lead = offset < 0

    def rate(calls: Floats) -> Floats:
        return np.asarray(np.maximum(steps.total(calls) / duration_s, _TINY_RATE)[step])

    predicted = np.stack([rate(calls) for calls in prediction.calls.T], axis=1)
    smoothed = rate(prediction.smoothed_calls)
    smoothed_variance = steps.mean(prediction.smoothed_variance)[step]
    arrival_rate = np.where(lead[:, None], smoothed[:, None], predicted)

    shared = prediction.hour_variance + times.variance[hours.first, None]
    by_period = prediction.period_variance[steps.first][step]
    own = by_period + (prediction.burst_variance / size)[step]
    period = grid.groups(grid.period_s).of[steps.first][step]
    same_period = np.diff(period, axis=1, prepend=-1) == 0
    variance = np.where(lead[:, None], smoothed_variance[:, None], shared[..., None] + own[:, None])
    covariance = shared[..., None] + (by_period * same_period)[:, None]
    covariance[..., :LEAD_IN] = variance[..., :LEAD_IN]
    covariance[..., LEAD_IN] = 0

    # After a gap the centre may be opening empty or be in full swing: span both.
    unknown = (depth == 0)[:, None, None] & lead[:, None]
    vague = np.expm1(2.0**2)
    arrival_rate = np.where(unknown, arrival_rate * np.exp(-1), arrival_rate)
    variance, covariance = np.where(unknown, vague, variance), np.where(unknown, vague, covariance)

    staffed = steps.total(series.agents) / size
    agents = np.where(lead & np.isnan(staffed[step]), staffed[first, None], staffed[step])
    after = np.minimum(first + count, len(steps) - 1)
    last = staffed[first + count - 1]
    return HourlyLoad(
        stretches=count + LEAD_IN,
        duration_s=duration_s[step],
        aht_s=np.where(
            lead, times.smoothed_s[steps.first][step], times.expected_s[steps.first][step]
        ),
        agents=agents,
        lines=np.nan_to_num(steps.mean(series.lines).round(), nan=np.inf)[step],
        agents_after=np.where(follows[after] & (staffed[after] > 0), staffed[after], last),
        working_share=np.ones(len(hours)),
        weights=prediction.weights,
        arrival_rate=arrival_rate,
        variance=np.log1p(variance),
        covariance=np.log1p(covariance),
        actual_rate=rate(series.offered),
        actual_aht_s=times.actual_s[steps.first][step],
    )
