"""Callers who join only if it is worth the wait, and the team that then earns most.

This is section 6.3 of van Leeuwaarden, Mathijsen and Zwart (2019), for a constant value. The queue
is Erlang C, and time is in mean handle times.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.solvers.arguments import Numbers, TooLargeError, by_case
from qedanalytics.solvers.search import fewest_agents

_MOST_TEAMS = 20_000
_HALVINGS = 52


class Equilibrium(NamedTuple):
    """The firm's best team, and what the callers then do."""

    agents: Numbers
    joining_rate: Numbers
    profit: Numbers
    p_wait: Numbers
    mean_wait: Numbers  # in handle times


def strategic_callers(
    market: ArrayLike, *, value: ArrayLike, revenue: ArrayLike, cooperative: bool = False
) -> Equilibrium:
    """Find the team that earns most when callers weigh the value of a call against its wait.

    Selfish callers join until the mean wait equals `value`. Cooperative ones maximise their total
    gain, (6.7) of van Leeuwaarden, Mathijsen and Zwart (2019). The firm takes the largest team that
    maximises revenue * joining_rate - agents, (6.8), which may be none. A case that leaves over
    20,000 teams to compare is refused. Arguments broadcast.

    Args:
        market: The most callers who could join in a handle time, up to a million.
        value: What a call is worth to its caller, in handle times of waiting.
        revenue: What a call earns, in units of an agent's cost for one handle time.
        cooperative: Whether callers act together.

    Examples:
        Selfish callers need one spare agent. Those who cooperate get square-root staffing.

        >>> strategic_callers(100, value=1, revenue=2).agents
        101.0
        >>> strategic_callers(100, value=1, revenue=2, cooperative=True).agents
        109.0
    """
    cost = _marginal_wait if cooperative else _mean_wait

    def best(market: float, value: float, revenue: float) -> ArrayLike:
        def takes_all(_: Indexes, agents: Floats) -> Mask:
            return cost(np.array([market]), agents) <= value

        if revenue <= 1:  # an agent carries less than one Erlang
            return np.zeros(len(Equilibrium._fields))
        most = fewest_agents(takes_all, np.ceil([market]))[0]
        # A team earns less than revenue - 1 an agent, so a smaller one than this cannot win.
        least = max((revenue * market - most) // (revenue - 1), 1)
        if most - least > _MOST_TEAMS:
            raise TooLargeError(
                f"Over {_MOST_TEAMS:,} teams could be best. Raise revenue or value."
            )
        agents = np.arange(most, least - 1, -1)
        low, high = np.zeros(len(agents)), np.minimum(agents, market)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            worth_it = cost(middle, agents) <= value
            low, high = np.where(worth_it, middle, low), np.where(worth_it, high, middle)
        at = (profit := revenue * high - agents).argmax()
        if profit[at] < 0:
            return np.zeros(len(Equilibrium._fields))
        queue = erlang(high[at], 1, agents[at])
        return agents[at], high[at], profit[at], queue.p_wait, queue.mean_wait_s

    return by_case(Equilibrium, best, market=market, value=value, revenue=revenue)


def _mean_wait(load: Floats, agents: Floats) -> Floats:
    return np.asarray(erlang(load, 1, agents).mean_wait_s)


def _marginal_wait(load: Floats, agents: Floats) -> Floats:
    """The waiting that one more caller adds in all: the slope of the mean queue in the load."""
    p_wait, spare = erlang(load, 1, agents).p_wait, np.maximum(agents - load, 0)
    with np.errstate(divide="ignore"):
        return np.asarray(p_wait * (1 + 1 / spare + load * (2 - p_wait) / spare**2))
