"""How long callers are willing to wait, and what their hanging up says about the queue."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from qedanalytics.estimate.base.inference import Z_95, Estimate, ratio_estimate, root_near
from qedanalytics.estimate.base.queue_model import QueueModel
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.predict.service import Workload, predict_service

_SHORTEST_S, _LONGEST_S, _STEP = 2.0, 20_000.0, 0.2
_LEAST_ABANDONED, _MODEL_ERROR, _SCALE_DEVIATION = 100, 0.03, 0.2


class Patience(NamedTuple):
    """The mean patience and how it was found. `mean_s` is None if callers wait for ever."""

    mean_s: Estimate | None
    method: Literal["waits", "abandonment", "setting", "assumed", "nobody abandoned", "unknown"]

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
    series: IntervalSeries,
    work: Workload,
    model: QueueModel,
    refit: Callable[[QueueModel], QueueModel] = lambda model: model,
) -> Patience:
    """Estimate the patience at which the model loses as many callers as the log did.

    `refit` fits whatever else depends on the patience that is tried. The interval of this moment
    estimate is by the delta method.
    """
    known = ~np.isnan(series.abandoned + series.agents) & (series.offered > 0)
    abandoned, work = series.abandoned[known], work.take(known)
    if not abandoned.sum():
        return Patience(None, "unknown")

    @cache
    def lost(log_patience: float) -> np.ndarray:
        trial = refit(model.with_patience(float(np.exp(log_patience))))
        share = predict_service(work, series.agents[known], trial).p_abandon
        return np.asarray(share * series.offered[known] + 1e-12)

    start, *bounds = np.log([work.aht_s.mean(), _SHORTEST_S, _LONGEST_S])
    best = root_near(lambda x: np.log(abandoned.sum() / lost(x).sum()), start, *bounds, step=_STEP)
    # Abandonment hardly depends on patience, which widens the interval by the same factor.
    total = ratio_estimate(abandoned, lost(best), series.grid.day[known])
    slope = np.log(lost(best).sum() / lost(best + _STEP).sum()) / _STEP
    margin = min(np.log(total.high / total.value) / max(slope, 1e-3), 5.0)
    return Patience(
        Estimate(*map(float, np.exp(best + np.array([0, -1, 1]) * margin))), "abandonment"
    )


def assumed_patience(aht_s: float) -> Patience:
    """A patience of one handle time, with an interval that says that nothing is known."""
    return Patience(Estimate(aht_s, _SHORTEST_S, _LONGEST_S), "assumed")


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
