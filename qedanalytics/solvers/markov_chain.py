"""The hidden chain that modulates a queue: its generator, stationary law and deviation matrix."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm, logm
from scipy.optimize import least_squares
from scipy.sparse.csgraph import connected_components

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.solvers.arguments import single_numbers

_ROW_SUM_TOLERANCE = 1e-6
# Jumps a step. The least keeps every state in reach; at the most, a step forgets its start.
_RAREST, _COMMONEST = 1e-12, 20.0
_LEAST_EIGENVALUE = 1e-6


def generator_from_transition(transition: ArrayLike, step_s: float) -> Floats:
    """Find the irreducible generator, in jumps a second, of a Markov chain seen at fixed steps.

    This is the matrix logarithm where that is a generator. Otherwise it is the generator whose step
    is nearest in least squares, with its rows rescaled to keep the share of time in each state, so
    that the repair leaves the mean arrival rate alone.

    Args:
        transition: The probabilities of moving between states in a step. Each row adds up to 1.
        step_s: The length of a step, in seconds.

    Examples:
        Two states that swap at rate q differ after a step with probability (1 - exp(-2q)) / 2,
        so a quarter means q = log(2) / 2.

        >>> generator_from_transition([[0.75, 0.25], [0.25, 0.75]], 1).round(4).tolist()
        [[-0.3466, 0.3466], [0.3466, -0.3466]]
    """
    step = _square("transition", transition)
    if (step < 0).any() or np.abs(step.sum(axis=1) - 1).max() > _ROW_SUM_TOLERANCE:
        raise InputError("Each row of transition must hold probabilities that add up to 1.")
    jumps = _with_diagonal(np.clip(_logarithm(step), _RAREST, _COMMONEST))
    if np.abs(expm(jumps) - step).max() > 1e-9:
        jumps = _nearest(jumps, step)
        wanted = state_shares(np.maximum(step, _RAREST))
        jumps *= (state_shares(jumps) / wanted)[:, None]
    return jumps / single_numbers(step_s=step_s)[0]


def deviation_matrix(generator: ArrayLike) -> Floats:
    """Compute the deviation matrix of a Markov chain, in seconds.

    This is the integral over all t of exp(generator t) less its limit. Entry (i, j) is the extra
    time spent in state j for having started in state i.

    Args:
        generator: The rates of jumps between the hidden states, a second. Each row adds up to 0.

    Examples:
        For two states that swap at rate 1, the integrand is exp(-2t) / 2 on the diagonal.

        >>> deviation_matrix([[-1, 1], [1, -1]]).round(4).tolist()
        [[0.25, -0.25], [-0.25, 0.25]]
    """
    jumps = checked_generator(generator)
    limit = np.tile(state_shares(jumps), (len(jumps), 1))
    pace = np.abs(jumps).max() or 1.0  # keeps both terms of the sum of one size
    deviation: Floats = (np.linalg.inv(limit - jumps / pace) - limit) / pace
    return deviation


def checked_generator(generator: ArrayLike) -> Floats:
    """Check that `generator` is an irreducible matrix of rates, and make its rows add up to 0."""
    given = _square("generator", generator)
    jumps = _with_diagonal(np.abs(given))
    if (-_ROW_SUM_TOLERANCE * jumps.diagonal() < np.abs(given - jumps).T).any():
        raise InputError(
            "Each row of generator must add up to 0, with rates of 0 or more off the diagonal."
        )
    if connected_components(jumps > 0, connection="strong")[0] > 1:
        raise InputError("Every state of generator must be reachable from every other.")
    return jumps


def state_shares(jumps: Floats) -> Floats:
    """Compute the stationary distribution of a Markov chain.

    The method is Grassmann, Taksar and Heyman's elimination, which never subtracts. The diagonal is
    not read, so a transition matrix serves as well as a generator.
    """
    rates = jumps.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    shares = np.ones(len(rates))
    for state in range(1, len(rates)):
        shares[state] = shares[:state] @ rates[:state, state]
    shares /= shares.sum()
    return shares


def _square(name: str, value: ArrayLike) -> Floats:
    problem = InputError(f"{name} must be a square matrix of finite numbers, with a row a state.")
    try:
        matrix = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError):
        raise problem from None
    if matrix.ndim != 2 or not 0 < len(matrix) == len(matrix.T) or not np.isfinite(matrix).all():
        raise problem
    return matrix


def _with_diagonal(rates: Floats) -> Floats:
    between = rates - np.diag(rates.diagonal())
    jumps: Floats = between - np.diag(between.sum(axis=1))
    return jumps


def _logarithm(step: Floats) -> Floats:
    """A real logarithm. Eigenvalues that have none are first moved right, by staying put more."""
    eigenvalues = np.linalg.eigvals(step)
    lowest = eigenvalues.real[np.abs(eigenvalues.imag) < _LEAST_EIGENVALUE].min()
    lift = max(_LEAST_EIGENVALUE - lowest, 0.0)
    logarithm: Floats = logm((step + lift * np.eye(len(step))) / (1 + lift)).real
    return logarithm


def _nearest(start: Floats, step: Floats) -> Floats:
    between = ~np.eye(len(step), dtype=bool)

    def generator(rates: Floats) -> Floats:
        jumps = np.zeros_like(step)
        jumps[between] = rates
        return _with_diagonal(jumps)

    def misfit(rates: Floats) -> Floats:
        gaps: Floats = expm(generator(rates)) - step
        return gaps.ravel()

    fit = least_squares(
        misfit,
        # Faster rates have so little slope that the search would stay where it began.
        np.minimum(start[between], 1.0),
        bounds=(_RAREST, _COMMONEST),
    )
    return generator(fit.x)
