"""The admission policies of Janssen, van Leeuwaarden and Sanders (2013), section 3.

A caller who finds all s agents busy and k others waiting is admitted with chance p_s(k). A scaled
policy acts on queues of the order sqrt(s). It is given either locally, by the drift a(x) that it
adds at a queue of x sqrt(s), or globally, by the profile f(x) = exp(-integral of a from 0 to x).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.solvers.arguments import checked

Curve: TypeAlias = Callable[[Floats], ArrayLike]

# The drift at this scaled queue stands for its limit, and counts as infinite above the bound.
_FAR, _UNBOUNDED = 1e150, 1e50
_ROUNDING = 1e-9


@dataclass(frozen=True)
class AdmissionPolicy:
    """Who may join the queue. Build one with a class method."""

    _listed: tuple[float, ...] = ()
    _drift: Curve | None = None
    _log_profile: Curve | None = None
    _reach: float = math.inf  # the scaled queue where the profile drops to 0

    @classmethod
    def from_chances(cls, chances: ArrayLike) -> "AdmissionPolicy":
        """Any policy: p(0), p(1), ... for every team size. The last holds for all longer queues."""
        listed = checked("chances", chances)
        if listed.ndim != 1 or not listed.size or np.isnan(listed).any():
            raise InputError("chances must list one share for each queue from 0, as in [1, 1, 0].")
        return cls(_listed=tuple(listed.tolist()))

    @classmethod
    def local_control(cls, drift: Curve) -> "AdmissionPolicy":
        """(3.5), for a smooth, non-decreasing a(x) >= 0 that takes arrays."""
        return cls(_drift=drift)

    @classmethod
    def global_control(cls, log_profile: Curve) -> "AdmissionPolicy":
        """(3.3), for a smooth, concave, falling log f(x) that is 0 at 0 and takes arrays.

        The logarithm is asked for because f underflows before it shows whether a load is stable.
        """
        if _at(log_profile, np.zeros(1))[0] != 0:
            raise InputError("log_profile must be 0 at 0. Give the logarithm of the profile f.")
        return cls(_log_profile=log_profile)

    @classmethod
    def modified_drift(cls, theta: float, *, local: bool = True) -> "AdmissionPolicy":
        """a(x) = theta, which acts as that much more spare capacity on those who wait (3.4)."""
        checked("theta", theta)
        if local:
            return cls.local_control(lambda x: theta)
        return cls.global_control(lambda x: -theta * x)

    @classmethod
    def erlang_a(cls, theta: float, *, local: bool = True) -> "AdmissionPolicy":
        """a(x) = theta x. Locally, the queue is that of callers who hang up at rate theta (5.7)."""
        checked("theta", theta)
        if local:
            return cls.local_control(lambda x: theta * x)
        return cls.global_control(lambda x: -theta * x * x / 2)

    @classmethod
    def scaled_buffer(cls, eta: float) -> "AdmissionPolicy":
        """Room for eta sqrt(s) callers to wait, rounded down (4.30)."""
        checked("eta", eta)
        return replace(cls.global_control(lambda x: np.where(x <= eta, 0, -np.inf)), _reach=eta)

    def chances(self, waiting: ArrayLike, agents: float) -> Floats:
        """p_s(k) for whole numbers k of callers waiting."""
        queue, root = checked("waiting", waiting), math.sqrt(checked("team", agents))
        if self._listed:
            return np.asarray(np.take(self._listed, queue.astype(np.int64), mode="clip"))
        with np.errstate(all="ignore"):
            if self._drift:
                chances = 1 / (1 + _at(self._drift, (queue + 1) / root) / root)
            else:
                before, after = (log_profile(self, (queue + step) / root) for step in (0, 1))
                chances = np.where(after == -np.inf, 0, np.exp(after - before))
        if not np.all((chances >= 0) & (chances <= 1 + _ROUNDING)):
            raise InputError(
                "The policy gives chances outside 0 to 1. "
                "A drift must be 0 or more, and a profile must not rise."
            )
        return np.minimum(chances, 1)

    def stability_limit(self, agents: float) -> float:
        """The load, in Erlangs, from which the queue grows without end (2.5, Proposition 3.1)."""
        root = math.sqrt(checked("team", agents))
        if self._listed:
            return math.inf if 0 in self._listed else agents / self._listed[-1]
        push = final_drift(self) / root
        with np.errstate(over="ignore"):
            return float(agents * (1 + push if self._drift else np.exp(push)))


def final_drift(policy: AdmissionPolicy) -> float:
    """The limit of a(x), which is the paper's -gamma_min."""
    far = np.array([_FAR])
    with np.errstate(all="ignore"):
        drift = _at(policy._drift, far) if policy._drift else -log_profile(policy, far) / far
    return float(drift[0]) if drift[0] < _UNBOUNDED else math.inf


def log_profile(policy: AdmissionPolicy, x: Floats) -> Floats:
    """log f(x), by (3.9) for a local policy."""
    if policy._drift:
        return -_integral(policy._drift, x, power=1)
    if policy._log_profile:
        return _at(policy._log_profile, x)
    raise InputError(
        "A policy from a list of chances does not scale with the team, so it has no QED limit. "
        "Use a local or global one, such as AdmissionPolicy.scaled_buffer."
    )


def local_excess(policy: AdmissionPolicy, x: Floats) -> Floats:
    """e(x) in p_s(0) ... p_s(x sqrt(s) - 1) = f(x) (1 + e(x) / sqrt(s) + O(1 / s)).

    It is 0 for a global policy. For a local one it is the next term of the expansion (3.6).
    """
    drift = policy._drift
    if not drift:
        return np.zeros_like(x)
    return (_integral(drift, x, power=2) - _at(drift, x) + _at(drift, np.zeros(1))) / 2


def _at(curve: Curve, x: Floats) -> Floats:
    return np.broadcast_to(np.asarray(curve(x), dtype=np.float64), np.shape(x))


def _integral(drift: Curve, x: Floats, power: int) -> Floats:
    """The integral of a power of the drift from 0 to each x."""
    from scipy.special import roots_sh_legendre

    nodes, weights = roots_sh_legendre(48)
    integral: Floats = x * (_at(drift, np.multiply.outer(x, nodes)) ** power @ weights)
    return integral
