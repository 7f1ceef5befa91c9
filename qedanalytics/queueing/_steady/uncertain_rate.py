"""Erlang A at a rate that is not known: section 6.5 of van Leeuwaarden et al. (2019)."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincinv, ndtr

from qedanalytics.queueing._steady.erlang import Performance, erlang
from qedanalytics.solvers.arguments import MAX_LOAD, Numbers, by_case

_SCORES = np.linspace(-7, 7, 43)
_NODES = 8
_KNOWN = 1e-7  # a smaller relative error of the rate changes nothing


def erlang_uncertain_rate(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    arrival_rate_sd: ArrayLike,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """Average `erlang` over periods whose arrival rate has a gamma distribution.

    Shares are of all calls, E[rate f(rate)] / E[rate], so busy periods weigh more. With unlimited
    patience and lines some periods have no steady state, and the mean wait is infinite. Arguments
    broadcast.

    Args:
        arrival_rate: The mean of the calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        arrival_rate_sd: The standard deviation of that rate, in calls a second.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        At a known rate these agents would answer 83% in time.

        >>> rate = 1000 / 1800
        >>> team = erlang_uncertain_rate(rate, 180, 102, arrival_rate_sd=rate / 10, patience_s=300)
        >>> round(team.service_level, 2)
        0.71
    """

    def measures(rate: float, aht: float, team: float, sd: float, *rest: float) -> Numbers:
        system = dict(zip(("patience_s", "lines", "target_s"), rest, strict=True))
        if sd <= _KNOWN * rate or not rate:
            return erlang(rate, aht, team, **system)
        # The rate that a call sees is gamma too, with a shape that is one more.
        shape, scale = (rate / sd) ** 2 + 1, sd**2 / rate
        # Service falls within a few roots of the agents, which may be narrow beside that law.
        steep = np.maximum(np.floor(team) + _SCORES * math.sqrt(team) / 2, 0) / aht
        edges = np.unique([0, 1, *ndtr(_SCORES), *gammainc(shape, steep / scale)])
        nodes, weights = leggauss(_NODES)
        halves = np.diff(edges)[:, None] / 2
        rates = scale * gammaincinv(shape, (edges[:-1, None] + halves * (nodes + 1)).ravel())
        rates, weights = rates.clip(1e-300, 0.99 * MAX_LOAD / aht), (halves * weights).ravel()
        each = erlang(rates, aht, team, **system)
        admitted = weights * (1 - each.p_block)
        is_endless = system["patience_s"] == system["lines"] == math.inf or not admitted.any()
        wait_s = math.inf if is_endless else admitted @ each.mean_wait_s / admitted.sum()
        occupancy = min(weights @ (each.occupancy * rate / rates), 1)
        return *(weights @ share for share in each[:4]), wait_s, occupancy

    return by_case(
        Performance,
        measures,
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        agents=agents,
        arrival_rate_sd=arrival_rate_sd,
        patience_s=patience_s,
        lines=lines,
        target_s=target_s,
    )
