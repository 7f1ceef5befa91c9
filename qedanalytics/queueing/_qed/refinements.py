"""Erlang C more closely than its limit (van Leeuwaarden, Mathijsen and Zwart, 2019, section 5)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaln, ndtr

from qedanalytics.core.arrays import Floats
from qedanalytics.queueing._steady.erlang import Performance
from qedanalytics.solvers.arguments import Numbers, cases, shaped
from qedanalytics.solvers.normal import log_normal_ratio


class DelayBounds(NamedTuple):
    """The probability of waiting lies from `low` to `high`."""

    low: Numbers
    high: Numbers


def erlang_bounds(arrival_rate: ArrayLike, aht_s: ArrayLike, agents: ArrayLike) -> DelayBounds:
    """Bound the probability of waiting in Erlang C from below and above.

    The bounds are (5.8) and (5.7) of van Leeuwaarden, Mathijsen and Zwart (2019), and their
    distance is of order 1 / agents.

    At fractional agents they bound the continuous formula (5.3), not the linear mix of `erlang`.
    Both are 1 for a queue that grows without end, and NaN below one agent. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls.

    Examples:
        With 1 Erlang on 2 agents, the exact value is 1/3.

        >>> [round(bound, 3) for bound in erlang_bounds(1 / 180, 180, 2)]
        [0.327, 0.339]
    """
    shape, (rate, aht, team) = cases(arrival_rate=arrival_rate, aht_s=aht_s, agents=agents)
    with np.errstate(all="ignore"):
        rho = np.minimum(rate * aht / np.where(team >= 1, team, np.nan), 1)
        alpha = np.sqrt(np.maximum(-2 * team * (1 - rho + np.log(rho)), 0))  # (5.4)
        gamma = (1 - rho) * np.sqrt(team)  # (5.6)
        density = np.exp(-(alpha**2) / 2) / math.sqrt(2 * math.pi)
        low, high = (
            1 / (rho + gamma * ((ndtr(alpha) + slack) / density + 2 / (3 * np.sqrt(team))))
            for slack in (1 / (12 * team - 1), 0)
        )
    return DelayBounds(shaped(low, shape), shaped(high, shape))


def erlang_diffusion(
    arrival_rate: ArrayLike, aht_s: ArrayLike, agents: ArrayLike, *, target_s: ArrayLike = 20.0
) -> Performance:
    """Approximate Erlang C by a modified diffusion, with relative errors of order 1 / load.

    This is (5.15) of van Leeuwaarden, Mathijsen and Zwart (2019).

    The diffusion keeps the queue's own variance in each state: the load plus the busy agents.
    `p_wait` is its mass above `agents - 1/2`; without that half call the error would be of order 1
    / sqrt(load). Arguments broadcast. Measures are NaN with no calls or below one agent.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        With 16 Erlangs on 20 agents, the exact value is 0.256.

        >>> round(erlang_diffusion(16 / 180, 180, 20).p_wait, 3)
        0.257
    """
    shape, table = cases(arrival_rate=arrival_rate, aht_s=aht_s, agents=agents, target_s=target_s)
    rate, aht, team, target = table
    with np.errstate(all="ignore"):
        load = rate * aht
        spare = np.maximum(team - load, 0)
        endless = np.array([[1], [np.inf]])
        p_wait, queue = np.where(spare > 0, _modified_diffusion(load, team), endless)
        measures = np.array(
            Performance(
                p_block=np.zeros(len(load)),
                p_wait=p_wait,
                p_abandon=np.zeros(len(load)),
                service_level=1 - p_wait * np.exp(-spare * target / aht),
                mean_wait_s=queue / rate,
                occupancy=np.minimum(load / team, 1),
            )
        )
    measures[:, np.isnan(table).any(axis=0) | (load == 0) | (team < 1)] = np.nan
    return Performance(*(shaped(row, shape) for row in measures))


def _modified_diffusion(load: Floats, agents: Floats) -> Floats:
    """Rows of the probability of waiting and the mean queue.

    The density is normal below no calls and exponential above the agents. In between,
    2 (load + calls) has the gamma density of shape 4 load.
    """
    shape = 4 * load

    def density(calls: Floats | float) -> Floats:
        point = 2 * (load + calls)
        height: Floats = 2 * np.exp((shape - 1) * np.log(point) - point - gammaln(shape))
        return height

    deviation, tail_mean = np.sqrt(load / 2), (agents + load) / (2 * (agents - load))
    below = density(0.0) * deviation * np.exp(log_normal_ratio(-load / deviation))
    above = density(agents) * tail_mean
    top = 2 * (load + agents)
    total = below + gammainc(shape, top) - gammainc(shape, 2 * load) + above
    last_half_call = gammaincc(shape, top - 1) - gammaincc(shape, top)
    rows: Floats = np.array([above + last_half_call, above * tail_mean]) / total
    return rows
