"""The steady state of the M/M/n/K+M queue, for one case with a whole number of agents.

Time is in mean handle times, so `load` is the arrival rate and `impatience` the rate at which a
waiting caller hangs up. States are weighed against the one with every agent busy and nobody
waiting. Each sum starts at its largest term and stops once terms no longer count, so nothing
overflows and the work grows with the square root of the load.
"""

import math

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel
from qedanalytics.solvers.birth_death import mean_held

Measures = tuple[float, float, float, float, float, float]

_NEGLIGIBLE = 1e-16
_LOG_NEGLIGIBLE = -60.0
# Beyond these, patience and room count as unlimited: it keeps every sum finite in length.
_LEAST_IMPATIENCE = 1e-8
_MOST_ROOM = 1e8
# Stands in for callers who hang up at once.
_MOST_IMPATIENCE = 1e30


def impatience_of(aht_s: float, patience_s: float) -> float:
    """Give the rate of hanging up in a handle time, within the limits that `steady_state` has."""
    impatience = min(aht_s / patience_s if patience_s else math.inf, _MOST_IMPATIENCE)
    return impatience if impatience >= _LEAST_IMPATIENCE else 0.0


@kernel
def steady_state(
    load: float, agents: float, impatience: float, lines: float, target: float
) -> Measures:
    """Compute the fields of `Performance` for one case, with the mean wait in handle times."""
    if load == 0:
        return 0.0, 0.0, 0.0, 1.0, 0.0, 0.0
    impatience = 0.0 if impatience < _LEAST_IMPATIENCE else min(impatience, _MOST_IMPATIENCE)
    serving = min(agents, lines)
    room = math.inf if lines - serving > _MOST_ROOM else lines - serving
    if impatience == 0 and room == math.inf:
        return _erlang_c(load, serving, target)
    if impatience == 0 and agents == 0:
        return 1.0, 0.0, 0.0, 0.0, math.inf, 1.0

    log_peak, waits, full, queued, length, prompt = _queue_sums(
        load, serving, impatience, room, target
    )
    log_odds = log_free_weight(load, serving) - log_peak
    free, busy = math.exp(min(log_odds, 0.0)), math.exp(min(-log_odds, 0.0))
    admitted = free + busy * waits
    total = admitted + busy * full
    carried = (load * free + serving * busy * queued) / total
    return (
        busy * full / total,
        busy * waits / total,
        min(impatience * length / load * busy / total, 1.0),
        min((free + busy * prompt * serving / load) / total, 1.0),
        busy * length / load / admitted,
        min(carried / agents, 1.0) if agents > 0 else 1.0,
    )


@kernel
def mix_teams(below: Measures, above: Measures, part: float, measures: Floats, case: int) -> None:
    """Fill column `case` with the measures interpolated between two whole numbers of agents."""
    for row in range(len(below)):
        same = below[row] == above[row]
        measures[row, case] = below[row] if same else (1 - part) * below[row] + part * above[row]


@kernel
def _erlang_c(load: float, agents: float, target: float) -> Measures:
    spare = agents - load
    if spare <= 0:
        return 0.0, 1.0, 0.0, 0.0, math.inf, 1.0
    p_wait = 1 / (1 + math.exp(log_free_weight(load, agents)) * spare / agents)
    return 0.0, p_wait, 0.0, 1 - p_wait * math.exp(-spare * target), p_wait / spare, load / agents


@kernel
def log_free_weight(load: float, agents: float) -> float:
    """Compute the log of the weight of all states with an agent free: log(1 / Erlang B - 1)."""
    term, total, busy = 1.0, 0.0, agents
    if agents <= load + 1:
        while term > _NEGLIGIBLE * total and busy > 0:
            term *= busy / load
            total += term
            busy -= 1
        return math.log(total) if total > 0 else -math.inf
    # The free states are most of a Poisson law here, so its other tail is the shorter sum.
    while term > _NEGLIGIBLE:
        total += term
        busy += 1
        term *= load / busy
    log_chance = agents * math.log(load) - load - math.lgamma(agents + 1)
    return math.log1p(-total * math.exp(log_chance)) - log_chance


@kernel
def _log_departures(agents: float, impatience: float, count: float) -> float:
    """The log of the product of `agents + i * impatience` for i from 1 to `count`."""
    if count == 0:
        return 0.0
    if impatience == 0:
        return count * math.log(agents)
    first = agents / impatience + 1
    last = first + count
    if first < 100:
        return count * math.log(impatience) + math.lgamma(last) - math.lgamma(first)
    # Stirling's series, because the two log-gammas cancel when callers are very patient.
    series = (1 / last - 1 / first) / 12 - (1 / last**3 - 1 / first**3) / 360
    leading = (first - 0.5) * math.log1p(count / first) - count
    return count * math.log(impatience * last) + leading + series


@kernel
def _likely_queues(
    load: float, agents: float, impatience: float, room: float
) -> tuple[float, float, float]:
    """The likeliest queue's log weight; the shortest that counts, and its weight beside that."""
    waiting = 0.0 if load <= agents else min(room, (load - agents) / impatience)
    waiting = float(math.floor(waiting))
    log_peak = waiting * math.log(load) - _log_departures(agents, impatience, waiting)
    weight = 1.0
    if 100 < waiting < room - 1:  # the peak is a bell, so jump most of the way down its side
        waiting = max(float(math.floor(waiting - 8 * math.sqrt(load / impatience))), 0.0)
        log_weight = waiting * math.log(load) - _log_departures(agents, impatience, waiting)
        weight = math.exp(log_weight - log_peak)
    while waiting > 0 and weight > _NEGLIGIBLE:
        weight *= (agents + waiting * impatience) / load
        waiting -= 1
    return log_peak, waiting, weight


@kernel
def _queue_sums(
    load: float, agents: float, impatience: float, room: float, target: float
) -> tuple[float, float, float, float, float, float]:
    """The likeliest queue's log weight, and beside it the weights of states with every agent busy.

    They are summed where a line is free, where none is, where someone waits, times the number
    waiting, and times the chance that so many places are cleared within the target.
    """
    log_peak, waiting, weight = _likely_queues(load, agents, impatience, room)
    span = mean_held(impatience, target)
    start, chance, cleared = _clearing(agents, impatience, target, span, waiting)
    waits = queued = length = prompt = 0.0
    while waiting < room and weight > _NEGLIGIBLE * min(queued, 1.0):
        waits += weight
        if waiting >= start and cleared > 0:
            cleared = max(cleared - chance, 0.0)
            chance *= span * (agents + (waiting + 1) * impatience) / (waiting + 1)
            if chance < _NEGLIGIBLE**2:  # stop short of denormals, which are slow
                chance = cleared = 0.0
        waiting += 1
        weight *= load / (agents + waiting * impatience)
        queued += weight
        length += weight * waiting
        prompt += weight * cleared
    return log_peak, waits, weight if waiting == room else 0.0, queued, length, prompt


@kernel
def _clearing(
    agents: float, impatience: float, target: float, span: float, places: float
) -> tuple[float, float, float]:
    """The first count from `places` up that matters, its chance, and that of it or more.

    The count is of the places in the queue that a caller who is answered in the end can clear
    within the target. It grows at rate `agents + (count + 1) * impatience`, so it is negative
    binomial, or Poisson where nobody hangs up.
    """
    if target == 0 or agents == 0:
        return places, 0.0, 0.0
    likeliest = min(agents * span * math.exp(impatience * target), 2.0**52)
    log_chance = _log_chance(agents, impatience, target, span, places)
    if log_chance < _LOG_NEGLIGIBLE:
        if places > likeliest:
            return places, 0.0, 0.0
        low, high = places, float(math.floor(likeliest))
        while high - low > 1:
            middle = (low + high) // 2
            if _log_chance(agents, impatience, target, span, middle) < _LOG_NEGLIGIBLE:
                low = middle
            else:
                high = middle
        return high, math.exp(_log_chance(agents, impatience, target, span, high)), 1.0
    chance = math.exp(log_chance)
    term, total, count = chance, 0.0, places
    if places <= likeliest or places == 0:
        while count > 0 and term > _NEGLIGIBLE:
            term *= count / (span * (agents + count * impatience))
            total += term
            count -= 1
        return places, chance, 1 - total
    while term > _NEGLIGIBLE:
        total += term
        count += 1
        term *= span * (agents + count * impatience) / count
    return places, chance, total


@kernel
def _log_chance(
    agents: float, impatience: float, target: float, span: float, count: float
) -> float:
    ways = _log_departures(agents, impatience, count) - math.lgamma(count + 1)
    return ways + count * math.log(span) - (agents + impatience) * target
