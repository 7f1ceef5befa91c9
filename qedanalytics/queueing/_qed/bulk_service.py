"""The bulk-service queue: van Leeuwaarden, Mathijsen and Zwart (2019), section 2.2.

Each period brings an independent demand A, and up to s items are done, so the backlog at its end
follows Q' = max(Q + A - s, 0) (2.27). Demand is Poisson, or negative binomial if overdispersed.

Spitzer's identity (2.29) says that log E z^Q is, up to a constant, the part with positive powers of
-log(1 - E z^(A - s)). Its sums (2.30) crawl near full load, so that part is taken by FFT instead,
once the two real zeros are divided out. Q is then a geometric variable and a short correction.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import expm1, factorial, log1p, ndtr, zeta

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.solvers.arguments import Numbers, by_case, checked

_MOST_POINTS = 2**22
# (2.34) and (2.35) converge for beta below 2 sqrt(pi). From here on, Spitzer's sums are faster.
_SERIES_BELOW = 2.0


class BulkPerformance(NamedTuple):
    """Steady-state measures. The backlog is counted at the end of a period."""

    p_backlog: Numbers  # some items are carried over
    mean_backlog: Numbers
    service_level: Numbers  # share of items done within the target, oldest first


class BulkApproximation(NamedTuple):
    """As in `BulkPerformance`."""

    p_backlog: Numbers
    mean_backlog: Numbers


def bulk_service(
    demand: ArrayLike,
    capacity: ArrayLike,
    *,
    demand_sd: ArrayLike | None = None,
    target_periods: ArrayLike = 0,
) -> BulkPerformance:
    """Compute the exact steady state of a backlog that is worked off period by period.

    The backlog follows Q' = max(Q + A - capacity, 0), for a Poisson or negative binomial demand A:
    (2.27) of van Leeuwaarden, Mathijsen and Zwart (2019). Arguments broadcast. With demand at or
    above capacity the mean backlog is infinite.

    Args:
        demand: The mean number of items that come in a period.
        capacity: The whole number of items that can be done in a period.
        demand_sd: The standard deviation of demand. It is at least its default, the Poisson
            sqrt(demand).
        target_periods: An item is in time if it is done at most so many periods after the period it
            came in.

    Examples:
        With a capacity of 1 this is the M/D/1 queue, whose mean is rho^2 / (2 (1 - rho)).

        >>> round(bulk_service(0.5, 1).mean_backlog, 4)
        0.25
    """
    return by_case(
        BulkPerformance,
        _exact,
        demand=demand,
        capacity=capacity,
        demand_sd=_spread(demand, demand_sd),
        target_periods=target_periods,
    )


def bulk_service_gaussian(
    demand: ArrayLike, capacity: ArrayLike, *, demand_sd: ArrayLike | None = None
) -> BulkApproximation:
    """Approximate `bulk_service` by `demand_sd` times the maximum of a Gaussian random walk.

    This is Theorem 2.3 of van Leeuwaarden, Mathijsen and Zwart (2019). The drift is -beta = (demand
    - capacity) / demand_sd, and (2.34) and (2.35) give the measures. For Poisson demand the
    relative errors are O(demand^-1/2). Arguments broadcast.

    Args:
        demand: The mean number of items that come in a period.
        capacity: The items that can be done in a period, which may be fractional.
        demand_sd: The standard deviation of demand, by default the Poisson sqrt(demand). It may be
            less.

    Examples:
        At beta = 0.5 the walk never rises above 0 with probability 0.5293.

        >>> round(1 - bulk_service_gaussian(400, 410).p_backlog, 4)
        0.5293
    """
    return by_case(
        BulkApproximation,
        _gaussian,
        demand=demand,
        mean_capacity=capacity,
        demand_sd=_spread(demand, demand_sd),
    )


def _spread(demand: ArrayLike, demand_sd: ArrayLike | None) -> ArrayLike:
    return np.sqrt(checked("demand", demand)) if demand_sd is None else demand_sd


def _exact(demand: float, capacity: float, sd: float, periods: float) -> tuple[float, ...]:
    if demand == 0:
        return 0, 0, 1
    if sd < math.sqrt(demand) * (1 - 1e-9):
        raise InputError(
            f"demand_sd must be at least the Poisson {math.sqrt(demand):g}, not {sd:g}. "
            "Leave it out, or use bulk_service_gaussian."
        )
    if demand >= capacity:
        return 1, math.inf, 0
    decay, correction = _factorise(demand, capacity, sd)

    def beyond(level: float) -> float:
        """E max(Q - level, 0)."""
        gap = level - np.arange(len(correction))
        geometric = np.exp(-decay * np.maximum(gap, 0)) / math.expm1(decay) - np.minimum(gap, 0)
        return max(float(correction @ geometric), 0.0)

    late = (beyond(periods * capacity) - beyond((periods + 1) * capacity)) / demand
    p_backlog = 1 + math.expm1(-decay) * correction[0]
    return min(max(p_backlog, 0), 1), beyond(0), min(max(1 - late, 0), 1)


def _factorise(demand: float, capacity: float, sd: float) -> tuple[float, Floats]:
    """u and h in E z^Q = h(z) (1 - e^-u) / (1 - z e^-u), where e^u is the real zero above 1."""
    excess = max(sd**2 / demand - 1, 0.0)
    points = 2 ** math.ceil(math.log2(128 * (sd + excess + 2)))
    if points > _MOST_POINTS:
        raise InputError(f"A spread of {sd:,g} items is too wide. Count in tens or hundreds.")

    def cumulant(u: Numbers) -> Numbers:
        """log E exp(u (A - s))."""
        growth = -log1p(-excess * expm1(u)) / excess if excess else expm1(u)
        return demand * growth - capacity * u

    def slope(u: float) -> float:
        return float(cumulant(u) / u) if u else demand - capacity

    # Any u below the zero also gives a true factorisation, so a distant zero need not be found.
    most = min(math.log1p(1 / excess) * (1 - 1e-9) if excess else math.inf, 10.0)
    decay = brentq(slope, 0, most, xtol=1e-300, maxiter=500) if slope(most) > 0 else most
    # Halfway between the zeros every factor has a positive real part, so no logarithm wraps.
    log_z = decay / 2 - 2j * np.pi * np.arange(points // 2 + 1) / points
    smooth = np.log(-expm1(-log_z)) + np.log(-expm1(log_z - decay))
    smooth -= np.log(-expm1(cumulant(log_z)))
    powers = np.fft.irfft(smooth)[: points // 2] * np.exp(-decay / 2 * np.arange(points // 2))
    log_correction = np.fft.rfft(powers, points) - powers.sum()
    return decay, np.fft.irfft(np.exp(log_correction))[: points // 2]


def _gaussian(demand: float, capacity: float, sd: float) -> tuple[float, float]:
    if demand == 0 or (sd == 0 and demand <= capacity):
        return 0, 0
    if demand >= capacity:
        return 1, math.inf
    beta = (capacity - demand) / sd
    p_positive, mean = _zeta_series(beta) if beta < _SERIES_BELOW else _spitzer_sums(beta)
    return p_positive, sd * mean


def _zeta_series(beta: float) -> tuple[float, float]:
    """P(M > 0) and E M for the walk's maximum M, by (2.34) and (2.35)."""
    n, root = np.arange(40), math.sqrt(2 * math.pi)
    terms = (-(beta**2) / 2) ** n / (factorial(n) * (2 * n + 1))
    p_zero = math.sqrt(2) * beta * math.exp(beta / root * (zeta(0.5 - n) @ terms))
    series = zeta(0.5) + beta**2 * (zeta(-0.5 - n) @ (terms / (2 * n + 2)))
    return 1 - p_zero, float(1 / (2 * beta) + beta / 4 + series / root)


def _spitzer_sums(beta: float) -> tuple[float, float]:
    """The same by (2.30), with normal steps."""
    steps = np.arange(1, 40)
    z = beta * np.sqrt(steps)
    positive_part = np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z)
    return -math.expm1(-np.sum(ndtr(-z) / steps)), float(np.sum(positive_part / np.sqrt(steps)))
