"""Markov chains with many states and few moves from each, solved by sparse linear algebra."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, diags_array

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.solvers.arguments import TooLargeError

MOST_GRID_STATES = 500_000
_MOST_WORK = 3e9  # multiplications, to follow a chain through time
_CUT_MASS = 1e-12

# The change in both coordinates, and its rate from each state.
Move = tuple[int, int, ArrayLike]


def stationary(rates: csr_array, likely: int) -> Floats:
    """Solve the balance equations by sparse LU, given the rates between states.

    The state `likely` is given weight 1, so it must be recurrent.
    """
    from scipy.sparse.linalg import spsolve

    generator = (rates - diags_array(rates.sum(axis=1))).tocsr()
    others = np.delete(np.arange(rates.shape[0]), likely)
    law = np.ones(rates.shape[0])
    if len(others):
        inflow = generator[[likely]].toarray()[0, others]
        law[others] = spsolve(generator[others][:, others].T, -inflow, "MMD_AT_PLUS_A")
    return np.asarray(np.maximum(law / law.sum(), 0))


def grid_rates(shape: tuple[int, ...], moves: Iterable[Move]) -> csr_array:
    """Gather the rates of moves on a grid of states. Those that would leave it are dropped."""
    index = np.arange(shape[0] * shape[1]).reshape(shape)
    rows, columns = np.indices(shape)
    parts = []
    for down, across, rate in moves:
        rates, row, column = np.broadcast_to(rate, shape), rows + down, columns + across
        kept = (rates > 0) & (row >= 0) & (row < shape[0]) & (column >= 0) & (column < shape[1])
        parts.append((rates[kept], index[kept], index[row[kept], column[kept]]))
    rates, sources, targets = map(np.concatenate, zip(*parts, strict=True))
    return coo_array((rates.astype(np.float64), (sources, targets)), (index.size,) * 2).tocsr()


@dataclass(frozen=True)
class GridLaw:
    """A stationary law of two counts. `first` is a column of values, and `second` a row."""

    law: Floats
    first: Indexes
    second: Indexes


def solve_grid(
    moves: Callable[[Indexes, Indexes], Iterable[Move]],
    likely: Sequence[int],
    spans: Sequence[tuple[int, int]],
    most: Sequence[float],
    remedy: str,
) -> GridLaw:
    """Solve a chain of two counts, each from 0 to its `most`, on as small a grid as will do.

    The grid starts with these `spans`, and grows wherever a cut edge is still visited.
    """
    ends = np.clip(spans, 0, np.minimum(most, 2.0**40)[:, None]).astype(np.int64)
    while np.prod(np.diff(ends) + 1.0) <= MOST_GRID_STATES:
        first, second = np.ix_(*(np.arange(low, high + 1) for low, high in ends))
        shape = first.size, second.size
        pinned = int(np.ravel_multi_index(np.subtract(likely, ends[:, 0]), shape))
        law = stationary(grid_rates(shape, moves(first, second)), pinned).reshape(shape)
        edges = np.array([law.sum(axis=1)[[0, -1]], law.sum(axis=0)[[0, -1]]])
        grows = (edges > _CUT_MASS) & (ends != np.column_stack([[0, 0], most]))
        if not grows.any():
            return GridLaw(law, first, second)
        likely = (np.array(np.unravel_index(law.argmax(), shape)) + ends[:, 0]).tolist()
        ends = ends + grows * np.array([-1, 1]) * (np.diff(ends) * 2 // 3 + 4)
        ends = np.clip(ends, 0, np.array(most)[:, None]).astype(np.int64)
    raise TooLargeError(f"This queue needs a chain of over {MOST_GRID_STATES:,} states. {remedy}")


def leaving_within(rates: csr_array, exits: Floats, start: Floats, time: float) -> float:
    """Compute how much of the mass `start` has left the chain, at the rates `exits`, by `time`.

    `exits` has a row for the way out that is counted, and one for all others.
    """
    from scipy.sparse import block_array
    from scipy.sparse.linalg import expm_multiply

    outflow = rates.sum(axis=1) + exits.sum(axis=0)
    if outflow.max() * time * (rates.nnz + 1000) > _MOST_WORK:
        raise TooLargeError(
            "target_s is too long beside patience_s and aht_s to solve. Shorten it."
        )
    inner = (rates - diags_array(outflow)).T
    forward: Any = block_array(
        [[inner, None], [csr_array(exits[:1]), csr_array((1, 1))]], format="csr"
    )
    mass: Any = np.append(start, 0)
    return float(expm_multiply(forward * time, mass)[-1])
