"""The M/M/n+G queue: Erlang A with any law of patience (Zeltyn and Mandelbaum, 2005).

Weighed against the state with every agent busy and nobody waiting, the offered wait has density
n mu exp(lambda H(x) - n mu x), where H(x) is the mean of the shorter of x and a caller's patience.
The states with an agent free weigh what they do in any Erlang model.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.queueing._steady.erlang import Performance
from qedanalytics.queueing._steady.offered_wait import integrals, peak
from qedanalytics.queueing._steady.patience_law import Patience, pieces
from qedanalytics.queueing._steady.solver import Measures, log_free_weight
from qedanalytics.solvers.arguments import cases, shaped


def general_patience(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience: Patience,
    target_s: ArrayLike = 20.0,
) -> Performance:
    """The exact steady state of the M/M/n+G queue, with `arrival_rate` in calls a second.

    `patience` is a `PatienceCurve`, or a scipy.stats law in seconds, whose survival is followed to
    within 1e-7. The other arguments broadcast, and mean what they do in `erlang`.
    """
    shape, table = cases(arrival_rate=arrival_rate, aht_s=aht_s, agents=agents, target_s=target_s)
    measures = np.full((len(Performance._fields), table.shape[1]), np.nan)
    curve, known = pieces(patience), ~np.isnan(table).any(axis=0)
    rate, aht, team, target = table[:, known].copy(order="C")
    fewer, part = np.divmod(team, 1)
    found = _whole_teams(curve, rate, aht, fewer, target)
    mixed = part > 0
    above = _whole_teams(curve, rate[mixed], aht[mixed], fewer[mixed] + 1, target[mixed])
    found[:, mixed] = (1 - part[mixed]) * found[:, mixed] + part[mixed] * above
    measures[:, known] = found
    return Performance(*(shaped(row, shape) for row in measures))


@kernel
def _whole_teams(
    curve: Floats, arrival_rate: Floats, aht_s: Floats, agents: Floats, target_s: Floats
) -> Floats:
    measures = np.empty((6, len(agents)))
    for case in range(len(agents)):
        found = _one_team(curve, arrival_rate[case], aht_s[case], agents[case], target_s[case])
        for row in range(len(found)):
            measures[row, case] = found[row]
    return measures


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
