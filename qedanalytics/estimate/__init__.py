"""Tables to fitted parameters, and the predictions that fitting them rests on."""

from qedanalytics.estimate.base.inference import Z_95, Estimate, bounded_root, spread_estimate
from qedanalytics.estimate.base.opening_hours import OpeningStatus, within_opening_hours
from qedanalytics.estimate.base.queue_model import Callers, Correction, QueueModel, Recording, Team
from qedanalytics.estimate.base.series import IntervalSeries, series_of
from qedanalytics.estimate.base.time_grid import Groups, TimeGrid, as_date, weekday
from qedanalytics.estimate.calibrate.corrected_scores import corrected_scores
from qedanalytics.estimate.calibrate.queue_fit import QueueFit, fit_merged, fit_queue
from qedanalytics.estimate.daily.hours_changes import shut_for_a_week
from qedanalytics.estimate.demand.fit import Demand
from qedanalytics.estimate.demand.leave_hour_out import DemandPrediction, predict_demand
from qedanalytics.estimate.forecast.backtest import Backtest, backtest
from qedanalytics.estimate.forecast.calls import Forecast, forecast_demand
from qedanalytics.estimate.forecast.cautions import calendar_notes
from qedanalytics.estimate.forecast.lasting_changes import Change, lasting_changes
from qedanalytics.estimate.predict.hourly_load import HourlyLoad
from qedanalytics.estimate.predict.inputs import LEAST_HOURS, QueueInputs, queue_inputs
from qedanalytics.estimate.predict.maxima import Scores, score_hours
from qedanalytics.estimate.predict.measures import (
    MEASURES,
    WORDING,
    congestion_signs,
    observed_maxima,
)
from qedanalytics.estimate.predict.service import (
    Workload,
    agents_for_target,
    predict_service,
    service_level,
)
from qedanalytics.estimate.waits.inversion import MOST_PATIENCE_S, agents_at, mean_ring_s
from qedanalytics.estimate.waits.reading import WaitReading, read_waits
from qedanalytics.estimate.waits.service_measures import (
    SERVICE_MEASURES,
    SERVICE_WORDING,
    score_service,
)

__all__ = [
    "LEAST_HOURS",
    "MEASURES",
    "MOST_PATIENCE_S",
    "SERVICE_MEASURES",
    "SERVICE_WORDING",
    "WORDING",
    "Z_95",
    "Backtest",
    "Callers",
    "Change",
    "Correction",
    "Demand",
    "DemandPrediction",
    "Estimate",
    "Forecast",
    "Groups",
    "HourlyLoad",
    "IntervalSeries",
    "OpeningStatus",
    "QueueFit",
    "QueueInputs",
    "QueueModel",
    "Recording",
    "Scores",
    "Team",
    "TimeGrid",
    "WaitReading",
    "Workload",
    "agents_at",
    "agents_for_target",
    "as_date",
    "backtest",
    "bounded_root",
    "calendar_notes",
    "congestion_signs",
    "corrected_scores",
    "fit_merged",
    "fit_queue",
    "forecast_demand",
    "lasting_changes",
    "mean_ring_s",
    "observed_maxima",
    "predict_demand",
    "predict_service",
    "queue_inputs",
    "read_waits",
    "score_hours",
    "score_service",
    "series_of",
    "service_level",
    "shut_for_a_week",
    "spread_estimate",
    "weekday",
    "within_opening_hours",
]
