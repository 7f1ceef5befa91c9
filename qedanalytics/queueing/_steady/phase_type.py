"""The M/PH/s queue, as a quasi-birth-death chain whose states count the calls in each phase.

Time is in mean handle times.
"""

import math
from collections import defaultdict
from itertools import combinations_with_replacement

import numpy as np
from scipy.sparse import coo_array

from qedanalytics.core.arrays import Floats
from qedanalytics.solvers.arguments import TooLargeError
from qedanalytics.solvers.sparse_chain import stationary

_MOST_ARRANGEMENTS = 400
_DOUBLINGS = 64


def phase_type_delay(load: float, agents: int, cv: float) -> tuple[float, float]:
    """Compute the chance of waiting and the mean wait, for handle times with this spread."""
    phases = 2 if cv > 1 else math.ceil(min(1 / cv**2, 1e6) - 1e-9)
    if math.comb(agents + min(phases, _MOST_ARRANGEMENTS + 1) - 1, agents) > _MOST_ARRANGEMENTS:
        raise TooLargeError(
            f"So many agents at this handle_cv have over {_MOST_ARRANGEMENTS} arrangements of "
            "phases. Use general_service_two_moment."
        )
    starts, rates, onward = _fitted(cv, max(phases, 2))
    states = [
        tuple(np.bincount(calls, minlength=len(rates)).tolist()) if calls else (0,) * len(rates)
        for busy in range(agents + 1)
        for calls in combinations_with_replacement(range(len(rates)), busy)
    ]
    index = {state: at for at, state in enumerate(states)}
    full = len(states) - math.comb(agents + len(rates) - 1, agents)

    def moved(state: tuple[int, ...], phase: int, step: int) -> tuple[int, ...]:
        return (*state[:phase], state[phase] + step, *state[phase + 1 :])

    moves: dict[tuple[int, int], float] = defaultdict(float)
    within = np.zeros((len(states) - full,) * 2)
    down = within.copy()
    for at, state in enumerate(states):
        for phase in np.flatnonzero(starts).tolist() if at < full else ():
            moves[at, index[moved(state, phase, 1)]] += load * starts[phase]
        for phase in np.flatnonzero(state).tolist():
            left, rate = moved(state, phase, -1), state[phase] * rates[phase]
            after = index[moved(left, phase + 1, 1) if onward[phase] else left]
            moves[at, after] += rate
            if at >= full and onward[phase]:
                within[at - full, after - full] += rate
            elif at >= full:  # with a queue, the next call starts at once
                for start in np.flatnonzero(starts).tolist():
                    down[at - full, index[moved(left, start, 1)] - full] += rate * starts[start]

    within -= np.diag(load + within.sum(axis=1) + down.sum(axis=1))
    returns = _first_passage(load, within, down)
    for (source, target), chance in np.ndenumerate(returns):
        moves[full + source, full + target] += load * chance
    rows, columns = np.array(list(moves)).T
    chain = coo_array((list(moves.values()), (rows, columns)), (len(states),) * 2).tocsr()
    likely = next(at for at, state in enumerate(states) if sum(state) == int(load))
    law = stationary(chain, likely)

    ratio = load * np.linalg.inv(-within - load * returns)  # of each level's law to the one below
    tail = np.linalg.inv(np.eye(len(ratio)) - ratio)
    waiting = law[full:] @ tail
    total = law[:full].sum() + waiting.sum()
    return waiting.sum() / total, (waiting @ ratio @ tail).sum() / total / load


def _fitted(cv: float, phases: int) -> tuple[Floats, Floats, list[bool]]:
    """A law of mean 1: the chance of starting in each phase, its rate, and if the next follows."""
    if cv > 1:
        first = (1 + math.sqrt((cv**2 - 1) / (cv**2 + 1))) / 2
        starts = np.array([first, 1 - first])
        return starts, 2 * starts, [False, False]
    root = math.sqrt(max(phases * (1 + cv**2) - phases**2 * cv**2, 0))
    skipping = max(phases * cv**2 - root, 0) / (1 + cv**2)
    starts = np.array([1 - skipping, skipping, *[0] * (phases - 2)])
    return starts, np.full(phases, phases - skipping), [True] * (phases - 1) + [False]


def _first_passage(load: float, within: Floats, down: Floats) -> Floats:
    """The phases in which the queue first gets one shorter, by logarithmic reduction."""
    stay, unit = np.linalg.inv(-within), np.eye(len(within))
    rise, fall = load * stay, stay @ down
    passage, path = fall.copy(), rise.copy()
    for _ in range(_DOUBLINGS):
        again = np.linalg.inv(unit - rise @ fall - fall @ rise)
        rise, fall = again @ rise @ rise, again @ fall @ fall
        passage += path @ fall
        if (path := path @ rise).max() < 1e-16:
            break
    return passage
