"""Waits when handle times or the gaps between calls are not exponential, and nobody hangs up.

These are the queues of sections 2.2 and 6.7 of van Leeuwaarden, Mathijsen and Zwart (2019). Within
this module time is in mean handle times.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import gammainc, gammaln, logsumexp

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.queueing._steady.phase_type import phase_type_delay
from qedanalytics.solvers.arguments import (
    Numbers,
    TooLargeError,
    between_teams,
    by_case,
    cases,
    shaped,
)

_MOST_TERMS = 5_000_000


class Delay(NamedTuple):
    """The share of callers who wait, and the mean wait of all."""

    p_wait: Numbers
    mean_wait_s: Numbers


def general_service(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    handle_cv: ArrayLike = 1.0,
    arrival_cv: ArrayLike = 1.0,
) -> Delay:
    """Compute the exact waits when either handle times or arrivals vary more or less than usual.

    Handle times are constant for a `handle_cv` of 0 (M/D/s), a mix of two Erlang laws below 1, and
    hyperexponential with balanced means above 1. The last two are refused if a full team's phases
    can be arranged in over 400 ways, which above 0.71 is 399 agents. Gaps between calls are gamma
    (GI/M/s), or constant for 0. One of the two must be left at 1. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls, at least one. A fraction gives the linear mix of both whole
            neighbours.
        handle_cv: The standard deviation of handle times over their mean.
        arrival_cv: The same for the gaps between calls. Poisson calls have 1.

    Examples:
        With one agent, constant handle times halve the wait (Pollaczek and Khinchine).

        >>> general_service(0.5, 1, 1, handle_cv=[0, 1, 2]).mean_wait_s.round(4).tolist()
        [0.5, 1.0, 2.5]
    """

    def measures(rate: float, aht: float, team: float, *spreads: float) -> Floats:
        if 1 not in spreads:
            raise InputError(
                "Either handle_cv or arrival_cv must be 1 for an exact answer. "
                "Use general_service_two_moment."
            )
        return between_teams(team, lambda whole: _delay(rate * aht, whole, *spreads)) * [1, aht]

    return by_case(
        Delay,
        measures,
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        team=agents,
        handle_cv=handle_cv,
        arrival_cv=arrival_cv,
    )


def general_service_two_moment(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    handle_cv: ArrayLike = 1.0,
    arrival_cv: ArrayLike = 1.0,
) -> Numbers:
    """Approximate the mean wait of `general_service`, in seconds, for any team and both spreads.

    It is that of Erlang C times (arrival_cv^2 + handle_cv^2) / 2, which is exact for Poisson calls
    to one agent, and as the load nears the agents. With spare agents it overstates the effect of
    handle times. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        handle_cv: The standard deviation of handle times over their mean.
        arrival_cv: The same for the gaps between calls. Poisson calls have 1.

    Examples:
        The exact wait is 1.254.

        >>> round(general_service_two_moment(4, 1, 5, handle_cv=2), 3)
        1.385
    """
    shape, (rate, aht, team, handle, arrival) = cases(
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        agents=agents,
        handle_cv=handle_cv,
        arrival_cv=arrival_cv,
    )
    wait_s = erlang(rate, aht, team).mean_wait_s
    return shaped(wait_s * np.where(np.isinf(wait_s), 1, (arrival**2 + handle**2) / 2), shape)


def _delay(load: float, agents: int, handle_cv: float, arrival_cv: float) -> tuple[float, float]:
    if handle_cv == arrival_cv or not 0 < load < agents:
        poisson = erlang(load, 1, agents)
        return poisson.p_wait, poisson.mean_wait_s
    if arrival_cv != 1:
        return _gamma_gaps(load, agents, arrival_cv)
    return phase_type_delay(load, agents, handle_cv) if handle_cv else _constant(load, agents)


def _constant(load: float, agents: int) -> tuple[float, float]:
    """Seen once a handle time, the queue is a random walk held at 0, so Spitzer's sums apply."""
    decay = agents * math.log(agents / load) - agents + load
    if decay * _MOST_TERMS < 40:
        raise TooLargeError("The load is too close to the agents. Use general_service_two_moment.")
    steps = np.arange(1, 40 / decay + 2)
    reaching, beyond = (gammainc(steps * agents + more, steps * load) for more in (0, 1))
    return -math.expm1(-(reaching / steps).sum()), (reaching - agents / load * beyond).sum()


def _gamma_gaps(load: float, agents: int, cv: float) -> tuple[float, float]:
    """Takács's solution of GI/M/s. Beyond the agents, the queue that calls find is geometric."""

    def log_transform(rate: Numbers) -> Numbers:
        return -np.log1p(rate * cv**2 / load) / cv**2 if cv else -rate / load

    def surplus(rate: Numbers) -> Numbers:
        return -agents * np.expm1(log_transform(rate)) - rate

    # Those who wait do so for an exponential time, at this rate.
    clearing = brentq(lambda rate: surplus(rate) / rate, 1e-300, agents, xtol=1e-300, rtol=1e-15)
    busy = np.arange(1.0, agents + 1)
    # Where that rate is a whole number the ratio is 0/0, so it is taken a hair away.
    near = np.where(np.abs(busy - clearing) < 1e-7, clearing - 1e-7, busy)
    log_stay, log_leave = log_transform(busy), np.log(-np.expm1(log_transform(busy)))
    log_terms = gammaln(agents + 1) - gammaln(busy + 1) - gammaln(agents - busy + 1)
    log_terms += (
        np.log(surplus(near) / (clearing - near)) - np.cumsum(log_stay - log_leave) - log_leave
    )
    p_wait = math.exp(-np.logaddexp(0, logsumexp(log_terms) + math.log(clearing / agents)))
    return p_wait, p_wait / clearing
