"""What the queue formulas need to know about a log, given the fits of demand and handle time."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.demand.aht import AhtModel, predict_aht
from qedanalytics.estimate.demand.fit import Demand
from qedanalytics.estimate.demand.leave_hour_out import DemandPrediction, predict_demand
from qedanalytics.estimate.predict.hourly_load import HourlyLoad, hourly_load
from qedanalytics.estimate.predict.measures import observed_maxima
from qedanalytics.estimate.predict.service import Workload

LEAST_HOURS = 24  # with fewer, a shortfall of agents cannot be told from chance
_LONG_BACKLOG_S = 900.0  # a backlog that takes longer to clear may be older than the lead-in


@dataclass(frozen=True)
class QueueInputs:
    """A log's demand and load, ready for a queue model."""

    prediction: DemandPrediction
    work: Workload  # by interval; the rest are by hour
    hourly: HourlyLoad
    day: Indexes
    observed: Floats  # [measure, hour]
    scorable: Mask  # open, with known staffing

    def sample(self, observed: Floats, size: int) -> Indexes:
        """Choose up to so many scorable hours that have a value in `observed[measure, hour]`.

        Steps of the golden ratio never fall in with the day or the week.
        """
        hours = np.flatnonzero(self.scorable & ~np.isnan(observed).all(axis=0))
        return np.sort(hours[np.argsort(np.arange(len(hours)) * 0.618034 % 1)[:size]])


def queue_inputs(
    series: IntervalSeries,
    detail: IntervalSeries,
    demand: Demand,
    aht: AhtModel,
    settings: Settings,
) -> QueueInputs:
    """Predict the log's demand and AHT, and lay them out by interval and by hour."""
    prediction, times = predict_demand(demand, series, settings), predict_aht(aht, series)
    work = Workload(
        arrival_rate=prediction.smoothed_calls * (series.offered > 0) / series.grid.interval_s,
        variance=prediction.smoothed_variance,
        aht_s=times.smoothed_s,
        lines=np.nan_to_num(series.lines, nan=np.inf),
        target_s=np.full(len(series.offered), settings.target.seconds),
    )
    if detail is series:
        hourly = hourly_load(series, prediction, times)
    else:
        finer = predict_demand(demand, detail, settings)
        hourly = hourly_load(detail, finer, predict_aht(aht, detail))
    hours = series.grid.groups(HOUR_S)
    in_use = (
        hours.total(~prediction.status.closed & ((series.offered > 0) | (series.agents > 0))) > 0
    )
    scorable = in_use & ~np.isnan(hourly.agents).any(axis=1) & (hours.total(series.cut_short) == 0)
    observed = observed_maxima(series)
    if not np.nansum(series.abandoned):
        follows = np.diff(series.grid.instant_s[hours.first], prepend=0) <= HOUR_S
        scorable &= ~(follows & _inherits_backlog(series, hourly))
    return QueueInputs(prediction, work, hourly, series.grid.day[hours.first], observed, scorable)


def _inherits_backlog(series: IntervalSeries, hourly: HourlyLoad) -> Mask:
    """Which hours follow a long backlog. If nobody hangs up, it may be older than the lead-in."""
    agents, aht_s = (hourly.over_hour(x) for x in (hourly.agents, hourly.aht_s))
    queue, wait_s = map(series.hourly_maximum, ("max_queue", "max_wait_s"))
    backlog_s = np.fmax(queue * aht_s / np.maximum(agents, 1), wait_s)
    return np.append(False, backlog_s[:-1] > _LONG_BACKLOG_S)
