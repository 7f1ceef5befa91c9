"""The share of logged agents who really work, and its spread, from how the queue behaved."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.estimate.base.inference import (
    Z_95,
    Estimate,
    bounded_root,
    clearly_positive,
    root_near,
    standard_error,
)
from qedanalytics.estimate.base.queue_model import QueueModel, Team
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.calibrate.tail_corrections import excess_size, mean_score, ordinary_hours
from qedanalytics.estimate.predict.hourly_load import HourlyLoad
from qedanalytics.estimate.predict.maxima import Tails, score_hours
from qedanalytics.estimate.predict.measures import MEASURES, congestion_signs
from qedanalytics.estimate.predict.service import Workload, predict_service

_LEAST_AVAILABILITY, _MOST_SPREAD, _STEP = 0.3, 0.15, 0.03
# The search runs on a few hours first, so that all are scored only once or twice.
_SCOUTING_HOURS = 70
_MODEL_ERROR = {"maxima": 0.02, "answer speed": 0.03, "assumed": np.inf}

Method = Literal["maxima", "service level", "answer speed", "abandonment", "setting", "assumed"]


class Availability(NamedTuple):
    """The share of logged agents who work, and how it was found."""

    share: Estimate
    method: Method
    margin: float = 0.0  # of the confidence interval, before it is cut off at 1

    @property
    def uncertainty(self) -> float:
        """The margin, and what it leaves out: each method's reliance on the model's details."""
        return self.margin + _MODEL_ERROR.get(self.method, 0.0)


ASSUMED = Availability(Estimate(1.0, 1.0, 1.0), "assumed")


def better_known(by_service: Availability, by_maxima: Availability) -> Availability:
    """Choose the share with the less uncertainty, unless the service contradicts the maxima.

    Where agents have skills, the maxima are those of the worst-served queue, and read low.
    """
    if by_maxima.share.value < by_service.share.value - by_service.uncertainty:
        return by_service
    return min(by_service, by_maxima, key=lambda found: found.uncertainty)


def fit_to_maxima(
    hourly: HourlyLoad, observed: Floats, day: Indexes, model: QueueModel, *, fixed: bool
) -> tuple[Team, Availability]:
    """Fit the team to the hourly maxima, by the method of moments on their normal scores.

    Availability, unless `fixed`, makes the scores sum to 0, each signed toward congestion. The
    spread gives those of the best gauge unit variance, if they are clearly wider without it.
    """
    signs = congestion_signs(model.recording)
    ranks = np.abs(signs[:, 0]) * [measure.gauge for measure in MEASURES]
    gauge = int(np.argmax((~np.isnan(observed)).mean(axis=1) * ranks))

    alone = np.where(np.arange(len(MEASURES))[:, None] == gauge, observed, np.nan)
    few = np.arange(0, len(day), max(len(day) // _SCOUTING_HOURS, 1))

    @cache
    def scores(trial: Team) -> Tails:
        return score_hours(hourly, replace(model, team=trial), observed)

    def congestion(tails: Tails) -> Floats:
        return np.asarray(np.nansum(mean_score(tails.below, tails.at_most) * signs, axis=0))

    def centred(team: Team) -> tuple[Team, Availability]:
        """The estimate, and the nearest team to it that all the hours were scored for."""
        if fixed:
            return team, Availability(Estimate(*[team.availability] * 3), "setting")

        def of_few(share: float) -> Floats:
            trial = replace(model, team=replace(team, availability=share))
            return congestion(score_hours(hourly.take(few), trial, observed[:, few]))

        def of_all(share: float) -> Floats:
            return congestion(scores(replace(team, availability=share)))

        rough, _, slope = _search(of_few, team.availability, None)
        share, near, slope = _search(of_all, rough, slope)
        found = _estimate(share, "maxima", of_all(near), slope * len(day), day)
        return replace(team, availability=near), found

    @cache
    def excess(spread: float) -> Floats:
        trial = replace(model, team=replace(team, spread=spread))
        tails = score_hours(hourly, trial, alone) if spread else scores(team)
        score, size = (
            np.nan_to_num(statistic(tails.below[gauge], tails.at_most[gauge])) * ordinary
            for statistic in (mean_score, excess_size)
        )
        return np.asarray(size - score.mean() ** 2)

    team, found = centred(replace(model.team, spread=0.0))
    ordinary = ordinary_hours(scores(team))
    if clearly_positive(excess(0.0), day):
        spread = root_near(lambda x: -excess(x).mean(), 0, 0, _MOST_SPREAD, step=_STEP)
        team, found = centred(replace(team, availability=found.share.value, spread=spread))
    return replace(team, availability=found.share.value), found


def _search(
    congestion: Callable[[float], Floats], start: float, slope: float | None
) -> tuple[float, float, float]:
    """The share at which the mean congestion is 0, the nearest that was tried, and the slope."""
    means: dict[float, float] = {}

    def mean(share: float) -> float:
        if share not in means:
            means[share] = float(congestion(share).mean())
        return means[share]

    share = root_near(mean, start, _LEAST_AVAILABILITY, 1.0, step=_STEP, slope=slope)
    near, *others = sorted(means, key=lambda tried: abs(tried - share))
    if others or slope is None:
        other = others[0] if others else near - _STEP
        slope = (mean(near) - mean(other)) / (near - other)
    return share, near, slope


def fit_to_service(series: IntervalSeries, work: Workload, model: QueueModel) -> Availability:
    """Fit availability so that the predicted calls answered in target sum to the log's.

    Without a service level, the predicted waits are made to sum to those of the log's ASA.
    """
    staffed = (series.agents > 0) & (series.offered > 0)
    by_level = bool((series.answered_in_target[staffed] >= 0).any())
    rows = staffed & ((series.answered_in_target if by_level else series.asa_s) >= 0)
    if rows.sum() < 24 or (not by_level and np.isinf(model.callers.patience_s)):
        return ASSUMED
    work = replace(work, target_s=series.target_s).take(rows)
    offered = series.offered[rows]
    waited_s = np.maximum(series.asa_s[rows] - model.recording.mean_ring_s, 0)

    def congestion(share: float) -> Floats:
        service = predict_service(work, series.agents[rows], model.with_team(availability=share))
        if by_level:
            return np.asarray(service.service_level * offered - series.answered_in_target[rows])
        return np.asarray((waited_s - service.mean_wait_s) * offered)

    method: Method = "service level" if by_level else "answer speed"
    return _solved(congestion, method, series.grid.day[rows])


def fit_to_abandonment(series: IntervalSeries, work: Workload, model: QueueModel) -> Availability:
    """Fit availability so that the predicted abandoned calls sum to the log's."""
    rows = ~np.isnan(series.abandoned + series.agents) & (series.offered > 0)
    work = work.take(rows)

    def congestion(share: float) -> Floats:
        service = predict_service(work, series.agents[rows], model.with_team(availability=share))
        return np.asarray(series.abandoned[rows] - service.p_abandon * series.offered[rows])

    return _solved(congestion, "abandonment", series.grid.day[rows])


def _solved(congestion: Callable[[float], Floats], method: Method, day: Indexes) -> Availability:
    gaps = cache(congestion)
    share = bounded_root(lambda x: gaps(x).sum(), _LEAST_AVAILABILITY, 1.0, tolerance=0.002)
    slope = float((gaps(share) - gaps(share - 0.02)).sum()) / 0.02
    return _estimate(share, method, gaps(share), slope, day)


def _estimate(
    share: float, method: Method, gaps: Floats, slope: float, day: Indexes
) -> Availability:
    """The interval of an M-estimate: the standard error of its equation, over the slope."""
    # Where every caller is answered at once there is no overdispersion, and no information either.
    margin = Z_95 * max(standard_error(gaps, day), 1.0) / max(slope, 1e-9)
    ends = max(share - margin, 0.0), min(share + margin, 1.0)
    return Availability(Estimate(share, *ends), method, margin)
