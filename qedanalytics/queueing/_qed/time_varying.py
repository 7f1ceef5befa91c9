"""Staffing for an arrival rate that changes through the day, and the delay that it gives.

This is section 4.3 of van Leeuwaarden, Mathijsen and Zwart (2019).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, softmax, xlogy

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._qed.square_root import agents_for_delay_qed
from qedanalytics.solvers.arguments import TooLargeError, cases, checked, chosen, single_numbers

Rule = Literal["mol", "psa"]
Rates: TypeAlias = ArrayLike | Callable[[float], float]

_MEMORY = 40  # handle times, after which nothing of a call is left
_MOST_STATES, _MOST_CYCLES = 20_000, 50
_CUT_MASS, _SETTLED = 1e-10, 1e-8


class StaffingByStep(NamedTuple):
    """Each field has an entry for each step. The first two are at its middle."""

    arrival_rate: Floats
    offered_load: Floats  # the mean number of calls in hand, were there always an agent free
    agents: Floats


def time_varying_staffing(
    arrival_rate: Rates,
    aht_s: float,
    *,
    step_s: float,
    p_wait: float,
    steps: int | None = None,
    rule: Rule = "mol",
    cyclic: bool = False,
) -> StaffingByStep:
    """Staff each step by the square-root rule at its modified offered load.

    The offered load is (4.6) of van Leeuwaarden, Mathijsen and Zwart (2019), and the rule (4.7). It
    lags the calls by about a handle time. For another goal, give `offered_load / aht_s` as the
    arrival rate of `agents_for_goals`.

    Args:
        arrival_rate: Calls offered a second: one number for each step, or a function of the
            seconds since the start.
        aht_s: The average handle time (AHT), in seconds.
        step_s: The length of a step, in seconds.
        p_wait: The share of callers who may wait.
        steps: The number of steps, if `arrival_rate` is a function.
        rule: "mol" for the modified offered load, or "psa" for the pointwise stationary
            approximation, which ignores the lag.
        cyclic: Whether the steps repeat without end, as the hours of a day do. Otherwise the
            system starts empty.

    Examples:
        After the calls halve, the work in hand falls only by degrees.

        >>> day = time_varying_staffing([0.2, 0.2, 0.1, 0.1], 600, step_s=900, p_wait=0.3)
        >>> day.offered_load.round().tolist()
        [63.0, 107.0, 86.0, 66.0]
    """
    from scipy.integrate import quad

    chosen("rule", rule, get_args(Rule))
    aht_s, step_s, p_wait = single_numbers(aht_s=aht_s, step_s=step_s, p_wait=p_wait)
    rate_in, middles = _rates(arrival_rate, aht_s, step_s, steps)
    kept = math.exp(-step_s / 2 / aht_s)

    def added(half: int) -> float:
        """What is left, at the end of a half-step, of the calls that came in it."""
        if not callable(arrival_rate):
            return float(middles[half // 2] * aht_s * (1 - kept))
        end_s, reach_s = (half + 1) * step_s / 2, min(step_s / 2, _MEMORY * aht_s)
        return quad(lambda ago: rate_in(0, end_s - ago) * math.exp(-ago / aht_s), 0, reach_s)[0]

    loads = np.zeros(2 * len(middles) + 1)
    for half in range(2 * len(middles)):
        loads[half + 1] = loads[half] * kept + added(half)
    if cyclic:
        left = kept ** np.arange(len(loads))
        loads += left * loads[-1] / (1 - left[-1])
    staffed = loads[1::2] if rule == "mol" else middles * aht_s
    return StaffingByStep(
        middles, loads[1::2], agents_for_delay_qed(staffed, 1, p_wait=p_wait).agents
    )


def time_varying_delay(
    arrival_rate: Rates,
    aht_s: float,
    agents: ArrayLike,
    *,
    step_s: float,
    patience_s: float | None = math.inf,
    initial_load: float = 0.0,
    cyclic: bool = False,
) -> Floats:
    """Compute the exact share of each step's callers who find every agent busy.

    It integrates the forward equations of the number of calls present. When agents leave, their
    calls go back to the queue. A step with no calls gets NaN. A case with over 20,000 calls
    present is refused.

    Args:
        arrival_rate: Calls offered a second: one number for each step, or a function of the
            seconds since the start.
        aht_s: The average handle time (AHT), in seconds.
        agents: The whole number of agents in each step.
        step_s: The length of a step, in seconds.
        patience_s: The mean of the callers' exponential patience, in seconds.
        initial_load: The mean of the Poisson number of calls present at the start.
        cyclic: Whether the steps repeat until the start is forgotten.

    Examples:
        A steady rate gives Erlang C, which is 1/3 for 1 Erlang on 2 agents.

        >>> time_varying_delay([1 / 180], 180, [2], step_s=1800, cyclic=True).round(4).tolist()
        [0.3333]
    """
    aht_s, step_s, patience_s, initial_load = single_numbers(
        aht_s=aht_s, step_s=step_s, some_patience_s=patience_s, initial_load=initial_load
    )
    teams = checked("whole_agents", agents)
    if teams.ndim != 1 or not teams.size or np.isnan(teams).any():
        raise InputError("agents must list a whole number for each step.")
    rate_in, middles = _rates(arrival_rate, aht_s, step_s, len(teams))
    if len(middles) != len(teams):
        raise InputError("arrival_rate and agents must have the same number of steps.")

    present = np.arange(min(initial_load + 10 * math.sqrt(initial_load) + 20, _MOST_STATES + 1))
    law, p_wait = softmax(xlogy(present, initial_load) - gammaln(present + 1)), np.zeros(len(teams))
    for _ in range(_MOST_CYCLES):
        before = law @ np.arange(len(law))
        for step, team in enumerate(teams):
            rate = partial(rate_in, step)
            law, p_wait[step] = _through(law, rate, step_s, aht_s, team, patience_s)
        if not cyclic or abs(law @ np.arange(len(law)) - before) < _SETTLED * len(law):
            return p_wait
    raise InputError(f"The queue has not settled after {_MOST_CYCLES} cycles. Add agents.")


def _rates(
    arrival_rate: Rates, aht_s: float, step_s: float, steps: int | None
) -> tuple[Callable[[int, float], float], Floats]:
    """The rate so many seconds into a step, and the rates at the middles of the steps."""
    if callable(arrival_rate):
        times_s = (np.arange(*single_numbers(steps=steps)) + 0.5) * step_s
        middles = np.array([checked("arrival_rate", arrival_rate(time_s)) for time_s in times_s])
    else:
        middles = checked("arrival_rate", arrival_rate)
    if (
        cases(arrival_rate=middles, aht_s=aht_s)[0] != (middles.size or -1,)
        or np.isnan(middles).any()
    ):
        raise InputError("arrival_rate must give one number for each step, with none missing.")
    if callable(arrival_rate):
        return lambda step, time_s: arrival_rate(step * step_s + time_s), middles
    return lambda step, _: middles[step], middles


def _through(
    law: Floats,
    rate: Callable[[float], float],
    step_s: float,
    aht_s: float,
    agents: float,
    patience_s: float,
) -> tuple[Floats, float]:
    """The law at the end of a step, and the share of its calls that had to wait."""
    from scipy.integrate import odeint

    def slopes(state: Floats, time_s: float) -> Floats:
        """The last two entries count the calls that waited, and all of them."""
        now, mass = rate(time_s), state[:-2]
        up = now * mass[:-1] - departures[1:] * mass[1:]
        return np.concatenate([[-up[0]], up[:-1] - up[1:], [up[-1], now * mass[busy].sum(), now]])

    def bands(_: Floats, time_s: float) -> Floats:
        ups = np.append(np.full(len(law) - 1, rate(time_s)), [0, 0, 0])
        downs = np.append(departures, [0, 0])
        return np.array([downs, -ups - downs, ups])

    while len(law) <= _MOST_STATES:
        present = np.arange(len(law))
        departures = (
            np.minimum(present, agents) / aht_s + np.maximum(present - agents, 0) / patience_s
        )
        busy = present >= agents
        times_s, start = np.linspace(0, step_s, 5), np.append(law, [0, 0])
        states = odeint(
            slopes, start, times_s, Dfun=bands, ml=1, mu=1, rtol=1e-10, atol=1e-13, mxstep=10**6
        )
        if states[:, -3].max() < _CUT_MASS:
            waited, calls = states[-1, -2:]
            return states[-1, :-2], min(max(waited / calls, 0), 1) if calls else math.nan
        law = np.append(law, np.zeros(len(law) // 2 + 64))
    raise TooLargeError(f"Over {_MOST_STATES:,} calls are present. Add agents, or give patience_s.")
