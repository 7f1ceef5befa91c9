"""How long callers are willing to wait, and what their hanging up says about the queue."""

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from qedanalytics.estimate.base.inference import Z_95, Estimate, bounded_root, ratio_estimate
from qedanalytics.estimate.base.queue_model import QueueModel
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.predict.service import Workload, predict_service

_SHORTEST_S, _LONGEST_S = 2.0, 20_000.0
_LEAST_ABANDONED, _MODEL_ERROR, _SCALE_DEVIATION = 100, 0.03, 0.2


class Patience(NamedTuple):
    """The mean patience and how it was found. `mean_s` is None if callers wait for ever."""

    mean_s: Estimate | None
    method: Literal["waits", "abandonment", "setting", "nobody abandoned", "unknown"]

    @property
    def seconds(self) -> float:
        """The mean, or infinity."""
        return self.mean_s.value if self.mean_s else np.inf


def patience_from_waits(series: IntervalSeries) -> Patience:
    """Estimate the mean patience as everyone's waiting time over the number who hung up.

    This is maximum likelihood for an exponential law, in which answered and diverted callers are
    censored, and it needs no queue model. Where the time of the abandoned or diverted is not
    logged, they are taken to have waited the ASA.
    """
    if np.isnan(series.abandoned).all():
        return Patience(None, "unknown")
    if not np.nansum(series.abandoned):
        return Patience(None, "nobody abandoned")
    waited_s = np.where(series.answered > 0, series.answered * series.asa_s, 0.0)
    for calls, mean_s in (
        (series.abandoned, series.abandon_time_s),
        (np.nan_to_num(series.diverted), series.divert_time_s),
    ):
        waited_s += np.where(calls == 0, 0, calls * np.where(mean_s >= 0, mean_s, series.asa_s))
    known = ~np.isnan(waited_s)
    if not (series.abandoned[known].sum() and (series.asa_s[known] > 0).any()):
        return Patience(None, "unknown")
    day = series.grid.day[known]
    return Patience(ratio_estimate(waited_s[known], series.abandoned[known], day), "waits")


def patience_from_abandonment(
    series: IntervalSeries, work: Workload, model: QueueModel
) -> Patience:
    """Estimate the patience at which the model loses as many callers as the log did.

    The interval of this moment estimate is by the delta method.
    """
    known = ~np.isnan(series.abandoned + series.agents) & (series.offered > 0)
    abandoned, work = series.abandoned[known], work.take(known)
    if not abandoned.sum():
        return Patience(None, "unknown")

    def lost(log_patience: float) -> np.ndarray:
        trial = model.with_patience(float(np.exp(log_patience)))
        share = predict_service(work, series.agents[known], trial).p_abandon
        return np.asarray(share * series.offered[known] + 1e-12)

    bounds = np.log(_SHORTEST_S), np.log(_LONGEST_S)
    best = bounded_root(lambda x: abandoned.sum() - lost(x).sum(), *bounds, tolerance=0.005)
    # Abandonment hardly depends on patience, which widens the interval by the same factor.
    total = ratio_estimate(abandoned, lost(best), series.grid.day[known])
    slope = np.log(lost(best - 0.1).sum() / lost(best + 0.1).sum()) / 0.2
    margin = min(np.log(total.high / total.value) / max(slope, 1e-3), 5.0)
    return Patience(
        Estimate(*map(float, np.exp(best + np.array([0, -1, 1]) * margin))), "abandonment"
    )


def fit_wait_scale(series: IntervalSeries, work: Workload, model: QueueModel) -> float:
    """Estimate the stretch s of the queue that brings predicted abandonment toward the log's.

    It stands for the shape of the handle times, so log s has a normal prior about 0, of variance t.
    Let g be the log of the logged over the predicted abandons, v its variance, and b its slope in
    log s. The estimate is the posterior mean, log s = g b / (b^2 + v / t).
    """
    known = ~np.isnan(series.abandoned + series.agents) & (series.offered > 0)
    abandoned, work = series.abandoned[known], work.take(known)
    lost, stretched = (
        predict_service(work, series.agents[known], replace(model, wait_scale=scale)).p_abandon
        * series.offered[known]
        for scale in (1.0, 1.1)
    )
    if min(abandoned.sum(), lost.sum()) < _LEAST_ABANDONED:
        return 1.0
    total = ratio_estimate(abandoned, lost, series.grid.day[known])
    slope = np.log(stretched.sum() / lost.sum()) / np.log(1.1)
    variance = (np.log(total.high / total.value) / Z_95) ** 2 + _MODEL_ERROR**2
    log_scale = np.log(total.value) * slope / (slope**2 + variance / _SCALE_DEVIATION**2)
    return float(np.exp(np.clip(log_scale, -2 * _SCALE_DEVIATION, 2 * _SCALE_DEVIATION)))
