"""The exact steady state of an M/M/s queue under admission control.

Janssen, van Leeuwaarden and Sanders (2013) write the chances of delay (2.8) and rejection (2.9) in
terms of Erlang B and a series F (2.3) over the states with a queue. The same series is summed here
term by term, which lets admitted callers hang up too, and gives their waits.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._admission.policy import AdmissionPolicy, check_policy
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.queueing._steady.solver import impatience_of
from qedanalytics.queueing._steady.waiting_place import answered_in_time
from qedanalytics.solvers.arguments import Numbers, between_teams, by_case, checked

_LONGEST_QUEUE = 2**22
_LOG_NEGLIGIBLE = -60.0


class AdmissionPerformance(NamedTuple):
    """Steady-state measures. Probabilities are shares of offered calls."""

    p_delay: Numbers  # finds every agent busy, admitted or not
    p_reject: Numbers
    p_abandon: Numbers
    service_level: Numbers  # answered within the target
    mean_wait_s: Numbers  # over admitted callers, answered or not
    occupancy: Numbers


def admission_control(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    policy: AdmissionPolicy,
    *,
    patience_s: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> AdmissionPerformance:
    """Compute the exact steady state of an M/M/s queue whose `policy` turns callers away.

    The probabilities of delay and rejection are (2.8) and (2.9) of Janssen, van Leeuwaarden and
    Sanders (2013). Arguments broadcast. From the policy's `stability_limit` on, callers who never
    hang up all meet a delay and an infinite mean wait.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls, at least one. A fraction gives the linear mix of both whole
            neighbours.
        policy: The rule that admits callers to the queue.
        patience_s: The mean of the callers' exponential patience, in seconds.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        One agent with one place to wait, at 1 Erlang, has three equally likely states.

        >>> queue = admission_control(1 / 180, 180, 1, AdmissionPolicy.from_chances([1, 0]))
        >>> round(queue.p_delay, 4), round(queue.p_reject, 4)
        (0.6667, 0.3333)
    """

    check_policy(policy)

    def measures(rate: float, aht: float, team: float, patience: float, target: float) -> ArrayLike:
        if rate == 0:
            return 0, 0, 0, 1, 0, 0
        checked("team", team)
        impatience = impatience_of(aht, patience)
        mix = between_teams(
            team, lambda whole: _steady_state(rate * aht, whole, policy, impatience, target / aht)
        )
        return np.asarray(mix * np.array([1, 1, 1, 1, aht, 1]))

    return by_case(
        AdmissionPerformance,
        measures,
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        agents=agents,
        patience_s=patience_s,
        target_s=target_s,
    )


def _steady_state(
    load: float, agents: float, policy: AdmissionPolicy, impatience: float, target: float
) -> tuple[float, ...]:
    """The fields of `AdmissionPerformance` for a whole team, with time in mean handle times."""
    limit = policy.stability_limit(agents)
    if impatience == 0 and load >= limit:
        return 1, 1 - agents / limit, 0, 0, math.inf, 1
    log_weights, chances, tail_ratio = _queues(load, agents, policy, impatience, target)
    waiting = np.arange(len(chances), dtype=np.float64)
    prompt = answered_in_time(waiting, agents, impatience, target)
    # The last state stands for the whole geometric tail.
    log_weights[-1] -= math.log1p(-tail_ratio)
    waiting[-1] += tail_ratio / (1 - tail_ratio)

    blocking = erlang(load, 1, agents, lines=agents).p_block
    with np.errstate(divide="ignore"):
        states = np.append(np.log1p(-blocking), np.log(blocking) + log_weights)
    states = np.exp(states - states.max())
    free, busy = states[0] / states.sum(), states[1:] / states.sum()
    queue = busy @ waiting
    return (
        min(busy.sum(), 1),
        busy @ (1 - chances),
        min(impatience * queue / load, 1),
        min(free + busy @ (chances * prompt), 1),
        queue / load / (free + busy @ chances),
        min(free * load / agents + busy[1:].sum(), 1),
    )


def _queues(
    load: float, agents: float, policy: AdmissionPolicy, impatience: float, target: float
) -> tuple[Floats, Floats, float]:
    """Log weights (2.1) and chances of admission for queues from 0; the weights' ratio beyond."""
    final_ratio = load / policy.stability_limit(agents)
    size = len(policy._listed) + 64
    while size <= _LONGEST_QUEUE:
        waiting = np.arange(size, dtype=np.float64)
        chances = policy.chances(waiting, agents)
        ratios = load * chances / (agents + (waiting + 1) * impatience)
        with np.errstate(divide="ignore"):
            log_weights = np.append(0, np.cumsum(np.log(ratios[:-1])))
        faded = log_weights[-1] < log_weights.max() + _LOG_NEGLIGIBLE and ratios[-1] < 1
        if faded or log_weights[-1] == -np.inf:
            return log_weights, chances, 0.0
        all_late = size > 2 * agents * target + 64
        if impatience == 0 and all_late and math.isclose(ratios[-1], final_ratio, rel_tol=1e-12):
            return log_weights, chances, final_ratio
        size *= 2
    raise InputError(
        f"At {load:,g} Erlangs the queue runs to millions of callers. "
        "Lower the load, add agents or admit fewer."
    )
