"""The M/M/n+G queue: Erlang A with any law of patience (Zeltyn and Mandelbaum, 2005).

Weighed against the state with every agent busy and nobody waiting, the offered wait has density
n mu exp(lambda H(x) - n mu x), where H(x) is the mean of the shorter of x and a caller's patience.
The states with an agent free weigh what they do in any Erlang model.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.queueing._steady.erlang import Performance
from qedanalytics.queueing._steady.offered_wait import integrals, peak
from qedanalytics.queueing._steady.patience_law import Patience, pieces
from qedanalytics.queueing._steady.solver import Measures, log_free_weight, mix_teams
from qedanalytics.solvers.arguments import cases, shaped


def general_patience(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience: Patience,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """Compute the exact steady state of the M/M/n+G queue, where patience has any distribution.

    The formulas are those of Zeltyn and Mandelbaum (2005). A scipy.stats distribution is followed
    to within 1e-7 in its survival function. The other arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        patience: A `PatienceCurve`, or a scipy.stats distribution in seconds.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        Where patience is exponential and as long as a call, the number of calls present is
        Poisson. With 1 Erlang on one agent, 1 - 1/e of the callers wait.

        >>> from scipy import stats
        >>> round(general_patience(1 / 60, 60, 1, patience=stats.expon(scale=60)).p_wait, 4)
        0.6321
    """
    shape, table = cases(arrival_rate=arrival_rate, aht_s=aht_s, agents=agents, target_s=target_s)
    measures = np.full((len(Performance._fields), table.shape[1]), np.nan)
    _fill_performance(pieces(patience), table, measures)
    return Performance(*(shaped(row, shape) for row in measures))


@kernel
def _fill_performance(curve: Floats, table: Floats, measures: Floats) -> None:
    for case in range(table.shape[1]):
        if math.isnan(table[:, case].sum()):
            continue
        rate, aht_s, target_s = table[0, case], table[1, case], table[3, case]
        fewer, part = table[2, case] // 1, table[2, case] % 1
        below = _one_team(curve, rate, aht_s, fewer, target_s)
        above = _one_team(curve, rate, aht_s, fewer + 1, target_s) if part else below
        mix_teams(below, above, part, measures, case)


@kernel
def _one_team(
    curve: Floats, arrival_rate: float, aht_s: float, agents: float, target_s: float
) -> Measures:
    load, capacity = arrival_rate * aht_s, agents / aht_s
    if load == 0:
        return 0.0, 0.0, 0.0, 1.0, 0.0, 0.0
    height = peak(curve, arrival_rate, capacity)[1]
    if height == math.inf:  # no agents, or too few for the callers who never hang up
        hazard, survival, waited = curve[-1, 1], curve[-1, 2], curve[-1, 3]
        if hazard == 0 and survival > 0:
            return 0.0, 1.0, 1 - survival, 0.0, math.inf, 1.0
        return 0.0, 1.0, 1.0, 0.0, waited + survival / hazard if survival > 0 else waited, 1.0
    answered, lost, prompt, held, _ = integrals(curve, arrival_rate, capacity, height, target_s)
    log_odds = log_free_weight(load, agents) - height - math.log(capacity)
    free, busy = math.exp(min(log_odds, 0.0)), math.exp(min(-log_odds, 0.0))
    total = free + busy * (answered + lost)
    return (
        0.0,
        busy * (answered + lost) / total,
        busy * lost / total,
        (free + busy * prompt) / total,
        busy * held / total,
        min(load / agents * (free + busy * answered) / total, 1.0),
    )
