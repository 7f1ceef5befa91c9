"""The admission policies of Janssen, van Leeuwaarden and Sanders (2013), section 3.

A caller who finds all s agents busy and k others waiting is admitted with chance p_s(k). A scaled
policy acts on queues of the order sqrt(s). It is given either locally, by the drift a(x) that it
adds at a queue of x sqrt(s), or globally, by the profile f(x) = exp(-integral of a from 0 to x).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.solvers.arguments import checked, single_numbers

Curve: TypeAlias = Callable[[Floats], ArrayLike]

# The scaled queues at which a drift's limit is sought, evenly spaced in the log of their log.
_LADDER = 1e12 ** (0.8 ** np.arange(16.0))[::-1]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class _Power:
    """A curve that, unlike a lambda, compares equal and pickles."""

    factor: float
    power: int

    def __call__(self, x: Floats) -> Floats:
        return self.factor * x**self.power


@dataclass(frozen=True)
class _Buffer:
    """The log profile of a buffer."""

    eta: float

    def __call__(self, x: Floats) -> Floats:
        return np.where(x <= self.eta, 0.0, -np.inf)


@dataclass(frozen=True)
class AdmissionPolicy:
    """A rule that admits callers to the queue at random. Build one with a class method.

    A caller who finds all s agents busy and k others waiting is admitted with probability p(k). The
    equations are those of Janssen, van Leeuwaarden and Sanders (2013).

    Examples:
        >>> policy = AdmissionPolicy.from_chances([1, 0.5, 0])
        >>> policy.chances([0, 1, 2, 3], agents=10).round(4).tolist()
        [1.0, 0.5, 0.0, 0.0]
    """

    _listed: tuple[float, ...] = ()
    _drift: Curve | None = None
    _log_profile: Curve | None = None
    _reach: float = math.inf  # the scaled queue where the profile drops to 0

    @classmethod
    def from_chances(cls, chances: ArrayLike) -> AdmissionPolicy:
        """Build a policy from listed probabilities, which hold for any number of agents.

        Args:
            chances: p(0), p(1) and so on. The last holds for all longer queues.

        Examples:
            Two callers may wait.

            >>> policy = AdmissionPolicy.from_chances([1, 1, 0])
            >>> policy.chances([0, 1, 2, 3], agents=10).round(4).tolist()
            [1.0, 1.0, 0.0, 0.0]
        """
        listed = checked("chances", chances)
        if listed.ndim != 1 or not listed.size or np.isnan(listed).any():
            raise InputError("chances must list one share for each queue from 0, as in [1, 1, 0].")
        return cls(_listed=tuple(listed.tolist()))

    @classmethod
    def local_control(cls, drift: Curve) -> AdmissionPolicy:
        """Build the local policy p(k) = 1 / (1 + a((k + 1) / sqrt(s)) / sqrt(s)) of (3.5).

        Args:
            drift: A smooth, non-decreasing function a(x) >= 0 that takes arrays.

        Examples:
            >>> policy = AdmissionPolicy.local_control(lambda x: x**2)
            >>> policy.chances([0, 1], agents=1).round(4).tolist()
            [0.5, 0.2]
        """
        _check_curve("drift", drift)
        return cls(_drift=drift)

    @classmethod
    def global_control(cls, log_profile: Curve) -> AdmissionPolicy:
        """Build the global policy p(0) ... p(k) = f((k + 1) / sqrt(s)) of (3.3).

        The logarithm is asked for because f underflows before it shows whether a load is stable.

        Args:
            log_profile: A smooth, concave, falling function log f(x) that is 0 at 0 and takes
                arrays.

        Examples:
            >>> policy = AdmissionPolicy.global_control(lambda x: -x)
            >>> policy.chances([0, 1], agents=1).round(4).tolist()
            [0.3679, 0.3679]
        """
        _check_curve("log_profile", log_profile)
        if _at(log_profile, np.zeros(1))[0] != 0:
            raise InputError("log_profile must be 0 at 0. Give the logarithm of the profile f.")
        return cls(_log_profile=log_profile)

    @classmethod
    def modified_drift(cls, theta: float, *, local: bool = True) -> AdmissionPolicy:
        """Build the policy with the constant drift a(x) = theta of (3.4).

        Args:
            theta: The scaled spare capacity that the policy adds for those who wait.
            local: Whether to give the local policy (3.5) or the global one (3.3).

        Examples:
            >>> policy = AdmissionPolicy.modified_drift(1)
            >>> policy.chances([0, 5], agents=16).round(4).tolist()
            [0.8, 0.8]
        """
        (theta,) = single_numbers(theta=theta)
        if local:
            return cls.local_control(_Power(theta, 0))
        return cls.global_control(_Power(-theta, 1))

    @classmethod
    def erlang_a(cls, theta: float, *, local: bool = True) -> AdmissionPolicy:
        """Build the policy with the linear drift a(x) = theta x of (5.7).

        Under the local policy, the queue is distributed as in Erlang A.

        Args:
            theta: The rate of abandonment to imitate: the AHT over the mean patience.
            local: Whether to give the local policy (3.5) or the global one (3.3).

        Examples:
            >>> policy = AdmissionPolicy.erlang_a(1)
            >>> policy.chances([0, 3], agents=4).round(4).tolist()
            [0.8, 0.5]
        """
        (theta,) = single_numbers(theta=theta)
        if local:
            return cls.local_control(_Power(theta, 1))
        return cls.global_control(_Power(-theta / 2, 2))

    @classmethod
    def scaled_buffer(cls, eta: float) -> AdmissionPolicy:
        """Build the policy with room for eta sqrt(s) callers to wait, rounded down (4.30).

        Args:
            eta: The places to wait, over the square root of the number of agents.

        Examples:
            >>> policy = AdmissionPolicy.scaled_buffer(0.5)
            >>> policy.chances([4, 5], agents=100).round(4).tolist()
            [1.0, 0.0]
        """
        (eta,) = single_numbers(eta=eta)
        return cls(_log_profile=_Buffer(eta), _reach=eta)

    def chances(self, waiting: ArrayLike, agents: float) -> Floats:
        """Compute the probability p(k) of admitting a caller who finds k others waiting.

        Args:
            waiting: The whole number k, or an array of them.
            agents: The number of agents s, at least one.

        Examples:
            >>> policy = AdmissionPolicy.erlang_a(1)
            >>> policy.chances([0, 1, 2], agents=1).round(4).tolist()
            [0.5, 0.3333, 0.25]
        """
        queue, root = checked("waiting", waiting), math.sqrt(*single_numbers(team=agents))
        if np.isnan(queue).any():
            raise InputError("waiting must be whole numbers, with none missing.")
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
        """Compute the load, in Erlangs, from which the queue grows without end.

        This is the agents over the limit of p(k) for long queues: (2.5) and Proposition 3.1.

        Args:
            agents: The number of agents s, at least one.

        Examples:
            >>> AdmissionPolicy.from_chances([1, 0.5]).stability_limit(10)
            20.0
        """
        (agents,) = single_numbers(team=agents)
        if self._listed:
            return math.inf if 0 in self._listed else agents / self._listed[-1]
        push = final_drift(self) / math.sqrt(agents)
        with np.errstate(over="ignore"):
            return float(agents * (1 + push if self._drift else np.exp(push)))


def check_policy(policy: object) -> None:
    """Raise `InputError` unless this is an `AdmissionPolicy`."""
    if not isinstance(policy, AdmissionPolicy):
        raise InputError("policy must be an AdmissionPolicy, such as AdmissionPolicy.erlang_a(1).")


def final_drift(policy: AdmissionPolicy) -> float:
    """Compute the limit of the drift a(x) for long queues, which is the paper's -gamma_min.

    The drift is followed until its own arithmetic overflows, as a bounded one's may. It has no
    limit if its rise is not slowing by then.
    """
    for rungs in range(len(_LADDER), 3, -1):
        x = _LADDER[:rungs]
        with suppress(FloatingPointError), np.errstate(all="ignore", over="raise"):
            if policy._drift:
                drift = _at(policy._drift, x)
            else:
                drift = -np.diff(log_profile(policy, x)) / np.diff(x)
            before, last = np.diff(drift[-3:])
            is_settling = last <= max(0.9 * before, _ROUNDING * drift[-1])
            return float(drift[-1]) if is_settling else math.inf
    return math.inf


def _check_curve(name: str, curve: Curve) -> None:
    try:
        with np.errstate(all="ignore"):
            is_sound = not np.isnan(_at(curve, np.arange(3.0))).any()
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError(f"{name} must be a function that takes a NumPy array and gives numbers.")


def log_profile(policy: AdmissionPolicy, x: Floats) -> Floats:
    """Compute the log of the profile f(x), by (3.9) for a local policy."""
    if policy._drift:
        return -_integral(policy._drift, x, power=1)
    if policy._log_profile:
        return _at(policy._log_profile, x)
    raise InputError(
        "A policy from a list of chances does not scale with the team, so it has no QED limit. "
        "Use a local or global one, such as AdmissionPolicy.scaled_buffer."
    )


def local_excess(policy: AdmissionPolicy, x: Floats) -> Floats:
    """Compute e(x) in p_s(0) ... p_s(x sqrt(s) - 1) = f(x) (1 + e(x) / sqrt(s) + O(1 / s)).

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
