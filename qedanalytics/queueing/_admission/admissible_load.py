"""The largest load that a team can take under admission control and still meet its targets.

This is the dimensioning problem that Janssen, van Leeuwaarden and Sanders (2013) have in view.
Delay and rejection both rise with the load, so the answer is found by bisection.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.errors import InputError
from qedanalytics.queueing._admission.asymptotics import admission_control_qed
from qedanalytics.queueing._admission.controlled_queue import admission_control
from qedanalytics.queueing._admission.policy import AdmissionPolicy, check_policy
from qedanalytics.solvers.arguments import MAX_LOAD, Numbers, by_case, checked

_TOLERANCE = 1e-11
# Its result starts with the probabilities of delay and of rejection.
_Formula = Callable[[float, float, float, AdmissionPolicy], tuple[float, ...]]


class _Load(NamedTuple):
    erlangs: Numbers


def admissible_load(
    agents: ArrayLike,
    policy: AdmissionPolicy,
    *,
    p_delay: ArrayLike = 1.0,
    p_reject: ArrayLike = 1.0,
) -> Numbers:
    """Find the largest stable load, in Erlangs, that keeps delay and rejection within limits.

    This inverts `admission_control` by bisection. Give either limit or both. Arguments broadcast.

    Args:
        agents: Agents taking calls.
        policy: The rule that admits callers to the queue.
        p_delay: The largest share of callers who may find every agent busy.
        p_reject: The largest share of callers who may be turned away.

    Examples:
        A policy that admits nobody gives Erlang B, which is 1/5 for 1 Erlang on 2 agents.

        >>> round(admissible_load(2, AdmissionPolicy.from_chances([0]), p_reject=0.2), 4)
        1.0
    """
    formula = partial(admission_control, target_s=0)
    return _largest(formula, policy, team=agents, p_delay=p_delay, p_reject=p_reject)


def admissible_load_qed(
    agents: ArrayLike,
    policy: AdmissionPolicy,
    *,
    p_delay: ArrayLike = 1.0,
    p_reject: ArrayLike = 1.0,
    corrected: bool = False,
) -> Numbers:
    """Approximate `admissible_load` by inverting the QED limits of `admission_control_qed`.

    The result is off by O(1) Erlangs. Limits that put the load outside the QED regime, so that it
    would be off by more than the root of the agents, are refused. Arguments broadcast.

    Args:
        agents: Agents taking calls.
        policy: A local or global admission policy.
        p_delay: The largest share of callers who may find every agent busy.
        p_reject: The largest share of callers who may be turned away.
        corrected: Whether to invert the corrected limits, which leaves O(s^-1/2) for s agents.

    Examples:
        With the drift a(x) = x the limit is normal, so half the callers are delayed where the
        load equals the agents.

        >>> round(admissible_load_qed(100, AdmissionPolicy.erlang_a(1), p_delay=0.5), 2)
        100.0
    """
    formula = partial(admission_control_qed, corrected=corrected)
    load = _largest(formula, policy, team=agents, p_delay=p_delay, p_reject=p_reject)
    exact = admissible_load(agents, policy, p_delay=p_delay, p_reject=p_reject)
    if np.any(np.abs(load - exact) > np.sqrt(checked("team", agents))):
        raise InputError(
            "These limits on p_delay and p_reject put the load too far from the agents for the "
            "QED approximation. Use admissible_load."
        )
    return load


def _largest(formula: _Formula, policy: AdmissionPolicy, **arguments: ArrayLike) -> Numbers:
    check_policy(policy)

    def search(team: float, *limits: float) -> tuple[float]:
        if min(limits) == 1:
            raise InputError("Give a target below 1 for p_delay, p_reject or both.")
        low, high, step = 0.0, min(policy.stability_limit(team), MAX_LOAD), team**0.5
        while high - low > _TOLERANCE * max(high, 1):
            # Climb from the team's size in growing steps, to stay clear of enormous queues.
            load = min((low + high) / 2, max(low + step, team))
            shares = formula(load, 1, team, policy)
            if all(most == 1 or share <= most for share, most in zip(shares, limits, strict=False)):
                low, step = load, 2 * step
            else:
                high = load
        if high == MAX_LOAD:
            raise InputError(f"Even {MAX_LOAD:,.0f} Erlangs keep p_delay and p_reject. Lower them.")
        return (low,)

    return by_case(_Load, search, **arguments).erlangs
