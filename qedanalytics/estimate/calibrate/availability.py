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
from qedanalytics.estimate.base.queue_model import Team
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.calibrate.tail_corrections import RangeMeans, ordinary_hours, range_means
from qedanalytics.estimate.predict.hourly_load import Outlook
from qedanalytics.estimate.predict.measures import CONGESTION, Scores, score_hours
from qedanalytics.estimate.predict.service import Workload, predict_service

_LEAST_AVAILABILITY, _MOST_SPREAD, _STEP = 0.3, 0.15, 0.03
_MODEL_ERROR = {"maxima": 0.02, "answer speed": 0.03, "assumed": np.inf}

Method = Literal["maxima", "service level", "answer speed", "setting", "assumed"]


class Availability(NamedTuple):
    share: Estimate
    method: Method
    margin: float = 0.0  # of the confidence interval, before it is cut off at 1

    @property
    def doubt(self) -> float:
        """The margin, and what it leaves out: each method's reliance on the model's details."""
        return self.margin + _MODEL_ERROR.get(self.method, 0.0)


def assumed_availability() -> Availability:
    return Availability(Estimate(1.0, 1.0, 1.0), "assumed")


def fit_to_maxima(
    outlook: Outlook, observed: Floats, day: Indexes, team: Team, *, fixed: bool
) -> tuple[Team, Availability]:
    """Choose the share that centres the hours' scores, and the spread that gives them unit size."""
    seen = ~np.isnan(observed)
    # An idle count that includes those at rest hardly depends on who is working.
    telling = CONGESTION * np.array([1, not team.resting_is_idle, 1])[:, None]
    # Priorities and skills stretch the longest wait, but not the longest queue.
    gauge = int(np.argmax(seen.mean(axis=1) * np.abs(telling[:, 0]) * [4, 1, 2]))

    @cache
    def scores(trial: Team) -> Scores:
        return score_hours(outlook, trial, observed)

    def means(trial: Team) -> RangeMeans:
        return range_means(scores(trial).below, scores(trial).at_most)

    def congestion(share: float) -> Floats:
        return np.asarray(np.nansum(means(replace(team, availability=share)).score * telling, 0))

    def centred() -> Team:
        if fixed:
            return team
        start, least = team.availability, _LEAST_AVAILABILITY
        share = root_near(lambda x: congestion(x).mean(), start, least, 1.0, step=_STEP)
        return replace(team, availability=share)

    def excess(trial: Team) -> Floats:
        score, size = (np.nan_to_num(x[gauge]) * ordinary for x in means(trial)[:2])
        return np.asarray(size - score.mean() ** 2)

    team = centred()
    ordinary = ordinary_hours(scores(team))
    if clearly_positive(excess(team) - excess(replace(team, draining=False)), day):
        team = replace(team, draining=False)
    if clearly_positive(excess(team), day):
        spread = root_near(
            lambda x: -excess(replace(team, spread=x)).mean(), 0, 0, _MOST_SPREAD, step=_STEP
        )
        team = replace(team, spread=spread)
    if team.spread or not team.draining:
        team = centred()
    return team, _estimate(team.availability, "maxima", congestion, day)


def fit_to_service(traffic: Traffic, work: Workload, team: Team) -> Availability:
    """The share that matches the log's service level, or else its speed of answer."""
    staffed = (traffic.agents > 0) & (traffic.offered > 0)
    by_level = bool((traffic.answered_in_target[staffed] >= 0).any())
    rows = staffed & ((traffic.answered_in_target if by_level else traffic.asa_s) >= 0)
    if rows.sum() < 24 or (not by_level and np.isinf(team.patience_s)):
        return assumed_availability()
    work = replace(work, target_s=traffic.target_s).take(rows)
    offered = traffic.offered[rows]

    def congestion(share: float) -> Floats:
        service = predict_service(work, traffic.agents[rows], replace(team, availability=share))
        if by_level:
            return np.asarray(service.service_level * offered - traffic.answered_in_target[rows])
        return np.asarray((traffic.asa_s[rows] - service.mean_wait_s) * offered)

    share = bounded_root(lambda x: congestion(x).sum(), _LEAST_AVAILABILITY, 1.0, tolerance=0.002)
    method: Method = "service level" if by_level else "answer speed"
    return _estimate(share, method, congestion, traffic.grid.day[rows])


def _estimate(
    share: float, method: Method, congestion: Callable[[float], Floats], day: Indexes
) -> Availability:
    gaps = congestion(share)
    slope = float((gaps - congestion(share - 0.02)).sum()) / 0.02
    # Where every caller is answered at once there is no scatter, and no information either.
    margin = Z_95 * max(standard_error(gaps, day), 1.0) / max(slope, 1e-9)
    ends = max(share - margin, 0.0), min(share + margin, 1.0)
    return Availability(Estimate(share, *ends), method, margin)
