"""Fit one queue: its demand, AHT, patience and availability."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.frames import floats
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.inference import Estimate
from qedanalytics.estimate.base.queue_model import Callers, QueueModel, Recording, Team
from qedanalytics.estimate.base.series import IntervalSeries, series_of
from qedanalytics.estimate.calibrate.availability import (
    ASSUMED,
    Availability,
    better_known,
    fit_to_abandonment,
    fit_to_maxima,
    fit_to_service,
)
from qedanalytics.estimate.calibrate.patience import (
    Patience,
    assumed_patience,
    fit_wait_scale,
    patience_from_abandonment,
    patience_from_waits,
)
from qedanalytics.estimate.calibrate.patience_curve import CurveFit, fit_patience_curve
from qedanalytics.estimate.demand.aht import AhtModel, fit_aht, fixed_aht
from qedanalytics.estimate.demand.fit import Demand, fit_demand
from qedanalytics.estimate.predict.inputs import LEAST_HOURS, QueueInputs, queue_inputs
from qedanalytics.estimate.predict.measures import congestion_signs

_AVAILABILITY_HOURS = 500
# Many systems count ringing as waiting, so a calm queue has waits that no model of it allows. The
# calmest intervals show how long it rings; phones seldom ring for longer than the limit.
_CALMEST_SHARE, _LONGEST_RING_S = 0.03, 30.0
# A mean patience below this, with every agent taken to be working, shows that they were not.
_LEAST_LIKELY_PATIENCE_S = 30.0


@dataclass(frozen=True)
class QueueFit:
    """All that is fitted of a queue. Without an `aht`, only its demand can be audited.

    `maxima_model` has the availability that centres the hourly maxima. `availability` is the best
    estimate from any source, which may be another.
    """

    demand: Demand
    aht: AhtModel | None
    patience: Patience
    curve: CurveFit | None
    availability: Availability
    maxima_model: QueueModel

    @property
    def service_model(self) -> QueueModel:
        """The model by which service is predicted and agents are planned."""
        return self.maxima_model.with_team(availability=self.availability.share.value)


def fit_queue(log: QueueLog, settings: Settings, progress: Progress = silent) -> QueueFit | None:
    """Fit a queue's demand and AHT, and then the queue model under which they give its log.

    What the settings give is not fitted. Returns None if the log has no call on an ordinary day.
    """
    progress("fitting demand")
    series, detail = series_of(log)
    demand = fit_demand(series, detail, settings)
    if demand is None:
        return None
    aht = fixed_aht(settings.aht_s) if settings.aht_s else fit_aht(series, demand.volume.calendar)
    patience, availability = patience_from_waits(series), ASSUMED
    if settings.patience_s:
        patience = Patience(Estimate(*[settings.patience_s] * 3), "setting")
    if settings.availability:
        availability = Availability(Estimate(*[settings.availability] * 3), "setting")
    curve = None if log.calls is None else fit_patience_curve(log.calls)
    use_curve = curve and curve.better and not settings.patience_s and np.isnan(series.lines).all()
    pieces = (tuple(curve.edges_s), tuple(curve.hazards)) if curve and use_curve else None
    model = QueueModel(
        Callers(patience.seconds, pieces),
        Team(availability.share.value, concurrency=settings.concurrency),
        Recording(estimate_ring_s(series), series.from_calls and settings.concurrency == 1),
    )
    fit = QueueFit(demand, aht, patience, curve, availability, model)
    if aht is None or np.isnan(series.agents).all():
        return fit

    progress("fitting availability")
    inputs = queue_inputs(series, detail, demand, aht, settings)
    if patience.method != "unknown" or not np.nansum(series.abandoned):
        fit = _with_availability(fit, series, inputs)
        return _with_wait_scale(fit, series, inputs)
    return _without_waits(fit, series, inputs)


def fit_merged(
    log: QueueLog, parts: Sequence[tuple[QueueLog, QueueFit]], settings: Settings
) -> QueueFit | None:
    """Fit separate teams as if they were one, given the `log` of their joint calls.

    Their joint service would make one team look half absent, so the model is the mean of theirs.
    """
    unstaffed = log.intervals.with_columns(agents=pl.lit(None, pl.Float64))
    fit = fit_queue(replace(log, intervals=unstaffed, detail=None), settings)
    if fit is None or not parts:
        return fit
    calls = [part.intervals["offered"].sum() for part, _ in parts]
    models = [own.service_model for _, own in parts]
    values = [(each.team.availability, each.wait_scale, each.recording.ring_s) for each in models]
    share, wait_scale, ring_s = map(float, np.average(values, axis=0, weights=np.array(calls)))
    recording = replace(fit.maxima_model.recording, ring_s=ring_s)
    model = replace(fit.maxima_model, wait_scale=wait_scale, recording=recording)
    return replace(
        fit, maxima_model=model, availability=Availability(Estimate(*[share] * 3), "setting")
    )


def _with_availability(fit: QueueFit, series: IntervalSeries, inputs: QueueInputs) -> QueueFit:
    """Bands go by the share that suits the maxima; service by the better known of two shares."""
    fixed, model = fit.availability.method == "setting", fit.maxima_model
    best = fit.availability if fixed else fit_to_service(series, inputs.work, fit.service_model)
    model = model.with_team(availability=best.share.value)
    informative = inputs.observed[congestion_signs(model.recording)[:, 0] != 0]
    if len(hours := inputs.sample(informative, _AVAILABILITY_HOURS)) >= LEAST_HOURS:
        hourly, observed = inputs.hourly.take(hours), inputs.observed[:, hours]
        team, by_maxima = fit_to_maxima(hourly, observed, inputs.day[hours], model, fixed=fixed)
        model, best = replace(model, team=team), better_known(best, by_maxima)
    return replace(fit, maxima_model=model, availability=best)


def _without_waits(fit: QueueFit, series: IntervalSeries, inputs: QueueInputs) -> QueueFit:
    """Callers hang up because they are impatient or because agents are missing, so patience and
    availability are fitted together."""

    def refit(model: QueueModel) -> QueueModel:
        if fit.availability.method == "setting":
            return model
        found, trial = fit_to_service(series, inputs.work, model), replace(fit, maxima_model=model)
        if found is ASSUMED:
            found = _with_availability(trial, series, inputs).availability
        return model.with_team(availability=found.share.value)

    def having(patience: Patience) -> QueueFit:
        model = fit.maxima_model.with_patience(patience.seconds)
        return replace(fit, patience=patience, maxima_model=model)

    patience = patience_from_abandonment(series, inputs.work, fit.service_model, refit)
    both = _with_availability(having(patience), series, inputs)
    if both.availability is not ASSUMED or patience.seconds >= _LEAST_LIKELY_PATIENCE_S:
        return both
    assert fit.aht is not None
    both = having(assumed_patience(fit.aht.aht_s.value))
    found = fit_to_abandonment(series, inputs.work, both.maxima_model)
    model = both.maxima_model.with_team(availability=found.share.value)
    return replace(both, availability=found, maxima_model=model)


def _with_wait_scale(fit: QueueFit, series: IntervalSeries, inputs: QueueInputs) -> QueueFit:
    scale = fit_wait_scale(series, inputs.work, fit.service_model)
    fit = replace(fit, maxima_model=replace(fit.maxima_model, wait_scale=scale))
    if fit.availability.method != "service level":
        return fit
    return replace(fit, availability=fit_to_service(series, inputs.work, fit.service_model))


def estimate_ring_s(series: IntervalSeries) -> float:
    """Estimate the ring time as the 3% quantile of the intervals' longest waits.

    A longest wait counts up to three times its ASA, since ringing makes every call wait alike.
    """
    longest_s = floats(series.table["max_wait_s"])
    timed = (series.answered >= 3) & (longest_s >= 0)
    if not timed.any():
        return 0.0
    ring_s = np.fmin(longest_s, 3 * series.asa_s)[timed]
    return min(float(np.quantile(ring_s, _CALMEST_SHARE)), _LONGEST_RING_S)
