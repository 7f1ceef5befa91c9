"""The search for the smallest team that is enough."""

from collections.abc import Callable

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask

_HALVINGS = 30


def fewest_agents(meets: Callable[[Indexes, Floats], Mask], guess: Floats) -> Floats:
    """The least whole number that `meets` for each row, by widening steps from a `guess`.

    A guess of 0 or NaN is kept. `meets` must hold for every large enough number.
    """
    too_few, enough = np.zeros(len(guess)), np.where(guess > 0, np.inf, guess)
    trial, step = guess.copy(), 1.0
    while len(rows := np.flatnonzero(enough - too_few > 1)):
        met = meets(rows, trial[rows])
        enough[rows[met]], too_few[rows[~met]] = trial[rows[met]], trial[rows[~met]]
        middle = np.floor((too_few[rows] + enough[rows]) / 2)
        up, down = too_few[rows] + step, enough[rows] - step
        trial[rows] = np.where(met, np.maximum(down, middle), np.minimum(up, middle))
        step *= 2
    return enough


def fewest_with_a_fraction(meets: Callable[[Indexes, Floats], Mask], whole: Floats) -> Floats:
    """Take from each row's fewest `whole` agents the part of one that `meets` can do without."""
    agents, rows = whole.copy(), np.flatnonzero(np.isfinite(whole) & (whole > 0))
    for halvings in range(1, _HALVINGS + 1) if len(rows) else ():
        trial = agents[rows] - 0.5**halvings
        agents[rows] = np.where(meets(rows, trial), trial, agents[rows])
    return agents
