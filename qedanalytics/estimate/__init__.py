"""Tables to fitted parameters, and the predictions that fitting them rests on."""

from qedanalytics.estimate._demand import Demand
from qedanalytics.estimate._estimate import Z_95, Estimate, spread_estimate
from qedanalytics.estimate._fit import LEAST_HOURS, QueueFit, fit_merged, fit_queue
from qedanalytics.estimate._forecast import Forecast, forecast_demand
from qedanalytics.estimate._future import Future, future_demand, future_handle_time
from qedanalytics.estimate._grid import Floats, Grid, Indexes, Mask, as_date, ratio
from qedanalytics.estimate._inputs import QueueInputs, queue_inputs
from qedanalytics.estimate._opening import Status, within_opening_hours
from qedanalytics.estimate._outlook import Outlook
from qedanalytics.estimate._scores import CONGESTION, Scores, score_hours
from qedanalytics.estimate._service import (
    Workload,
    agents_for_target,
    fewest_agents,
    predict_service,
    service_level,
)
from qedanalytics.estimate._team import Team
from qedanalytics.estimate._traffic import Traffic, traffic_of

__all__ = [
    "CONGESTION",
    "LEAST_HOURS",
    "Z_95",
    "Demand",
    "Estimate",
    "Floats",
    "Forecast",
    "Future",
    "Grid",
    "Indexes",
    "Mask",
    "Outlook",
    "QueueFit",
    "QueueInputs",
    "Scores",
    "Status",
    "Team",
    "Traffic",
    "Workload",
    "agents_for_target",
    "as_date",
    "fewest_agents",
    "fit_merged",
    "fit_queue",
    "forecast_demand",
    "future_demand",
    "future_handle_time",
    "predict_service",
    "queue_inputs",
    "ratio",
    "score_hours",
    "service_level",
    "spread_estimate",
    "traffic_of",
    "within_opening_hours",
]
