"""Square-root staffing of Erlang C, beside the exact optimum.

Equations are those of van Leeuwaarden, Mathijsen and Zwart (2019). For load R each rule takes
R + beta sqrt(R) agents, where beta depends on the goal alone. Its refinement adds a number of
agents that does not depend on R either. Arguments broadcast, and no calls need no agents.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qedanalytics.core.arrays import Floats
from qedanalytics.queueing._qed.halfin_whitt import delay_correction, halfin_whitt
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.solvers.arguments import Numbers, cases, shaped

_Test = Callable[[Floats], NDArray[np.bool_]]
# Beyond this beta the probability of waiting is below 1e-300, and soon underflows.
_MAX_BETA = 37.5
_HALVINGS = 64


class DelayStaffing(NamedTuple):
    """A team for a limit on the probability of waiting."""

    agents: Numbers
    beta: Numbers  # (agents - load) / sqrt(load), before a rule rounds its agents
    p_wait: Numbers  # exact, for this team


class CostStaffing(NamedTuple):
    """A team for a price of agents. The unit of cost is that of one caller always waiting."""

    agents: Numbers
    beta: Numbers  # (agents - load) / sqrt(load), before a rule rounds its agents
    cost: Numbers  # (4.4), exact for this team: the agents beyond the load, and the mean queue
    gap: Numbers  # the cost above that of the best team


def agents_for_delay(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, p_wait: ArrayLike
) -> DelayStaffing:
    """Find the fewest agents with whom at most a share `p_wait` of callers wait, in Erlang C.

    This solves (4.1) of van Leeuwaarden, Mathijsen and Zwart (2019) exactly. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        p_wait: The largest share of callers who may wait.

    Examples:
        With 1 Erlang, 2 agents keep 1/3 of the callers waiting and 3 agents 1/11.

        >>> team = agents_for_delay(1 / 180, 180, p_wait=0.1)
        >>> team.agents, round(team.p_wait, 4)
        (3.0, 0.0909)
    """
    shape, load, limit = _load_and_goal(arrival_rate, aht_s, p_wait=p_wait)
    agents = _fewest(load, lambda team: erlang(load, 1, team).p_wait <= limit)
    return _for_delay(load, agents, shape)


def agents_for_delay_qed(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, p_wait: ArrayLike, corrected: bool = False
) -> DelayStaffing:
    """Approximate `agents_for_delay` by square-root staffing: load + beta sqrt(load), rounded up.

    This is the rule (4.2) of van Leeuwaarden, Mathijsen and Zwart (2019). Beta is where the
    Halfin-Whitt limit equals `p_wait`. Before rounding, the rule misses `p_wait` by order 1 /
    sqrt(load). Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        p_wait: The largest share of callers who may wait.
        corrected: Whether to take one Newton step on (5.9), which leaves a miss of order 1 / load.

    Examples:
        >>> team = agents_for_delay_qed(100 / 180, 180, p_wait=0.1)
        >>> team.agents, round(team.beta, 2)
        (115.0, 1.42)
    """
    shape, load, limit = _load_and_goal(arrival_rate, aht_s, p_wait=p_wait)
    beta = _least_beta(len(load), lambda beta: halfin_whitt(beta) <= limit)
    extra = -beta * delay_correction(beta) / _slopes(beta)[0] if corrected else 0
    return _for_delay(load, load + beta * np.sqrt(load) + extra, shape)


def agents_for_cost(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, cost_ratio: ArrayLike
) -> CostStaffing:
    """Find the number of agents that costs least in Erlang C.

    The cost is cost_ratio (agents - load) plus the mean queue: (4.4) of van Leeuwaarden, Mathijsen
    and Zwart (2019). Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        cost_ratio: The cost of an agent over that of a waiting caller, for the same time.

    Examples:
        With 1 Erlang, 2 agents cost 1 for the spare agent and 1/3 for the queue.

        >>> team = agents_for_cost(1 / 180, 180, cost_ratio=1)
        >>> team.agents, round(team.cost, 4)
        (2.0, 1.3333)
    """
    shape, load, ratio = _load_and_goal(arrival_rate, aht_s, cost_ratio=cost_ratio)
    return _for_cost(load, _cheapest(load, ratio), ratio, shape)


def agents_for_cost_qed(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, cost_ratio: ArrayLike, corrected: bool = False
) -> CostStaffing:
    """Approximate `agents_for_cost` by square-root staffing: load + beta sqrt(load).

    Beta minimises (4.5) of van Leeuwaarden, Mathijsen and Zwart (2019), and the result is rounded
    to the nearest team that keeps up. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        cost_ratio: The cost of an agent over that of a waiting caller, for the same time.
        corrected: Whether to add the agents of (5.13). Its denominator is g'' + 2r, misprinted as
            K'' + 2r.

    Examples:
        At 100 Erlangs the rule finds the best team, so its optimality gap is 0.

        >>> team = agents_for_cost_qed(100 / 180, 180, cost_ratio=0.1, corrected=True)
        >>> team.agents, team.gap
        (117.0, 0.0)
    """
    shape, load, ratio = _load_and_goal(arrival_rate, aht_s, cost_ratio=cost_ratio)
    beta = _least_beta(
        len(load), lambda beta: ratio * beta**2 >= halfin_whitt(beta) - beta * _slopes(beta)[0]
    )
    _, curvature, correction_slope = _slopes(beta)
    extra = -beta * correction_slope / (curvature + 2 * ratio) if corrected else 0
    return _for_cost(load, load + beta * np.sqrt(load) + extra, ratio, shape)


def _load_and_goal(
    arrival_rate: ArrayLike, aht_s: ArrayLike, **goal: ArrayLike
) -> tuple[tuple[int, ...], Floats, Floats]:
    shape, (rate, aht, wanted) = cases(arrival_rate=arrival_rate, aht_s=aht_s, **goal)
    return shape, np.where(np.isnan(wanted), np.nan, rate * aht), wanted


def _for_delay(load: Floats, unrounded: Floats, shape: tuple[int, ...]) -> DelayStaffing:
    agents = _keeping_up(load, np.ceil(unrounded))
    fields = agents, _beta(load, unrounded), erlang(load, 1, agents).p_wait
    return DelayStaffing(*(shaped(field, shape) for field in fields))


def _for_cost(
    load: Floats, unrounded: Floats, ratio: Floats, shape: tuple[int, ...]
) -> CostStaffing:
    agents = _keeping_up(load, np.round(unrounded))
    cost, least = _cost(load, agents, ratio), _cost(load, _cheapest(load, ratio), ratio)
    fields = agents, _beta(load, unrounded), cost, cost - least
    return CostStaffing(*(shaped(field, shape) for field in fields))


def _keeping_up(load: Floats, agents: Floats) -> Floats:
    return np.where(load == 0, 0, np.maximum(agents, np.floor(load) + 1))


def _beta(load: Floats, agents: Floats) -> Floats:
    beta: Floats = (agents - load) / np.sqrt(np.where(load > 0, load, np.nan))
    return beta


def _cost(load: Floats, agents: Floats, ratio: Floats) -> Floats:
    cost: Floats = ratio * (agents - load) + load * erlang(load, 1, agents).mean_wait_s
    return cost


def _cheapest(load: Floats, ratio: Floats) -> Floats:
    """The cost is convex, so the best team is the first that one more agent does not improve."""
    return _fewest(load, lambda team: _cost(load, team + 1, ratio) >= _cost(load, team, ratio))


def _fewest(load: Floats, suffices: _Test) -> Floats:
    """The smallest team above the load that `suffices`, by bisection."""
    too_few, enough = np.floor(load), np.ceil(load + _MAX_BETA * (np.sqrt(load) + _MAX_BETA))
    while (enough - too_few > 1).any():
        team = np.ceil((too_few + enough) / 2)
        met = suffices(team)
        too_few, enough = np.where(met, too_few, team), np.where(met, team, enough)
    return _keeping_up(load, enough)


def _least_beta(count: int, suffices: _Test) -> Floats:
    beta, step = np.full(count, _MAX_BETA), _MAX_BETA
    for _ in range(_HALVINGS):
        step /= 2
        beta = np.where(suffices(beta - step), beta - step, beta)
    return beta


def _slopes(beta: Floats) -> tuple[Floats, Floats, Floats]:
    """g' and g'' of (2.7), and the derivative of (5.10)."""
    g = halfin_whitt(beta)
    slope = -g * ((1 - g) / beta + beta)
    curvature = -slope * (2 * (1 - g) / beta + beta) - 2 * g
    return slope, curvature, (slope * (3 + beta**2 - 2 * g) + 2 * beta * g) / 6
