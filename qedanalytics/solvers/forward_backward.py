"""The forward-backward recursions of a hidden Markov chain, for many days at once.

Arrays are by [period, state, day, node]. A node is a value of something that stays fixed all day.
"""

import math

import numpy as np

from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.core.jit import vector_kernel


@vector_kernel
def forward_backward(
    emission: Floats, start: Floats, transition: Floats, forward: Floats, backward: Floats
) -> Floats:
    """Fill `forward` and `backward`, scaled by period, and return each day's log-likelihood."""
    periods, states, days, nodes = emission.shape
    log_likelihood = np.zeros(days)
    for day in range(days):
        for i in range(states):
            for node in range(nodes):
                forward[0, i, day, node] = start[i, day, node]
                backward[periods - 1, i, day, node] = 1.0
    reverse = transition.T.copy()
    for period in range(periods):
        totals = _step(forward, emission, reverse, period, period + 1)
        for day in range(days):
            log_likelihood[day] += math.log(totals[day])
    for period in range(periods - 1, 0, -1):
        _step(backward, emission, transition, period, period - 1)
    return log_likelihood


@vector_kernel
def _step(belief: Floats, emission: Floats, matrix: Floats, period: int, to: int) -> Floats:
    """Weigh a period's belief by its emission and pass it on. Returns each day's scale."""
    periods, states, days, nodes = emission.shape
    totals = np.zeros(days)
    for day in range(days):
        total = 0.0
        for j in range(states):
            for node in range(nodes):
                total += belief[period, j, day, node] * emission[period, j, day, node]
        totals[day] = total
        for i in range(states if to < periods else 0):
            for node in range(nodes):
                belief[to, i, day, node] = 0.0
            for j in range(states):
                weight = matrix[i, j] / total
                for node in range(nodes):
                    weighed = belief[period, j, day, node] * emission[period, j, day, node]
                    belief[to, i, day, node] += weight * weighed
    return totals


@vector_kernel
def expected_moves(
    emission: Floats, transition: Floats, forward: Floats, backward: Floats, known: Mask
) -> Floats:
    """Count the moves between states, among the periods that are `known` by [period, day]."""
    periods, states, days, nodes = emission.shape
    moves, own = np.zeros((states, states)), np.empty((states, states))
    for period in range(periods - 1):
        for day in range(days):
            if not (known[period, day] and known[period + 1, day]):
                continue
            total = 0.0
            for i in range(states):
                for j in range(states):
                    joint = 0.0
                    for node in range(nodes):
                        left = forward[period, i, day, node] * emission[period, i, day, node]
                        right = backward[period + 1, j, day, node]
                        joint += left * right * emission[period + 1, j, day, node]
                    own[i, j] = joint * transition[i, j]
                    total += own[i, j]
            for i in range(states):
                for j in range(states):
                    moves[i, j] += own[i, j] / total
    return moves
