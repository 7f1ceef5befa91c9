"""Tables to fitted parameters, and the predictions that fitting them rests on."""

from qedanalytics.estimate.base.inference import Z_95, Estimate, spread_estimate
from qedanalytics.estimate.base.opening_hours import Status, within_opening_hours
from qedanalytics.estimate.base.queue_model import Team
from qedanalytics.estimate.base.series import Traffic, traffic_of
from qedanalytics.estimate.base.time_grid import Grid, as_date
from qedanalytics.estimate.calibrate.queue_fit import LEAST_HOURS, QueueFit, fit_merged, fit_queue
from qedanalytics.estimate.demand.fit import Demand
from qedanalytics.estimate.demand.forecast import Future, future_demand, future_handle_time
from qedanalytics.estimate.demand.leave_hour_out import Forecast, forecast_demand
from qedanalytics.estimate.predict.hourly_load import Outlook
from qedanalytics.estimate.predict.inputs import QueueInputs, queue_inputs
from qedanalytics.estimate.predict.measures import CONGESTION, Scores, score_hours
from qedanalytics.estimate.predict.service import (
    Workload,
    agents_for_target,
    fewest_agents,
    predict_service,
    service_level,
)

__all__ = [
    "CONGESTION",
    "LEAST_HOURS",
    "Z_95",
    "Demand",
    "Estimate",
    "Forecast",
    "Future",
    "Grid",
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
    "score_hours",
    "service_level",
    "spread_estimate",
    "traffic_of",
    "within_opening_hours",
]
