"""Maximum likelihood for the hidden Markov model."""

import numpy as np

from qedanalytics.estimate.demand.hmm import DayCounts, Posterior, RateModel


def fit_by_em(days: DayCounts, parameters: RateModel, rounds: int = 30) -> RateModel:
    """Fit the parameters from a start, by expectation-maximisation (Baum-Welch).

    The two variances take a step of Fisher scoring instead, since EM crawls for them.
    """
    reached = -np.inf
    for _ in range(rounds):
        posterior = Posterior(days, parameters)
        if abs(posterior.log_likelihood.sum() - reached) < 0.1:
            break
        reached, parameters = posterior.log_likelihood.sum(), _improve(posterior)
    return parameters


def _improve(posterior: Posterior) -> RateModel:
    parameters, mean, calls = posterior.parameters, posterior.mean, posterior.calls
    either, usual = posterior.marginals()
    damping = 1 / (1 + mean * posterior.variance)
    weight = usual * damping
    sharp = weight * damping
    score = (sharp * ((calls - mean) ** 2 - calls)).sum()
    sharp *= mean**2
    step = (score - (sharp * posterior.variance).sum()) / (sharp.sum() + 1e-9)
    period_variance = float(np.clip(parameters.period_variance + step, 0, 4))

    factor = either[0].sum(axis=0) * posterior.usual_prior
    variance, share = posterior.day_variance, factor.sum(axis=1)
    score = (factor * np.expm1(posterior.log_factor) ** 2).sum(axis=1) - share * variance
    information = (share / (variance + posterior.level_variance) ** 2).sum() + 1e-9
    step = (score / variance**2).sum() / information
    day_variance = float(np.clip(parameters.day_variance + step, 0, 1))
    if len(parameters.levels) == 1:
        return RateModel(day_variance, period_variance)

    over = (0, 2, 3)
    levels = parameters.levels * ((weight * calls).sum(over) + 1) / ((weight * mean).sum(over) + 1)
    left = (posterior.forward * posterior.emission)[:-1]
    right = (posterior.backward * posterior.emission)[1:]
    moves = np.einsum("pidn,pjdn->pdij", left, right) * parameters.transition
    known = (posterior.days.expected[:-1] > 0) & (posterior.days.expected[1:] > 0)
    moves = (moves / moves.sum(axis=(2, 3), keepdims=True))[known].sum(axis=0) + 0.5
    return RateModel(
        day_variance, period_variance, levels, moves / moves.sum(axis=1, keepdims=True)
    )


def standard_errors(days: DayCounts, parameters: RateModel) -> tuple[float, float]:
    """The standard errors of the day and the period variance, from their Fisher information."""
    posterior = Posterior(days, parameters)
    by_day = 1 / (posterior.day_variance + posterior.level_variance)
    by_period = days.expected / (1 + days.expected * posterior.variance[:, 0, :, 0])
    day_error, period_error = (np.sqrt(2 / ((x**2).sum() + 1)) for x in (by_day, by_period))
    return float(day_error), float(period_error)
