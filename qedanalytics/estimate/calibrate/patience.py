"""How long callers are willing to wait, and what their hanging up says about the queue."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from qedanalytics.estimate.base.inference import Z_95, Estimate, bounded_root, ratio_estimate
from qedanalytics.estimate.base.queue_model import Team
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.predict.service import Workload, predict_service

_SHORTEST_S, _LONGEST_S = 2.0, 20_000.0
_LEAST_ABANDONED, _MODEL_ERROR, _SCALE_DEVIATION = 100, 0.03, 0.2


class Patience(NamedTuple):
    """`mean_s` is None where callers are taken to wait for ever."""

    mean_s: Estimate | None
    method: Literal["waits", "abandonment", "setting", "nobody abandoned", "unknown"]

    @property
    def seconds(self) -> float:
        return self.mean_s.value if self.mean_s else np.inf


def patience_from_waits(traffic: Traffic) -> Patience:
    """Everyone's waiting time over the number who hung up, which needs no queue model.

    Answered and diverted callers were censored, so they add only their time. Where the time of the
    abandoned or diverted is not logged, they are taken to have waited as long as the answered.
    """
    if np.isnan(traffic.abandoned).all():
        return Patience(None, "unknown")
    if not np.nansum(traffic.abandoned):
        return Patience(None, "nobody abandoned")
    waited_s = np.where(traffic.answered > 0, traffic.answered * traffic.asa_s, 0.0)
    for calls, mean_s in (
        (traffic.abandoned, traffic.abandon_time_s),
        (np.nan_to_num(traffic.diverted), traffic.divert_time_s),
    ):
        waited_s += np.where(calls == 0, 0, calls * np.where(mean_s >= 0, mean_s, traffic.asa_s))
    known = ~np.isnan(waited_s)
    if not (traffic.abandoned[known].sum() and (traffic.asa_s[known] > 0).any()):
        return Patience(None, "unknown")
    day = traffic.grid.day[known]
    return Patience(ratio_estimate(waited_s[known], traffic.abandoned[known], day), "waits")


def patience_from_abandonment(traffic: Traffic, work: Workload, team: Team) -> Patience:
    """The patience at which the modelled rates lose as many callers as the log did."""
    known = ~np.isnan(traffic.abandoned + traffic.agents) & (traffic.offered > 0)
    abandoned, work = traffic.abandoned[known], work.take(known)
    if not abandoned.sum():
        return Patience(None, "unknown")

    def lost(log_patience: float) -> np.ndarray:
        trial = replace(team, patience_s=float(np.exp(log_patience)))
        share = predict_service(work, traffic.agents[known], trial).p_abandon
        return np.asarray(share * traffic.offered[known] + 1e-12)

    bounds = np.log(_SHORTEST_S), np.log(_LONGEST_S)
    best = bounded_root(lambda x: abandoned.sum() - lost(x).sum(), *bounds, tolerance=0.005)
    # Abandonment hardly depends on patience, which widens the interval by the same factor.
    total = ratio_estimate(abandoned, lost(best), traffic.grid.day[known])
    slope = np.log(lost(best - 0.1).sum() / lost(best + 0.1).sum()) / 0.2
    margin = min(np.log(total.high / total.value) / max(slope, 1e-3), 5.0)
    return Patience(
        Estimate(*map(float, np.exp(best + np.array([0, -1, 1]) * margin))), "abandonment"
    )


def fit_wait_scale(traffic: Traffic, work: Workload, team: Team) -> float:
    """The stretch of the queue that brings predicted abandonment toward the log's.

    It stands for the shape of the handle times, so it is drawn toward 1, the more so where
    abandonment hardly depends on it.
    """
    known = ~np.isnan(traffic.abandoned + traffic.agents) & (traffic.offered > 0)
    abandoned, work = traffic.abandoned[known], work.take(known)
    lost, stretched = (
        predict_service(work, traffic.agents[known], replace(team, wait_scale=scale)).p_abandon
        * traffic.offered[known]
        for scale in (1.0, 1.1)
    )
    if min(abandoned.sum(), lost.sum()) < _LEAST_ABANDONED:
        return 1.0
    total = ratio_estimate(abandoned, lost, traffic.grid.day[known])
    slope = np.log(stretched.sum() / lost.sum()) / np.log(1.1)
    noise = (np.log(total.high / total.value) / Z_95) ** 2 + _MODEL_ERROR**2
    log_scale = np.log(total.value) * slope / (slope**2 + noise / _SCALE_DEVIATION**2)
    return float(np.exp(np.clip(log_scale, -2 * _SCALE_DEVIATION, 2 * _SCALE_DEVIATION)))
