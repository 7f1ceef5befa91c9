"""The fewest agents for limits on abandonment, waiting, blocking and occupancy."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.solvers.arguments import Numbers, cases, queue_cases, shaped
from qedanalytics.solvers.search import fewest_agents, fewest_with_a_fraction


def agents_for_goals(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    *,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    service_level: ArrayLike | None = None,
    target_s: ArrayLike = 20.0,
    p_wait: ArrayLike | None = None,
    p_abandon: ArrayLike | None = None,
    p_block: ArrayLike | None = None,
    mean_wait_s: ArrayLike | None = None,
    occupancy: ArrayLike | None = None,
    fractional: bool = False,
) -> Numbers:
    """Find the fewest agents who keep up and meet every goal that is given, in `erlang`'s queue.

    The result is 0 for no calls, and inf where no team is enough. Goals that any team would meet,
    such as one on abandonment where nobody hangs up, are refused unless there is another. Arguments
    broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        service_level: The least share of offered calls to answer within the target.
        target_s: The longest wait that counts towards the service level, in seconds.
        p_wait: The largest share of admitted callers who may wait.
        p_abandon: The largest share of offered calls that may be abandoned.
        p_block: The largest share of offered calls that may find every line taken.
        mean_wait_s: The longest mean wait, in seconds.
        occupancy: The largest share of the agents' time that may go to calls.
        fractional: Whether to give the fraction at which `erlang`'s linear mix just meets them.

    Examples:
        >>> agents_for_goals(100 / 1800, 180, patience_s=300, p_abandon=0.02)
        14.0
        >>> round(agents_for_goals(100 / 1800, 180, service_level=0.8, fractional=True), 2)
        13.05
    """
    limits = {
        "service_level": service_level,
        "p_wait": p_wait,
        "p_abandon": p_abandon,
        "p_block": p_block,
        "mean_wait_s": mean_wait_s,
        "occupancy": occupancy,
    }
    given = {name: limit for name, limit in limits.items() if limit is not None}
    shape, table = queue_cases(arrival_rate, aht_s, patience_s, lines, target_s=target_s, **given)
    (rate, aht, patience, room, target), goals = table[:5], dict(zip(given, table[5:], strict=True))
    idle = {"p_abandon": patience == np.inf, "p_block": room == np.inf}
    if np.all([idle.get(name, rate < 0) for name in goals], axis=0).any():
        raise InputError(
            "Any team meets these goals. Give service_level, p_wait, mean_wait_s or occupancy; "
            "or p_abandon with patience_s; or p_block with lines, or use agents_for_blocking."
        )

    def meets(rows: Indexes, agents: Floats, but: Mask | None = None) -> Mask:
        system = {"patience_s": patience[rows], "lines": room[rows], "target_s": target[rows]}
        found = erlang(rate[rows], aht[rows], agents, **system)
        with np.errstate(invalid="ignore"):
            found = found._replace(p_wait=found.p_wait / (1 - found.p_block))
        met = np.isfinite(found.mean_wait_s) | (agents % 1 > 0)
        for name, limit in goals.items():
            if name == "service_level":
                met &= (found.service_level >= limit[rows]) & (limit[rows] < 1)
            else:
                excused = but[rows] if but is not None and name == "p_block" else False
                met &= (getattr(found, name) <= limit[rows]) | excused
        return np.asarray(met)

    # Callers who hang up sooner than a call ends free their lines, so more agents block more.
    hasty, load = patience < aht, np.where(np.isnan(table).any(axis=0), np.nan, rate * aht)
    most = np.where("occupancy" in goals, load / goals.get("occupancy", 1), 0)
    most = np.maximum(most + 1, np.minimum(room, load + 40 * np.sqrt(load) + 400))
    agents = fewest_agents(lambda rows, n: meets(rows, n, hasty) | (n >= most[rows]), np.ceil(load))
    rows = np.flatnonzero(agents > 0)
    agents[rows[~meets(rows, agents[rows])]] = np.inf
    return shaped(fewest_with_a_fraction(meets, agents) if fractional else agents, shape)


def agents_for_blocking(
    arrival_rate: ArrayLike, aht_s: ArrayLike, *, p_block: ArrayLike
) -> Numbers:
    """Find the fewest agents, or trunks, that block at most `p_block` of the calls in Erlang B.

    Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        p_block: The largest share of calls that may find them all busy.

    Examples:
        The tables of Erlang B give 18 trunks for 10 Erlangs at 1%.

        >>> agents_for_blocking(10 / 180, 180, p_block=0.01)
        18.0
    """
    shape, (rate, aht, limit) = cases(arrival_rate=arrival_rate, aht_s=aht_s, p_block=p_block)
    load = np.where(np.isnan(limit), np.nan, rate * aht)

    def meets(rows: Indexes, agents: Floats) -> Mask:
        return np.asarray(erlang(load[rows], 1, agents, lines=agents).p_block <= limit[rows])

    return shaped(fewest_agents(meets, np.ceil(load)), shape)
