"""Erlang B, C and A as one family: what a team achieves, and the team that a target needs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.queueing._steady.solver import steady_state
from qedanalytics.solvers.arguments import Numbers, cases, shaped

_SECANT_STEPS = 8


class Performance(NamedTuple):
    """Steady-state measures. Probabilities are shares of offered calls."""

    p_block: Numbers  # finds every line taken
    p_wait: Numbers  # admitted, and not answered at once
    p_abandon: Numbers
    service_level: Numbers  # answered within the target
    mean_wait_s: Numbers  # over admitted callers, answered or not
    occupancy: Numbers


def erlang(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience_s: ArrayLike = math.inf,
    lines: ArrayLike = math.inf,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """The exact steady state of the M/M/n/K+M queue, with `arrival_rate` in calls a second.

    The defaults give Erlang C, a finite `patience_s` Erlang A, and `lines == agents` Erlang B.
    `lines` counts calls in service and waiting together. Fractional agents give the linear mix of
    both whole neighbours. Arguments broadcast, and a NaN gives NaN for its own case.

    With no calls the service level is 1 and the rest 0. With calls and no agents the service level
    is 0 and the occupancy 1. A queue that grows without end has an infinite mean wait.
    """
    shape, table = cases(
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        patience_s=patience_s,
        lines=lines,
        target_s=target_s,
        agents=agents,
    )
    measures = np.full((len(Performance._fields), table.shape[1]), np.nan)
    _fill_performance(table, measures)
    return Performance(*(shaped(row, shape) for row in measures))


def required_agents(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    *,
    patience_s: ArrayLike = math.inf,
    lines: ArrayLike = math.inf,
    service_level: ArrayLike = 0.8,
    target_s: ArrayLike = 20.0,
) -> Numbers:
    """The fewest agents who answer `service_level` of the offered calls within `target_s`.

    Whole numbers as floats: 0 for no calls, and inf where no team is enough, because the lines
    block too many calls or the target is 100%. Arguments are as for `erlang`.
    """
    shape, table = cases(
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        patience_s=patience_s,
        lines=lines,
        target_s=target_s,
        service_level=service_level,
    )
    agents = np.full(table.shape[1], np.nan)
    _fill_required(table, agents)
    return shaped(agents, shape)


def scheduled_agents(agents: ArrayLike, shrinkage: ArrayLike) -> Numbers:
    """The fewest people to schedule so that `agents` remain after a share `shrinkage` is lost."""
    needed = np.asarray(agents, dtype=np.float64)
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
        for row in range(len(below)):
            same = below[row] == above[row]
            measures[row, case] = (
                below[row] if same else (1 - part) * below[row] + part * above[row]
            )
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
