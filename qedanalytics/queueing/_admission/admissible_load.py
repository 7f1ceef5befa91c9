"""The largest load that a team can take under admission control and still meet its targets.

This is the dimensioning problem that Janssen, van Leeuwaarden and Sanders (2013) have in view.
Delay and rejection both rise with the load, so the answer is found by bisection.
"""

from collections.abc import Callable
from typing import NamedTuple

from numpy.typing import ArrayLike

from qedanalytics.core.errors import InputError
from qedanalytics.queueing._admission.asymptotics import admission_control_qed
from qedanalytics.queueing._admission.controlled_queue import admission_control
from qedanalytics.queueing._admission.policy import AdmissionPolicy
from qedanalytics.solvers.arguments import MAX_LOAD, Numbers, by_case

_TOLERANCE = 1e-11


class _Load(NamedTuple):
    erlangs: Numbers


def admissible_load(
    agents: ArrayLike,
    policy: AdmissionPolicy,
    *,
    p_delay: ArrayLike = 1.0,
    p_reject: ArrayLike = 1.0,
) -> Numbers:
    """The largest stable load, in Erlangs, that keeps delay and rejection within these shares.

    Give either target or both. Arguments broadcast.
    """

    def shares(load: float, team: float) -> tuple[float, ...]:
        return admission_control(load, 1, team, policy, target_s=0)

    return _largest(shares, agents, policy, p_delay, p_reject)


def admissible_load_qed(
    agents: ArrayLike,
    policy: AdmissionPolicy,
    *,
    p_delay: ArrayLike = 1.0,
    p_reject: ArrayLike = 1.0,
    corrected: bool = False,
) -> Numbers:
    """`admissible_load` by Theorem 4.3: off by O(1) Erlangs, or by O(s^-1/2) if `corrected`."""

    def shares(load: float, team: float) -> tuple[float, ...]:
        return admission_control_qed(load, 1, team, policy, corrected=corrected)

    return _largest(shares, agents, policy, p_delay, p_reject)


def _largest(
    shares: Callable[[float, float], tuple[float, ...]],
    agents: ArrayLike,
    policy: AdmissionPolicy,
    p_delay: ArrayLike,
    p_reject: ArrayLike,
) -> Numbers:
    def search(team: float, most_delay: float, most_reject: float) -> tuple[float]:
        if most_delay == most_reject == 1:
            raise InputError("Give a target below 1 for p_delay, p_reject or both.")
        low, high, step = 0.0, min(policy.stability_limit(team), MAX_LOAD), team**0.5
        while high - low > _TOLERANCE * max(high, 1):
            # Climb from the team's size in growing steps, to stay clear of enormous queues.
            load = min((low + high) / 2, max(low + step, team))
            delay, reject = shares(load, team)[:2]
            if min(delay, 1) <= most_delay and min(reject, 1) <= most_reject:
                low, step = load, 2 * step
            else:
                high = load
        return (low,)

    return by_case(_Load, search, team=agents, p_delay=p_delay, p_reject=p_reject).erlangs
