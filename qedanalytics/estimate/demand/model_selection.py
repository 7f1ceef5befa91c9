"""Fit the arrival models, and choose among them on held-out days."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.estimate.base.inference import Z_95
from qedanalytics.estimate.demand.hmm import Days, Inference, Noise
from qedanalytics.estimate.demand.seasonal_profile import Scatter

ArrivalModel = Literal["poisson", "gamma", "modulated"]

_MOST_DAYS = 112  # enough to tell the models apart
_LEAST_DAYS = 6
# A rarer or briefer state would only learn the incidents, or the period factor, by heart.
_LEAST_SHARE, _LEAST_STAYING = 0.05, 0.5
_WIDEST_RATIO = 20.0  # levels further apart describe stray bursts on a dormant line


class Evidence(NamedTuple):
    """A candidate's held-out log-likelihood less the best one's, with its standard error."""

    model: ArrivalModel
    states: int
    log_likelihood_gap: float
    standard_error: float


@dataclass(frozen=True)
class NoiseFit:
    model: ArrivalModel
    noise: Noise
    day_variance_error: float
    period_variance_error: float
    evidence: tuple[Evidence, ...]


class _Candidate(NamedTuple):
    model: ArrivalModel
    noise: Noise
    held_out: Floats  # log-likelihood by day


def fit_noise(
    days: Days, scatter: Scatter, choice: Literal["auto", "erlang-a", "modulated"]
) -> NoiseFit:
    """The simplest model whose held-out likelihood is within two standard errors of the best."""
    count = days.calls.shape[1]
    if not count:  # no weekday has come round twice, so nothing can be said against Poisson
        return NoiseFit("poisson", Noise(), 1.0, 1.0, ())
    gamma = _fit(days, Noise(0.01, 0.005))
    if count < _LEAST_DAYS:
        return NoiseFit("gamma", gamma, *_standard_errors(days, gamma), ())

    sample = days.take(np.unique(np.linspace(0, count - 1, _MOST_DAYS).astype(np.int64)))
    candidates = [
        _Candidate("poisson", Noise(), _poisson_likelihood(sample, scatter)),
        _Candidate("gamma", gamma, _held_out(sample, gamma)),
    ]
    for states in () if choice == "erlang-a" else (2, 3, 4):
        noise = _fit_states(sample, gamma, states)
        lasting = np.diag(noise.transition).min() >= _LEAST_STAYING
        moderate = noise.levels[-1] <= _WIDEST_RATIO * noise.levels[0]
        sound = lasting and moderate and noise.shares.min() >= _LEAST_SHARE
        if not sound and not (choice == "modulated" and states == 2):
            break
        candidates.append(_Candidate("modulated", noise, _held_out(sample, noise)))
        if _simplest(candidates) is not candidates[-1]:
            break

    chosen = _simplest(candidates[2:] if choice == "modulated" else candidates)
    errors = _standard_errors(sample if chosen.model == "modulated" else days, chosen.noise)
    if chosen.model == "poisson":  # not proven is not absent: the intervals reach as far as gamma's
        day_error, period_error = _standard_errors(days, gamma)
        errors = day_error + gamma.day_variance / Z_95, period_error + gamma.period_variance / Z_95
    return NoiseFit(chosen.model, chosen.noise, *errors, _evidence(candidates))


def _poisson_likelihood(days: Days, scatter: Scatter) -> Floats:
    """By day. If calls were Poisson, only their counts would put error into the calendar."""
    error = days.error / (1 + days.expected * scatter.period)
    day_error = days.day_error / (1 + days.expected.sum(axis=0) * scatter.day)
    return Inference(replace(days, error=error, day_error=day_error), Noise()).log_likelihood


def _evidence(candidates: list[_Candidate]) -> tuple[Evidence, ...]:
    best = max((candidate.held_out for candidate in candidates), key=np.sum)
    return tuple(
        Evidence(
            model,
            len(noise.levels),
            float((held_out - best).sum()),
            float((held_out - best).std(ddof=1) * np.sqrt(len(best))),
        )
        for model, noise, held_out in candidates
    )


def _simplest(candidates: list[_Candidate]) -> _Candidate:
    return next(
        candidate
        for candidate, evidence in zip(candidates, _evidence(candidates), strict=True)
        if evidence.log_likelihood_gap >= -2 * evidence.standard_error
    )


def _held_out(days: Days, noise: Noise) -> Floats:
    """Score each half of the days with the model refitted on the other half."""
    index = np.arange(days.calls.shape[1])
    scores = np.empty(len(index))
    for held in (index % 2 == 0, index % 2 == 1):
        refitted = _fit(days.take(index[~held]), noise, rounds=8)
        scores[held] = Inference(days.take(index[held]), refitted).log_likelihood
    return scores


def _fit_states(days: Days, gamma: Noise, states: int) -> Noise:
    """Run from several starts, and carry on with the most promising. States rise in level."""
    staying = 0.85 * np.eye(states) + 0.15 / states
    starts = []
    # The states may explain the day factor too, or leave it; they may be lopsided either way.
    for day_share, tilt in ((0.05, 0.0), (1.0, 0.0), (1.0, 0.7), (1.0, -0.7)):
        spread = np.sqrt(gamma.period_variance + (1 - day_share) * gamma.day_variance + 1e-4)
        levels = np.exp(spread * (np.linspace(-1, 1, states) * np.sqrt(states / 2) + tilt))
        start = Noise(day_share * gamma.day_variance, gamma.period_variance / 4, levels, staying)
        starts.append(_fit(days, start, rounds=3))
    best = _fit(days, max(starts, key=lambda noise: Inference(days, noise).log_likelihood.sum()))
    order = np.argsort(best.levels)
    return replace(best, levels=best.levels[order], transition=best.transition[order][:, order])


def _fit(days: Days, noise: Noise, rounds: int = 30) -> Noise:
    """Expectation-maximisation, with Fisher scoring for the variances, where EM crawls."""
    reached = -np.inf
    for _ in range(rounds):
        inference = Inference(days, noise)
        if abs(inference.log_likelihood.sum() - reached) < 0.1:
            break
        reached, noise = inference.log_likelihood.sum(), _improve(inference)
    return noise


def _improve(inference: Inference) -> Noise:
    noise, mean, calls = inference.noise, inference.mean, inference.calls
    posterior, usual = inference.posterior()
    damping = 1 / (1 + mean * inference.variance)
    weight = usual * damping
    sharp = weight * damping
    score = (sharp * ((calls - mean) ** 2 - calls)).sum()
    sharp *= mean**2
    step = (score - (sharp * inference.variance).sum()) / (sharp.sum() + 1e-9)
    period_variance = float(np.clip(noise.period_variance + step, 0, 4))

    factor = posterior[0].sum(axis=0) * inference.usual_prior
    variance, share = inference.day_variance, factor.sum(axis=1)
    score = (factor * np.expm1(inference.log_factor) ** 2).sum(axis=1) - share * variance
    information = (share / (variance + inference.level_variance) ** 2).sum() + 1e-9
    step = (score / variance**2).sum() / information
    day_variance = float(np.clip(noise.day_variance + step, 0, 1))
    if len(noise.levels) == 1:
        return Noise(day_variance, period_variance)

    over = (0, 2, 3)
    levels = noise.levels * ((weight * calls).sum(over) + 1) / ((weight * mean).sum(over) + 1)
    left = (inference.before * inference.emission)[:-1]
    right = (inference.after * inference.emission)[1:]
    moves = np.einsum("pidn,pjdn->pdij", left, right) * noise.transition
    known = (inference.days.expected[:-1] > 0) & (inference.days.expected[1:] > 0)
    moves = (moves / moves.sum(axis=(2, 3), keepdims=True))[known].sum(axis=0) + 0.5
    return Noise(day_variance, period_variance, levels, moves / moves.sum(axis=1, keepdims=True))


def _standard_errors(days: Days, noise: Noise) -> tuple[float, float]:
    """Of the day and period variances, from their Fisher information."""
    inference = Inference(days, noise)
    by_day = 1 / (inference.day_variance + inference.level_variance)
    by_period = days.expected / (1 + days.expected * inference.variance[:, 0, :, 0])
    day_error, period_error = (np.sqrt(2 / ((x**2).sum() + 1)) for x in (by_day, by_period))
    return float(day_error), float(period_error)
