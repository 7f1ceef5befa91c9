"""Erlang B, C and A as one family: what a team achieves, and the team that a target needs."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.queueing._steady.solver import mix_teams, steady_state
from qedanalytics.solvers.arguments import Numbers, as_numbers, cases, queue_cases, shaped

_SECANT_STEPS = 8


class Performance(NamedTuple):
    """The steady-state measures of a queue. Probabilities are shares of offered calls.

    Each is a float, or an array of the broadcast shape of the arguments.

    Attributes:
        p_block: The share who find every line taken.
        p_wait: The share who are admitted and not answered at once.
        p_abandon: The share who hang up while waiting.
        service_level: The share who are answered within the target.
        mean_wait_s: The mean wait of admitted callers, answered or not, in seconds.
        occupancy: The share of the agents' time spent on calls.

    Examples:
        One agent who is busy half the time keeps half the callers waiting.

        >>> queue = erlang(0.5, 1, 1)
        >>> round(queue.p_wait, 6), round(queue.mean_wait_s, 6), round(queue.occupancy, 6)
        (0.5, 1.0, 0.5)
    """

    p_block: Numbers
    p_wait: Numbers
    p_abandon: Numbers
    service_level: Numbers
    mean_wait_s: Numbers
    occupancy: Numbers


def erlang(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """Compute the exact steady state of the M/M/n/K+M queue: Erlang B, C or A.

    The number of calls present is a birth-death chain. It rises at the arrival rate, and from k
    calls falls at min(k, n) / aht_s + max(k - n, 0) / patience_s. The defaults give Erlang C, a
    finite `patience_s` Erlang A, and `lines == agents` Erlang B. Arguments broadcast, and a NaN
    gives NaN for its own case.

    With no calls the service level is 1 and the rest 0. With calls and no agents the service level
    is 0 and the occupancy 1. A queue that grows without end has an infinite mean wait.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        With 1 Erlang on 2 agents, Erlang C is 1/3 and Erlang B is 1/5.

        >>> round(erlang(1 / 180, 180, 2).p_wait, 4)
        0.3333
        >>> round(erlang(1 / 180, 180, 2, lines=2).p_block, 4)
        0.2
    """
    shape, table = queue_cases(
        arrival_rate, aht_s, patience_s, lines, target_s=target_s, agents=agents
    )
    measures = np.full((len(Performance._fields), table.shape[1]), np.nan)
    _fill_performance(table, measures)
    return Performance(*(shaped(row, shape) for row in measures))


def required_agents(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    *,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    service_level: ArrayLike = 0.8,
    target_s: ArrayLike = 20.0,
) -> Numbers:
    """Find the fewest agents who answer `service_level` of the offered calls within `target_s`.

    The search runs on the exact service level of `erlang`, and arguments broadcast. The results are
    whole numbers as floats: 0 for no calls, and inf where no team is enough, because the lines
    block too many calls or the target is 100%.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        service_level: The share of offered calls to answer within the target.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        100 calls in half an hour, of 3 minutes each, need 14 agents for 80% in 20 seconds.

        >>> required_agents(100 / 1800, 180)
        14.0
        >>> required_agents(100 / 1800, 180, patience_s=300)
        13.0
    """
    shape, table = queue_cases(
        arrival_rate, aht_s, patience_s, lines, target_s=target_s, service_level=service_level
    )
    agents = np.full(table.shape[1], np.nan)
    _fill_required(table, agents)
    return shaped(agents, shape)


def mean_queue(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
) -> Numbers:
    """Compute the mean number of callers waiting in the queue of `erlang`, by Little's law.

    Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.

    Examples:
        With one agent at a load of 1/2, it is load^2 / (1 - load).

        >>> round(mean_queue(0.5, 1, 1), 6)
        0.5
    """
    shape, (rate, aht, patience, room, team) = queue_cases(
        arrival_rate, aht_s, patience_s, lines, agents=agents
    )

    def waiting(whole: Floats) -> Numbers:
        queue = erlang(rate, aht, whole, patience_s=patience, lines=room)
        admitted = rate * (1 - queue.p_block)
        # With no agents and nobody hanging up, the lines fill for good.
        return np.where(queue.p_block == 1, room - whole, admitted * queue.mean_wait_s)

    with np.errstate(invalid="ignore"):
        below, above, part = waiting(np.floor(team)), waiting(np.ceil(team)), team % 1
        return shaped(np.where(below == above, below, (1 - part) * below + part * above), shape)


def scheduled_agents(agents: ArrayLike, shrinkage: ArrayLike) -> Numbers:
    """Find the fewest people to schedule so that `agents` remain after shrinkage.

    This is agents / (1 - shrinkage), rounded up. Arguments broadcast.

    Args:
        agents: Agents needed on calls. An infinite number stays infinite.
        shrinkage: The share of scheduled time that is lost, from 0 to below 1.

    Examples:
        >>> scheduled_agents(14, 0.3)
        20.0
    """
    needed = as_numbers("agents", agents)
    unreachable = needed == np.inf  # as `required_agents` reports it
    shape, (needed, lost) = cases(agents=np.where(unreachable, 0, needed), shrinkage=shrinkage)
    # 21 / (1 - 0.3) is a hair above 30 in floating point.
    people = np.ceil(needed / (1 - lost) * (1 - 1e-12))
    people[np.broadcast_to(unreachable, shape).ravel()] = np.inf
    return shaped(people, shape)


@kernel
def _in_handle_times(table: Floats, case: int) -> tuple[float, float, float, float]:
    """Load, impatience, lines and target of one case. The load is NaN if anything is missing."""
    aht_s = table[1, case]
    load = table[0, case] * aht_s
    for row in range(len(table)):
        if math.isnan(table[row, case]):
            load = math.nan
    return load, aht_s / abs(table[2, case]), table[3, case], table[4, case] / aht_s


@kernel
def _fill_performance(table: Floats, measures: Floats) -> None:
    for case in range(table.shape[1]):
        load, impatience, lines, target = _in_handle_times(table, case)
        if math.isnan(load):
            continue
        fewer, part = table[5, case] // 1, table[5, case] % 1
        below = steady_state(load, fewer, impatience, lines, target)
        above = steady_state(load, fewer + 1, impatience, lines, target) if part else below
        mix_teams(below, above, part, measures, case)
        measures[4, case] *= table[1, case]


@kernel
def _fill_required(table: Floats, agents: Floats) -> None:
    for case in range(table.shape[1]):
        load, impatience, lines, target = _in_handle_times(table, case)
        share = table[5, case]
        if math.isnan(load):
            continue
        if load == 0 or share == 0:
            agents[case] = 0
        elif share == 1:
            agents[case] = math.inf
        else:
            agents[case] = _fewest_agents(load, impatience, lines, target, share)


@kernel
def _fewest_agents(
    load: float, impatience: float, lines: float, target: float, share: float
) -> float:
    """Narrow a bracket by secants on the log odds of the service level, which are nearly linear."""
    too_few, enough = 0.0, lines + 1
    patient = math.exp(-impatience * target) if target > 0 else 1.0
    # The fluid model's team, and a margin for chance.
    margin = max(math.sqrt(load * impatience), -math.log1p(-share) / target)
    guess = load * max(share, patient) + min(0.75 * math.sqrt(load), margin)
    last_agents = last_gap = math.nan
    steps = 0
    while enough - too_few > 1:
        agents = min(max(float(math.ceil(guess)), too_few + 1), enough - 1)
        level = steady_state(load, agents, impatience, lines, target)[3]
        if level >= share:
            enough = agents
        else:
            too_few = agents
        gap = math.log(level / (1 - level) * (1 - share) / share)
        # Until there is a secant, the odds move as they do for a normal law of the queue.
        per_gap = math.sqrt(load * min(impatience, 1.0)) / 1.5
        guess = agents - gap * ((agents - last_agents) / (gap - last_gap) if steps else per_gap)
        last_agents, last_gap = agents, gap
        steps += 1
        ceiling = min(enough, 2 * too_few + load + 2)
        if steps > _SECANT_STEPS or not too_few - 1 <= guess <= ceiling + 1:
            guess = (too_few + ceiling) / 2
    return enough if enough <= lines else math.inf
