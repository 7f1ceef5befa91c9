"""Fit one queue: its demand, handle time, patience and availability."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.inference import Estimate
from qedanalytics.estimate.base.queue_model import Team
from qedanalytics.estimate.base.series import Traffic, traffic_of
from qedanalytics.estimate.calibrate.availability import (
    Availability,
    assumed_availability,
    fit_to_maxima,
    fit_to_service,
)
from qedanalytics.estimate.calibrate.patience import (
    Patience,
    fit_wait_scale,
    patience_from_abandonment,
    patience_from_waits,
)
from qedanalytics.estimate.calibrate.patience_curve import CurveFit, fit_patience_curve
from qedanalytics.estimate.calibrate.tail_corrections import fit_corrections
from qedanalytics.estimate.demand.aht import Handling, fit_handling, fixed_handling
from qedanalytics.estimate.demand.fit import Demand, fit_demand
from qedanalytics.estimate.predict.inputs import QueueInputs, queue_inputs
from qedanalytics.estimate.predict.measures import score_hours

LEAST_HOURS = 24  # with fewer, a shortfall of agents cannot be told from chance
_AVAILABILITY_HOURS, _CORRECTION_HOURS = 500, 3000
_LONGEST_RING_S = 30.0


@dataclass(frozen=True)
class QueueFit:
    """`handling` is None where no handle time is known, which leaves only demand to audit."""

    demand: Demand
    handling: Handling | None
    patience: Patience
    curve: CurveFit | None
    availability: Availability
    band_team: Team

    @property
    def team(self) -> Team:
        return replace(self.band_team, availability=self.availability.share.value)


def fit_queue(log: QueueLog, settings: Settings, progress: Progress = silent) -> QueueFit | None:
    """None where the log has no call on an ordinary day."""
    progress("fitting demand")
    traffic, detail = traffic_of(log)
    demand = fit_demand(traffic, detail, settings)
    if demand is None:
        return None
    handling = fixed_handling(settings.aht_s) if settings.aht_s else fit_handling(traffic)
    patience = patience_from_waits(traffic)
    if settings.patience_s:
        patience = Patience(Estimate(*[settings.patience_s] * 3), "setting")
    availability = assumed_availability()
    if settings.availability:
        availability = Availability(Estimate(*[settings.availability] * 3), "setting")
    curve = None if log.calls is None else fit_patience_curve(log.calls)
    use_curve = curve and curve.better and not settings.patience_s and np.isnan(traffic.lines).all()
    team = Team(
        patience.seconds,
        (tuple(curve.edges_s), tuple(curve.hazards)) if curve and use_curve else None,
        availability.share.value,
        resting_is_idle=traffic.from_calls and settings.concurrency == 1,
        ring_s=_ring_s(traffic),
        concurrency=settings.concurrency,
    )
    fit = QueueFit(demand, handling, patience, curve, availability, team)
    if handling is None or np.isnan(traffic.agents).all():
        return fit

    progress("fitting availability")
    inputs = queue_inputs(traffic, detail, demand, handling, settings)
    if patience.method != "unknown" or not np.nansum(traffic.abandoned):
        fit = _with_availability(fit, traffic, inputs)
        return _with_corrections(_with_wait_scale(fit, traffic, inputs), inputs)
    for _ in range(3):  # without waits, patience and availability each depend on the other
        patience = patience_from_abandonment(traffic, inputs.work, fit.team)
        share = fit.team.availability
        team = replace(team, patience_s=patience.seconds)
        fit = replace(fit, patience=patience, band_team=team)
        fit = _with_availability(fit, traffic, inputs)
        if abs(fit.team.availability - share) < 0.005:
            break
    return _with_corrections(fit, inputs)


def fit_merged(
    log: QueueLog, parts: Sequence[tuple[QueueLog, QueueFit]], settings: Settings
) -> QueueFit | None:
    """For separate teams as if they were one, given `log` of their joint calls.

    Their joint service would make one team look half absent, so the team is the mean of theirs.
    """
    unstaffed = log.intervals.with_columns(agents=pl.lit(None, pl.Float64))
    fit = fit_queue(replace(log, intervals=unstaffed, detail=None), settings)
    if fit is None or not parts:
        return fit
    calls = [part.intervals["offered"].sum() for part, _ in parts]
    teams = [(own.team.availability, own.team.wait_scale, own.team.ring_s) for _, own in parts]
    share, wait_scale, ring_s = map(float, np.average(teams, axis=0, weights=np.array(calls)))
    team = replace(fit.band_team, wait_scale=wait_scale, ring_s=ring_s)
    return replace(
        fit, band_team=team, availability=Availability(Estimate(*[share] * 3), "setting")
    )


def _with_availability(fit: QueueFit, traffic: Traffic, inputs: QueueInputs) -> QueueFit:
    """Bands go by the share that suits the maxima; service by the better known of two shares."""
    fixed = fit.availability.method == "setting"
    team, found = fit.band_team, [] if fixed else [fit_to_service(traffic, inputs.work, fit.team)]
    telling = inputs.observed[::2] if team.resting_is_idle else inputs.observed
    if len(hours := _sample(inputs, telling, _AVAILABILITY_HOURS)) >= LEAST_HOURS:
        outlook, observed = inputs.outlook.take(hours), inputs.observed[:, hours]
        team = replace(team, availability=found[0].share.value) if found else team  # a start
        team, by_maxima = fit_to_maxima(outlook, observed, inputs.day[hours], team, fixed=fixed)
        found.append(by_maxima)
    best = fit.availability if fixed else min(found, key=lambda found: found.doubt)
    if len(hours) < LEAST_HOURS:
        team = replace(team, availability=best.share.value)
    return replace(fit, band_team=team, availability=best)


def _with_wait_scale(fit: QueueFit, traffic: Traffic, inputs: QueueInputs) -> QueueFit:
    scale = fit_wait_scale(traffic, inputs.work, fit.team)
    fit = replace(fit, band_team=replace(fit.band_team, wait_scale=scale))
    if fit.availability.method != "service level":
        return fit
    return replace(fit, availability=fit_to_service(traffic, inputs.work, fit.team))


def _with_corrections(fit: QueueFit, inputs: QueueInputs) -> QueueFit:
    if len(hours := _sample(inputs, inputs.observed, _CORRECTION_HOURS)) < LEAST_HOURS:
        return fit
    scores = score_hours(inputs.outlook.take(hours), fit.band_team, inputs.observed[:, hours])
    corrections = fit_corrections(scores, inputs.day[hours])
    return replace(fit, band_team=replace(fit.band_team, corrections=corrections))


def _sample(inputs: QueueInputs, observed: Floats, size: int) -> Indexes:
    """Hours with an observation. Steps of the golden ratio never fall in with the day or week."""
    hours = np.flatnonzero(inputs.scorable & ~np.isnan(observed).all(axis=0))
    return np.sort(hours[np.argsort(np.arange(len(hours)) * 0.618034 % 1)[:size]])


def _ring_s(traffic: Traffic) -> float:
    """The longest wait of the calmest intervals, if their other calls waited about as long."""
    timed = (traffic.answered >= 3) & (traffic.max_wait_s >= 0)
    if not timed.any():
        return 0.0
    ring_s = np.fmin(traffic.max_wait_s, 3 * traffic.asa_s)[timed]
    return min(float(np.quantile(ring_s, 0.03)), _LONGEST_RING_S)
