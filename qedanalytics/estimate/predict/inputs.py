"""What the queue formulas need to know about a log, given the fits of demand and handle time."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.demand.aht import Handling, handle_times
from qedanalytics.estimate.demand.fit import Demand
from qedanalytics.estimate.demand.leave_hour_out import Forecast, forecast_demand
from qedanalytics.estimate.predict.hourly_load import Outlook, build_outlook
from qedanalytics.estimate.predict.service import Workload

_LONG_BACKLOG_S = 900.0


@dataclass(frozen=True)
class QueueInputs:
    forecast: Forecast
    work: Workload  # by interval; the rest are by hour
    outlook: Outlook
    day: Indexes
    observed: Floats  # [measure, hour]
    scorable: Mask  # open, with known staffing


def queue_inputs(
    traffic: Traffic, detail: Traffic, demand: Demand, handling: Handling, settings: Settings
) -> QueueInputs:
    forecast, times = forecast_demand(demand, traffic, settings), handle_times(handling, traffic)
    work = Workload(
        arrival_rate=forecast.seen_calls * (traffic.offered > 0) / traffic.grid.interval_s,
        variance=forecast.seen_variance,
        aht_s=times.seen_s,
        lines=np.nan_to_num(traffic.lines, nan=np.inf),
        target_s=np.full(len(traffic.offered), settings.target.seconds),
    )
    if detail is traffic:
        outlook = build_outlook(traffic, forecast, times)
    else:
        finer = forecast_demand(demand, detail, settings)
        outlook = build_outlook(detail, finer, handle_times(handling, detail))
    hours = traffic.grid.groups(HOUR_S)
    in_use = (
        hours.total(~forecast.status.closed & ((traffic.offered > 0) | (traffic.agents > 0))) > 0
    )
    scorable = (
        in_use & ~np.isnan(outlook.agents).any(axis=1) & (hours.total(traffic.cut_short) == 0)
    )
    observed = traffic.hourly_maxima()
    if not np.nansum(traffic.abandoned):
        follows = np.diff(traffic.grid.instant_s[hours.first], prepend=0) <= HOUR_S
        scorable &= ~(follows & _inherits_backlog(outlook, observed))
    return QueueInputs(forecast, work, outlook, traffic.grid.day[hours.first], observed, scorable)


def _inherits_backlog(outlook: Outlook, observed: Floats) -> Mask:
    """Where nobody hangs up, a backlog can be older than the lead-in, which then misses it."""
    agents, aht_s = (outlook.over_hour(x) for x in (outlook.agents, outlook.aht_s))
    backlog_s = np.fmax(observed[0] * aht_s / np.maximum(agents, 1), observed[2])
    return np.append(False, backlog_s[:-1] > _LONG_BACKLOG_S)
