"""Tables to fitted parameters, and the predictions that fitting them rests on."""

from qedanalytics.estimate._demand import Demand
from qedanalytics.estimate._estimate import Z_95, Estimate, spread_estimate
from qedanalytics.estimate._fit import LEAST_HOURS, QueueFit, fit_queue
from qedanalytics.estimate._forecast import Forecast, forecast_demand
from qedanalytics.estimate._grid import HOUR_S, Floats, Mask, as_date, ratio
from qedanalytics.estimate._inputs import QueueInputs, queue_inputs
from qedanalytics.estimate._outlook import Outlook
from qedanalytics.estimate._scores import CONGESTION, Scores, score_hours
from qedanalytics.estimate._service import (
    agents_for_target,
    predict_service,
    service_level,
)
from qedanalytics.estimate._team import Team
from qedanalytics.estimate._traffic import Traffic, traffic_of

__all__ = [
    "CONGESTION",
    "HOUR_S",
    "LEAST_HOURS",
    "Z_95",
    "Demand",
    "Estimate",
    "Floats",
    "Forecast",
    "Mask",
    "Outlook",
    "QueueFit",
    "QueueInputs",
    "Scores",
    "Team",
    "Traffic",
    "agents_for_target",
    "as_date",
    "fit_queue",
    "forecast_demand",
    "predict_service",
    "queue_inputs",
    "ratio",
    "score_hours",
    "service_level",
    "spread_estimate",
    "traffic_of",
]
