"""QED limits under scaled admission control: Janssen, van Leeuwaarden and Sanders (2013).

With s agents the load is s - gamma sqrt(s). The policy enters through the Laplace transform L of
its profile (3.12), and the series of the exact formulas is F = sqrt(s) L + M + O(1 / sqrt(s)).

The paper's M (4.13) is that of a global policy. A local one adds the transform of f e, with e from
`local_excess`; that gives the paper's (5.2) and (5.13) as special cases. A misprint in h (4.20) is
put right: its first term is gamma^3.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.queueing._admission.policy import (
    AdmissionPolicy,
    check_policy,
    final_drift,
    local_excess,
    log_profile,
)
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.solvers.arguments import Numbers, by_case, checked, single_numbers
from qedanalytics.solvers.normal import log_normal_ratio

# A correction may carry a share this far beyond 0 or 1 while its error is still small.
_OVERSHOOT = 0.01


class AdmissionApproximation(NamedTuple):
    """Shares of offered calls, as in `AdmissionPerformance`."""

    p_delay: Numbers
    p_reject: Numbers


def admission_control_qed(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    policy: AdmissionPolicy,
    *,
    corrected: bool = False,
    exact_erlang_b: bool = False,
) -> AdmissionApproximation:
    """Approximate delay and rejection under a local or global policy by their QED limits.

    This is Theorem 4.3 of Janssen, van Leeuwaarden and Sanders (2013). With s agents the errors are
    O(s^-1/2) and O(s^-1). Arguments broadcast.

    The result is NaN where the diffusion is unstable, or so far from the regime that a share would
    leave 0 to 1.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls.
        policy: The rule that admits callers to the queue.
        corrected: Whether to take a further sqrt(s) off both errors. For a scaled buffer this holds
            only on average over s, as its room is rounded.
        exact_erlang_b: Whether to approximate only the series F in (2.8) and (2.9), as Table 1's
            "asympt" column does.

    Examples:
        The exact value, in the paper's Table 1, is 0.24735.

        >>> policy = AdmissionPolicy.erlang_a(10)
        >>> round(admission_control_qed(63.2, 1, 64, policy, corrected=True).p_delay, 3)
        0.245
    """

    check_policy(policy)

    def unchecked(rate: float, aht: float, team: float) -> tuple[float, float]:
        load, root = rate * aht, math.sqrt(checked("team", team))
        gamma = (team - load) / root
        if gamma <= -final_drift(policy):
            return math.nan, math.nan
        if load == 0:
            return 0, 0
        log_unit, laplace, second = _transforms(gamma, policy)
        unit = math.exp(log_unit)
        if not exact_erlang_b:
            return _expansion(gamma, root, unit, laplace, second, corrected)
        series = root * laplace + corrected * second
        blocking = erlang(load, 1, team, lines=math.ceil(team)).p_block
        scale = blocking / (unit + blocking * series)
        return scale * (unit + series), scale * (unit + (1 - team / load) * series)

    def measures(rate: float, aht: float, team: float) -> Floats:
        shares = np.array(unchecked(rate, aht, team))
        return np.where(np.abs(shares - 0.5) <= 0.5 + _OVERSHOOT, shares.clip(0, 1), np.nan)

    return by_case(
        AdmissionApproximation, measures, arrival_rate=arrival_rate, aht_s=aht_s, agents=agents
    )


def admission_control_density(x: ArrayLike, gamma: float, policy: AdmissionPolicy) -> Numbers:
    """Compute the stationary density of the QED limit of (calls present - s) / sqrt(s).

    This is (3.16) of Janssen, van Leeuwaarden and Sanders (2013), for s agents. It is NaN where the
    diffusion is unstable.

    Args:
        x: The point, or an array of points, at which to take the density.
        gamma: The scaled spare capacity, (s - load) / sqrt(s).
        policy: A local or global admission policy.

    Examples:
        With the drift a(x) = x and no spare capacity, the limit is standard normal.

        >>> print(f"{admission_control_density(0, 0, AdmissionPolicy.erlang_a(1)):.4f}")
        0.3989
    """
    check_policy(policy)
    at, (gamma,) = checked("x", x), single_numbers(gamma=gamma)
    if not gamma > -final_drift(policy):
        return at * math.nan
    log_unit, laplace, _ = _transforms(gamma, policy)
    log_total = np.logaddexp(math.log(laplace) - log_unit, log_normal_ratio(np.array(gamma)))
    log_shape = np.where(at < 0, -(at**2) / 2, log_profile(policy, np.maximum(at, 0)))
    return np.exp(log_shape - gamma * at - log_total)


def _expansion(
    gamma: float, root: float, unit: float, laplace: float, second: float, corrected: bool
) -> tuple[float, float]:
    """(4.21) to (4.24), with 1, L and M on the common scale of `_transforms`."""
    g = math.exp(-log_normal_ratio(np.array(gamma)))
    h = -(gamma**3 + (gamma**2 + 2) * g) * g / 3
    total, turned_away = unit + g * laplace, unit - gamma * laplace
    delay, reject = g * laplace / total, g * turned_away / total
    if corrected:
        shift = h * laplace + g * second
        delay += unit * (shift / total + g) / total / root
        next_term = turned_away * (h - g * shift / total) - gamma * g * (gamma * laplace + second)
        reject += next_term / total / root
    return delay, reject / root


def _transforms(gamma: float, policy: AdmissionPolicy) -> tuple[float, float, float]:
    """log c, c L and c M, where the factor c keeps an overloaded system from overflowing."""
    x, widths = _quadrature(gamma, policy)
    exponent = log_profile(policy, x) - gamma * x
    log_unit = -max(exponent.max(), 0.0)
    mass = widths * np.exp(exponent + log_unit)
    second = mass @ (local_excess(policy, x) - gamma**2 * x / 2) - math.exp(log_unit) / 2
    return log_unit, mass.sum(), float(second)


def _quadrature(gamma: float, policy: AdmissionPolicy) -> tuple[Floats, Floats]:
    """Gauss nodes and weights on ever wider panels, out to where exp(-gamma x) f(x) has died."""
    from scipy.special import roots_sh_legendre

    ends = np.exp2(np.arange(-20, 60, dtype=np.float64))
    with np.errstate(over="ignore"):
        alive = log_profile(policy, ends) - gamma * ends > -50
    end = min(2 * ends[alive].max(initial=ends[0]), policy._reach)
    edges = np.append(0, end * np.geomspace(1e-6, 1, 200))
    nodes, weights = roots_sh_legendre(10)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()
