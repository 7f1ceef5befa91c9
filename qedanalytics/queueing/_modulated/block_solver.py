"""The joint law of calls present and hidden state, by block elimination one level at a time.

The closed form of Mandjes, Taylor and De Turck (2017), equation (14), loses its digits within a
few dozen lines. Here no step subtracts, and the cost is still levels times states cubed.
"""

import math

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.solvers.markov_chain import state_shares


def level_law(arrivals: Floats, departures: Floats, jumps: Floats) -> Floats:
    """Compute the stationary distribution, with a row a level from 0 and a column a hidden state.

    Departure rates are above 0 from level 1 on. The last level admits nobody.
    """
    stays = np.zeros((len(departures), *jumps.shape))
    law, log_mass = np.zeros(departures.shape), np.zeros(len(departures))
    law[0] = state_shares(_eliminate(arrivals, departures, jumps, stays))
    _climb(arrivals, stays, law, log_mass)
    law *= np.exp(log_mass - log_mass.max())[:, None]
    law /= law.sum()
    return law


def moments(law: Floats) -> tuple[float, float]:
    """Compute the mean and variance of the number of calls present."""
    calls, mass = np.arange(len(law)), law.sum(axis=1)
    mean = float(calls @ mass)
    return mean, float((calls - mean) ** 2 @ mass)


@kernel
def _eliminate(arrivals: Floats, departures: Floats, jumps: Floats, stays: Floats) -> Floats:
    """Fold each level into the one below, and return the rates between the states of level 0.

    `stays[k, i, j]` becomes the mean time at (k, j), from (k, i), before the level falls below k.
    """
    rates = jumps.copy()
    for level in range(len(departures) - 1, 0, -1):
        _fill_stay(rates, departures[level].copy(), stays[level])
        for i in range(len(jumps)):
            for j in range(len(jumps)):
                rates[i, j] = jumps[i, j] + arrivals[i] * stays[level, i, j] * departures[level, j]
    return rates


@kernel
def _fill_stay(rates: Floats, exits: Floats, stay: Floats) -> None:
    """Invert minus the generator with these `rates` between states and `exits`, spoiling both.

    Each pivot is the sum of the rates out of its state, where plain elimination would subtract.
    """
    states = len(exits)
    for state in range(states):
        stay[state, state] = 1.0
        pivot = exits[state]
        for j in range(state + 1, states):
            pivot += rates[state, j]
        exits[state] /= pivot
        for j in range(states):
            rates[state, j] /= pivot
            stay[state, j] /= pivot
        for i in range(states):
            if i != state:
                into = rates[i, state]
                exits[i] += into * exits[state]
                for j in range(states):
                    stay[i, j] += into * stay[state, j]
                for j in range(state + 1, states):
                    rates[i, j] += into * rates[state, j]


@kernel
def _climb(arrivals: Floats, stays: Floats, law: Floats, log_mass: Floats) -> None:
    """Each level from the one below. Rows add up to 1, since their true masses would overflow."""
    for level in range(1, len(law)):
        mass = 0.0
        for i in range(len(arrivals)):
            for j in range(len(arrivals)):
                share = law[level - 1, i] * arrivals[i] * stays[level, i, j]
                law[level, j] += share
                mass += share
        log_mass[level] = log_mass[level - 1] + math.log(mass)
        if mass > 0:
            for j in range(len(arrivals)):
                law[level, j] /= mass
