"""A queue for each agent, with calls dealt out as they come, beside one queue for all.

These are the policies of section 6.6 of van Leeuwaarden, Mathijsen and Zwart (2019). A queue's
length counts the call in service. Within this module time is in mean handle times.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.queueing._steady.erlang import Performance, erlang
from qedanalytics.queueing._steady.solver import impatience_of
from qedanalytics.queueing._steady.waiting_place import answered_in_time
from qedanalytics.solvers.arguments import Numbers, TooLargeError, by_case, chosen
from qedanalytics.solvers.sparse_chain import Move, solve_grid, stationary

Policy = Literal["pooled", "jsq", "jiq", "power_of_2", "round_robin", "random"]

_MOST_AGENTS, _MOST_STATES = 40, 25_000
_CUT_MASS = 1e-9


def load_balancing(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    policy: Policy,
    patience_s: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """Compute the exact steady state when each call joins one agent's own queue, and stays in it.

    "jsq" joins the shortest queue, "power_of_2" the shorter of two that are drawn without
    replacement, and "jiq" an idle agent's, or failing that any. Their chain lists the sorted
    lengths, and is refused beyond 40 agents or 25,000 states. "round_robin" takes the agents in
    turn, "random" takes any, and "pooled" is the shared queue of `erlang`. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls, a whole number.
        policy: How calls are dealt out, from those above.
        patience_s: The mean of the callers' exponential patience, in seconds.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        Dealt at random, two agents are two queues of one, and wait three times as long as a pool.

        >>> [round(load_balancing(1, 1, 2, policy=p).mean_wait_s, 4) for p in ("random", "pooled")]
        [1.0, 0.3333]
    """
    chosen("policy", policy, get_args(Policy))

    def measures(rate: float, aht: float, team: float, patience: float, target: float) -> Numbers:
        load, agents, impatience = rate * aht, int(team), impatience_of(aht, patience)
        if policy == "random":
            return erlang(rate / agents, aht, 1, patience_s=patience, target_s=target)
        if policy == "pooled" or agents == 1 or not load or (not impatience and load >= agents):
            return erlang(rate, aht, agents, patience_s=patience, target_s=target)
        if policy == "round_robin":
            joined = _in_turn(load, agents, impatience)
        else:
            joined = _by_length(_CHOICES[policy], load, agents, impatience)
        ahead = np.arange(len(joined) - 1.0)
        wait = joined[1:] @ ((ahead + 1) / (1 + (ahead + 1) * impatience))
        level = joined[0] + joined[1:] @ answered_in_time(ahead, 1, impatience, target / aht)
        p_abandon = impatience * wait
        return 0, joined[1:].sum(), p_abandon, level, wait * aht, load * (1 - p_abandon) / agents

    return by_case(
        Performance,
        measures,
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        whole_team=agents,
        some_patience_s=patience_s,
        target_s=target_s,
    )


def _shortest(lengths: Indexes) -> Floats:
    return np.broadcast_to(1.0 * (np.arange(lengths.shape[1]) == 0), lengths.shape)


def _idle_or_any(lengths: Indexes) -> Floats:
    return np.where(lengths[:, :1] == 0, _shortest(lengths), 1 / lengths.shape[1])


def _shorter_of_two(lengths: Indexes) -> Floats:
    agents = lengths.shape[1]
    return np.broadcast_to(np.arange(agents)[::-1] / math.comb(agents, 2), lengths.shape)


# For rising lengths, with a row a state: the chance that a call joins each queue.
_CHOICES = {"jsq": _shortest, "jiq": _idle_or_any, "power_of_2": _shorter_of_two}


def _by_length(
    choice: Callable[[Indexes], Floats], load: float, agents: int, impatience: float
) -> Floats:
    """The law of the length of the queue that a call joins."""
    cuts = np.array(
        [2, 2 * agents, 2]
    )  # on the longest queue, all calls, and longest less shortest
    while agents <= _MOST_AGENTS:
        states = list(islice(_rising(agents, *cuts.tolist()), _MOST_STATES + 1))
        if len(states) > _MOST_STATES:
            break
        lengths, index = np.array(states), {state: at for at, state in enumerate(states)}
        chances = choice(lengths)
        entries = []
        for step, rates in ((1, load * chances), (-1, _departures(lengths, impatience))):
            sources, queues = np.nonzero(rates)
            after = np.sort(lengths[sources] + step * np.eye(agents, dtype=np.int64)[queues])
            targets = np.array([index.get(state, -1) for state in map(tuple, after.tolist())])
            entries.append([part[targets >= 0] for part in (rates[rates > 0], sources, targets)])
        flows, sources, targets = map(np.concatenate, zip(*entries, strict=True))
        law = stationary(coo_array((flows, (sources, targets)), (len(states),) * 2).tocsr(), 0)
        sizes = np.column_stack([lengths[:, -1], lengths.sum(axis=1), np.ptp(lengths, axis=1)])
        too_near = law @ (sizes == cuts) > _CUT_MASS
        if not too_near.any():
            return np.bincount(lengths.ravel(), (law[:, None] * chances).ravel()).astype(np.float64)
        cuts += too_near * (cuts // 4 + 1)
    raise TooLargeError(
        f"This policy is solved for up to {_MOST_AGENTS} agents and {_MOST_STATES:,} states. "
        "Give fewer agents, a lower arrival_rate or a shorter patience_s."
    )


def _rising(agents: int, longest: int, total: int, spread: int) -> Iterator[tuple[int, ...]]:
    """Every rising list of lengths within these limits, the empty system first."""

    def between(count: int, least: int, most: int, calls: int) -> Iterator[tuple[int, ...]]:
        if not count:
            yield ()
            return
        for first in range(least, min(most, calls // count) + 1):
            yield from ((first, *rest) for rest in between(count - 1, first, most, calls - first))

    for first in range(longest + 1):
        others = between(agents - 1, first, min(first + spread, longest), total - first)
        yield from ((first, *rest) for rest in others)


def _in_turn(load: float, agents: int, impatience: float) -> Floats:
    """The same law for round robin. One queue is followed, with the calls dealt since its last."""

    def moves(length: Indexes, dealt: Indexes) -> list[Move]:
        return [(0, 1, load), (1, 1 - agents, load), (-1, 0, _departures(length, impatience))]

    likely = int(max(load / agents - 1, 0) / (impatience or 1))
    spans, remedy = [(0, likely + 32), (0, agents - 1)], "Lower arrival_rate, or patience_s."
    law = solve_grid(moves, [likely, 0], spans, [math.inf, agents - 1], remedy).law[:, -1]
    return np.asarray(law / law.sum())


def _departures(lengths: Indexes, impatience: float) -> Floats:
    return np.where(lengths > 0, 1 + (lengths - 1) * impatience, 0.0)
