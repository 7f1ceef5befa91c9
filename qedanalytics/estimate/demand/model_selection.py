"""Choosing among the models of demand, by cross-validation."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.estimate.base.inference import Z_95
from qedanalytics.estimate.demand.em import fit_by_em, standard_errors
from qedanalytics.estimate.demand.hmm import DayCounts, RateModel
from qedanalytics.estimate.demand.models import DEMAND_MODELS, GAMMA, POISSON, DemandModel, Trial
from qedanalytics.estimate.demand.seasonal_profile import Overdispersion

_MOST_DAYS = 112  # enough to tell the models apart
_LEAST_DAYS = 6


class Evidence(NamedTuple):
    """A candidate's held-out log-likelihood less the best one's, with its standard error."""

    model: str
    states: int
    log_likelihood_gap: float
    standard_error: float


@dataclass(frozen=True)
class RateFit:
    """The chosen model, the standard errors of its two variances, and the case for it."""

    model: DemandModel
    parameters: RateModel
    day_variance_error: float
    period_variance_error: float
    evidence: tuple[Evidence, ...] = ()


class _Candidate(NamedTuple):
    model: DemandModel
    parameters: RateModel
    held_out: Floats  # log-likelihood by day


def select_rate_model(days: DayCounts, overdispersion: Overdispersion, family: str) -> RateFit:
    """Fit the models, and choose the simplest within two standard errors of the best.

    They are compared by log-likelihood on held-out days. `family` is the setting `model`: unless
    it is "auto" the choice is within it, and the models before it are only there for comparison.
    """
    count = days.calls.shape[1]
    if not count:  # no weekday has come round twice, so nothing can be said against Poisson
        return RateFit(POISSON, RateModel(), 1.0, 1.0)
    gamma = fit_by_em(days, RateModel(0.01, 0.005))
    if count < _LEAST_DAYS:
        return RateFit(GAMMA, gamma, *standard_errors(days, gamma))

    sample = days.take(np.unique(np.linspace(0, count - 1, _MOST_DAYS).astype(np.int64)))
    allowed = [model for model in DEMAND_MODELS if family in ("auto", model.family)]
    candidates = []
    for model in DEMAND_MODELS[: DEMAND_MODELS.index(allowed[-1]) + 1]:
        for found in model.candidates(Trial(sample, overdispersion, gamma, family == model.family)):
            candidates.append(_Candidate(model, *found))
            if _simplest(candidates) is not candidates[-1]:
                break

    model, parameters, _ = _simplest([each for each in candidates if each.model in allowed])
    errors = standard_errors(sample if len(parameters.levels) > 1 else days, parameters)
    if model is POISSON:  # not proven is not absent: the intervals reach as far as gamma's
        day_error, period_error = standard_errors(days, gamma)
        errors = day_error + gamma.day_variance / Z_95, period_error + gamma.period_variance / Z_95
    return RateFit(model, parameters, *errors, _evidence(candidates))


def _evidence(candidates: list[_Candidate]) -> tuple[Evidence, ...]:
    best = max((candidate.held_out for candidate in candidates), key=np.sum)
    return tuple(
        Evidence(
            model.name,
            len(parameters.levels),
            float((held_out - best).sum()),
            float((held_out - best).std(ddof=1) * np.sqrt(len(best))),
        )
        for model, parameters, held_out in candidates
    )


def _simplest(candidates: list[_Candidate]) -> _Candidate:
    return next(
        candidate
        for candidate, evidence in zip(candidates, _evidence(candidates), strict=True)
        if evidence.log_likelihood_gap >= -2 * evidence.standard_error
    )
