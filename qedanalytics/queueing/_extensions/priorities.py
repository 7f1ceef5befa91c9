"""Two classes of callers who share a team, of whom the first is always answered first.

While every agent is busy, the two queues form a chain of their own. The states with an agent free
weigh what they do in any Erlang model. Within this module time is in mean handle times.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array
from scipy.special import expit

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.erlang import Performance
from qedanalytics.queueing._steady.solver import impatience_of, log_free_weight
from qedanalytics.queueing._steady.waiting_place import answered_in_time
from qedanalytics.solvers.arguments import between_teams, cases, single_numbers
from qedanalytics.solvers.sparse_chain import Move, grid_rates, leaving_within, solve_grid

_REMEDY = "Add agents, or give a shorter patience_s."


def two_priorities(
    arrival_rate: ArrayLike,
    aht_s: float,
    agents: float,
    *,
    patience_s: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """Compute the exact steady state of two classes with abandonment, under priority for the first.

    No call is interrupted, and each class is answered in order. Every field of the result has an
    entry for each class, and shares are of that class's own calls. `occupancy` is the share of the
    agents' time that goes to it. A case that needs over 500,000 states is refused.

    Args:
        arrival_rate: Calls offered a second, for the first class and the second.
        aht_s: The average handle time (AHT) of both, in seconds.
        agents: Agents taking calls, at least one. A fraction gives the linear mix of both whole
            neighbours.
        patience_s: The mean patience in seconds: one number, or one for each class.
        target_s: The longest wait that counts towards the service level: likewise.

    Examples:
        With one agent at loads of 1/4 each, Cobham's formula gives waits of 2/3 and 4/3.

        >>> two_priorities([0.25, 0.25], 1, 1).mean_wait_s.round(4).tolist()
        [0.6667, 1.3333]
    """
    aht_s, agents = single_numbers(aht_s=aht_s, team=agents)
    shape, table = cases(
        arrival_rate=arrival_rate, aht_s=aht_s, some_patience_s=patience_s, target_s=target_s
    )
    if not np.shape(arrival_rate) == shape == (2,) or np.isnan(table).any():
        raise InputError(
            "arrival_rate must be two numbers, the first class's first. patience_s and target_s "
            "must be one or two, with none missing."
        )
    loads, targets = table[0] * aht_s, table[3] / aht_s
    impatience = np.array([impatience_of(aht_s, patience) for patience in table[2]])
    p_wait, p_abandon, level, wait, occupancy = between_teams(
        agents, lambda whole: _steady_state(loads, whole, impatience, targets)
    )
    return Performance(np.zeros(2), p_wait, p_abandon, level, wait * aht_s, occupancy)


def _steady_state(loads: Floats, agents: int, impatience: Floats, targets: Floats) -> Floats:
    """The fields of `Performance` from the second on, with a column a class."""
    if impatience[0] == 0 and loads[0] >= agents:
        lost, wait = (1.0, 1 / impatience[1]) if impatience[1] else (0.0, math.inf)
        return np.array([[1, 1], [0, lost], [0, 0], [math.inf, wait], [1, 0]])

    def moves(first: Indexes, second: Indexes, joining: float = loads[1]) -> list[Move]:
        return [
            (1, 0, loads[0]),
            (0, 1, joining),
            (-1, 0, agents + first * impatience[0]),
            (0, -1, agents * (first == 0) + second * impatience[1]),
        ]

    # While every agent is busy, the first queue does not depend on the second.
    longest = int(max(loads[0] - agents, 0) / (impatience[0] or 1))
    alone = solve_grid(moves, [longest, 0], [(0, longest + 32), (0, 0)], [math.inf, 0], _REMEDY)
    first, ahead = alone.law[:, 0], alone.first[:, 0]
    left = agents * first[0]  # the rate at which the second queue is answered, while it lasts
    if impatience[1] == 0 and loads[1] >= left and loads[1] > 0:
        p_wait, second = 1.0, (0.0, math.inf)
    else:
        behind = int(max(loads[1] - left, 0) / (impatience[1] or 1))
        spans = [(0, ahead[-1]), (0, behind + 32)]
        grid = solve_grid(moves, [longest, behind], spans, [ahead[-1], math.inf], _REMEDY)
        log_free = log_free_weight(loads.sum(), float(agents)) if loads.any() else math.inf
        with np.errstate(divide="ignore"):
            p_wait = float(expit(-log_free - np.log(grid.law[0, 0])))
        # A second-class caller waits for those ahead, and for first-class callers who come later.
        rates = grid_rates(grid.law.shape, moves(grid.first, grid.second, joining=0.0))
        exits = np.zeros((2, grid.law.size))
        exits[0, 0], exits[1] = agents, impatience[1]
        prompt = leaving_within(rates, exits, grid.law.ravel(), targets[1])
        second = prompt, _mean_wait(rates, exits, grid.law.ravel())

    in_time = first @ answered_in_time(ahead.astype(np.float64), agents, impatience[0], targets[0])
    first_wait = first @ ((ahead + 1) / (agents + (ahead + 1) * impatience[0]))
    waits = p_wait * np.append(first_wait, second[1])
    p_abandon = np.where(impatience > 0, waits, 0) * impatience
    carried = loads * (1 - p_abandon)
    carried[1] = min(carried[1], agents - carried[0])
    level = 1 - p_wait + p_wait * np.append(in_time, second[0])
    return np.array([[p_wait, p_wait], p_abandon, level, waits, carried / agents])


def _mean_wait(rates: csr_array, exits: Floats, start: Floats) -> float:
    """The mean time until a caller leaves either way. Unlike Little's law, it holds for no load."""
    from scipy.sparse.linalg import spsolve

    outflow = diags_array(rates.sum(axis=1) + exits.sum(axis=0))
    return float(start @ spsolve((outflow - rates).tocsr(), np.ones(len(start)), "MMD_AT_PLUS_A"))
