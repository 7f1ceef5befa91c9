"""The forward-backward recursions of a hidden Markov chain, for many days at once.

Arrays are by [period, state, day, node]. A node is a value of something that stays fixed all day.
"""

import numpy as np

from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.core.jit import vector_kernel


def forward_backward(
    emission: Floats, start: Floats, transition: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the two beliefs, each scaled by period, and the log-likelihood of each day."""
    forward, backward = np.zeros((2, *emission.shape))
    forward[0], backward[-1] = start, 1.0
    scales = np.empty((2, len(emission), emission.shape[2]))
    _sweep(forward, emission, transition.T.copy(), 1, scales[0])
    _sweep(backward, emission, transition.copy(), -1, scales[1])
    return forward, backward, np.log(scales[0]).sum(axis=0)


@vector_kernel
def _sweep(belief: Floats, emission: Floats, matrix: Floats, step: int, scales: Floats) -> None:
    """Weigh each period's belief by its emission, and pass it a `step` on."""
    periods, states, days, nodes = emission.shape
    for count in range(periods):
        period = count if step > 0 else periods - 1 - count
        for day in range(days):
            total = 0.0
            for j in range(states):
                for node in range(nodes):
                    total += belief[period, j, day, node] * emission[period, j, day, node]
            scales[period, day] = total
            for i in range(states if count < periods - 1 else 0):
                for j in range(states):
                    weight = matrix[i, j] / total
                    for node in range(nodes):
                        weighed = belief[period, j, day, node] * emission[period, j, day, node]
                        belief[period + step, i, day, node] += weight * weighed


def expected_moves(
    emission: Floats, transition: Floats, forward: Floats, backward: Floats, known: Mask
) -> Floats:
    """Count the moves between states, among the periods that are `known` by [period, day]."""
    left, right = (forward * emission)[:-1], (backward * emission)[1:]
    moves = left.transpose(0, 2, 1, 3) @ right.transpose(0, 2, 3, 1) * transition
    moves = moves[known[:-1] & known[1:]]
    return np.asarray((moves / moves.sum(axis=(1, 2), keepdims=True)).sum(axis=0))
