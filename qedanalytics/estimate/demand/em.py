"""Maximum likelihood for the hidden Markov model."""

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import vector_kernel
from qedanalytics.estimate.demand.hmm import OUTLIER_SHARE, DayCounts, Posterior, RateModel
from qedanalytics.solvers.forward_backward import expected_moves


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
    parameters, days = posterior.parameters, posterior.days
    forward, backward, emission = posterior.forward, posterior.backward, posterior.emission
    score, information, seen, expected = _scores(
        forward,
        backward,
        emission,
        posterior.mean,
        np.ascontiguousarray(days.calls),
        np.ascontiguousarray(posterior.variance[:, 0, :, 0]),
    )
    step = score / (information + 1e-9)
    period_variance = float(np.clip(parameters.period_variance + step, 0, 4))

    factor = (forward[0] * backward[0] * emission[0]).sum(axis=0)
    factor *= posterior.usual_prior / factor.sum(axis=1, keepdims=True)
    variance, share = posterior.day_variance, factor.sum(axis=1)
    score = (factor * np.expm1(posterior.log_factor) ** 2).sum(axis=1) - share * variance
    information = (share / (variance + posterior.level_variance) ** 2).sum() + 1e-9
    step = (score / variance**2).sum() / information
    day_variance = float(np.clip(parameters.day_variance + step, 0, 1))
    if len(parameters.levels) == 1:
        return RateModel(day_variance, period_variance)

    levels = parameters.levels * (seen + 1) / (expected + 1)
    known = days.expected > 0
    moves = expected_moves(emission, parameters.transition, forward, backward, known) + 0.5
    return RateModel(
        day_variance, period_variance, levels, moves / moves.sum(axis=1, keepdims=True)
    )


@vector_kernel
def _scores(
    forward: Floats,
    backward: Floats,
    emission: Floats,
    mean: Floats,
    calls: Floats,
    variance: Floats,
) -> tuple[float, float, Floats, Floats]:
    """Sum the score and the information of the period variance, and each state's weighted calls
    and their mean. A period counts by its chance of being no outlier."""
    periods, states, days, nodes = mean.shape
    score = information = 0.0
    seen, expected = np.zeros(states), np.zeros(states)
    for period in range(periods):
        for day in range(days):
            count, own, total = calls[period, day], variance[period, day], 0.0
            for state in range(states):
                for node in range(nodes):
                    at = period, state, day, node
                    total += forward[at] * backward[at] * emission[at]
            for state in range(states):
                weights = means = 0.0
                for node in range(nodes):
                    at = period, state, day, node
                    damping, scale = 1 / (1 + mean[at] * own), 1 / total
                    usual = forward[at] * backward[at] * (emission[at] - OUTLIER_SHARE) * scale
                    weight = usual * damping
                    weights += weight
                    means += weight * mean[at]
                    excess = (count - mean[at]) ** 2 - count - mean[at] ** 2 * own
                    score += weight * damping * excess
                    information += weight * damping * mean[at] ** 2
                seen[state] += weights * count
                expected[state] += means
    return score, information, seen, expected


def standard_errors(days: DayCounts, parameters: RateModel) -> tuple[float, float]:
    """The standard errors of the day and the period variance, from their Fisher information."""
    posterior = Posterior(days, parameters)
    by_day = 1 / (posterior.day_variance + posterior.level_variance)
    by_period = days.expected / (1 + days.expected * posterior.variance[:, 0, :, 0])
    day_error, period_error = (np.sqrt(2 / ((x**2).sum() + 1)) for x in (by_day, by_period))
    return float(day_error), float(period_error)
