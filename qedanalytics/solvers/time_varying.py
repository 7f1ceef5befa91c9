"""Laws of the hourly maxima when rates and staffing change within the hour and are uncertain.

An hour is a run of stretches, each with several weighted scenarios that follow one another as a
Markov chain. The first stretches only lead in: they set the state in which the hour begins.
"""

import math
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.jit import kernel, kernel_part, vector_kernel
from qedanalytics.solvers.birth_death import (
    Stretch,
    add_scaled,
    advance,
    hand_over,
    normalise,
    reach,
    stationary,
    support,
)
from qedanalytics.solvers.first_passage import first_in_line, longest_queue, longest_wait, most_idle

_UNLIKELY = 1e-8


class Hours(NamedTuple):
    """The parameters of a batch of hours, as arrays by hour, then stretch, then scenario."""

    stretches: Indexes  # [hour] how many are in use, the lead-in included
    duration_s: Floats  # [hour, stretch]
    service_rate: Floats
    abandon_rate: Floats
    lines: Floats
    arrival_rate: Floats  # [hour, stretch, scenario]
    agents: Indexes  # working; scenarios with equal agents stand together
    resting: Indexes  # not working, but counted as idle by the log
    links: Floats  # [hour, stretch, i, j] P(scenario i in the stretch before, and j in this one)
    leaving: Indexes  # [hour] agents who go off duty as it ends
    needed: Floats  # [hour, maximum] the level up to which its law is right; -1 for none
    lead_in: int
    wait_levels: int
    longest_wait_s: float  # the law of the longest wait is cut off here


class _Levels(NamedTuple):
    """The three laws lie end to end in one array: queue, idle agents from `idle`, then waits."""

    calls: int
    idle: int
    wait: int
    oldest_s: float
    ages_s: Floats  # as far as they are needed


@kernel
def hour_laws(hours: Hours) -> tuple[Floats, Floats, Floats, Floats]:
    """Compute the distribution functions of each hour's three maxima.

    The result is P(maximum <= level) by hour and level for the queue, the idle agents and the wait,
    and then the levels of the wait in seconds.
    """
    count = len(hours.stretches)
    levels = [_levels(hours, hour) for hour in range(count)]
    queue_levels = idle_levels = 1
    for own in levels:
        queue_levels = max(queue_levels, own.idle)
        idle_levels = max(idle_levels, own.wait - own.idle)
    queue, idle = np.ones((count, queue_levels)), np.ones((count, idle_levels))
    wait, ages_s = np.ones((count, hours.wait_levels)), np.empty((count, hours.wait_levels))
    for hour in range(count):
        own = levels[hour]
        law = _hour_law(hours, hour, own)
        _copy(queue[hour], law[: own.idle])
        _copy(idle[hour], law[own.idle : own.wait])
        _copy(wait[hour], law[own.wait :])
        for level in range(hours.wait_levels):
            ages_s[hour, level] = _age_s(own.oldest_s, level / (hours.wait_levels - 1))
    return queue, idle, wait, ages_s


@kernel
def _copy(target: Floats, source: Floats) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _stretch(hours: Hours, hour: int, step: int, arrival_rate: float, agents: int) -> Stretch:
    return Stretch(
        arrival_rate,
        hours.service_rate[hour, step],
        hours.abandon_rate[hour, step],
        agents,
        hours.lines[hour, step],
        hours.duration_s[hour, step],
    )


@kernel_part
def _levels(hours: Hours, hour: int) -> _Levels:
    """Size the hour's arrays by following its most congested scenario."""
    calls, queue, idle, oldest_s = 0, 0, 0, 1.0
    state = np.ones(1)
    for step in range(hours.stretches[hour]):
        rate, agents = 0.0, np.iinfo(np.int64).max
        for j in range(hours.agents.shape[2]):
            if _chance(hours.links[hour, step], j) > _UNLIKELY:
                rate = max(rate, hours.arrival_rate[hour, step, j])
                agents = min(agents, hours.agents[hour, step, j])
                idle = max(idle, hours.agents[hour, step, j] + hours.resting[hour, step, j])
        worst = _stretch(hours, hour, step, rate, agents)
        if step == 0:
            state = stationary(worst)
        low, high = reach(worst, state)
        calls = max(calls, high + 2, len(state))
        start = np.zeros(calls)
        _copy(start, state)
        advance(worst, start, low, high)
        state = start
        if step >= hours.lead_in:
            queue = max(queue, high - agents)
            oldest_s = max(oldest_s, _oldest(worst, high - agents + hours.leaving[hour]))
    oldest_s = min(oldest_s, hours.longest_wait_s)
    ages_s, count, reached_s = np.empty(hours.wait_levels), 0, -1.0
    while count < hours.wait_levels and reached_s < hours.needed[hour, 2]:
        ages_s[count] = reached_s = _age_s(oldest_s, count / (hours.wait_levels - 1))
        count += 1
    return _Levels(calls, queue + 1, queue + idle + 2, oldest_s, ages_s[:count])


@kernel_part
def _age_s(oldest_s: float, share: float) -> float:
    """The levels of the wait are closer together near 0, where light traffic's waits lie."""
    return oldest_s * share * share


@kernel_part
def _oldest(stretch: Stretch, waiting: int) -> float:
    """A wait that the first of `waiting` callers is most unlikely to exceed."""
    service = stretch.agents * stretch.service_rate
    mean = variance = 0.0
    for place in range(1, waiting + 1):
        stay_s = 1 / max(service + place * stretch.abandon_rate, 1 / stretch.duration_s)
        mean, variance = mean + stay_s, variance + stay_s**2
    return mean + 3 * math.sqrt(variance) + 8 * math.sqrt(variance / max(waiting, 1))


@kernel_part
def _hour_law(hours: Hours, hour: int, levels: _Levels) -> Floats:
    scenarios, size = hours.agents.shape[2], levels.wait + len(levels.ages_s)
    last = hours.stretches[hour] - 1
    # By scenario: the distribution of calls, the law of the state that it implies, and
    # P(maximum so far <= level).
    end, at_end = np.zeros((scenarios, levels.calls)), np.zeros((scenarios, size))
    so_far = np.ones((scenarios, size))
    total = np.zeros(size)
    # The pass for the wait goes on from that for the queue, at its first level.
    queue_end = int(min(levels.idle, max(hours.needed[hour, 0], 0) + 1))
    idle_end = int(min(levels.wait, levels.idle + hours.needed[hour, 1] + 1))
    for step in range(last + 1):
        before, at_before, until = end, at_end, so_far
        end, at_end = np.zeros((scenarios, levels.calls)), np.zeros((scenarios, size))
        so_far = np.zeros((scenarios, size))
        links = hours.links[hour, step]
        for j in range(scenarios):
            weight = _chance(links, j)
            if weight <= _UNLIKELY:
                continue
            rate, agents = hours.arrival_rate[hour, step, j], hours.agents[hour, step, j]
            stretch, state = _stretch(hours, hour, step, rate, agents), end[j]
            if step == 0:
                add_scaled(state, stationary(stretch), 1.0)
                continue
            _carry(state, before, hours.agents[hour, step - 1], links, j, stretch)
            low, high = reach(stretch, state)
            high = min(high, levels.calls - 1)
            if step < hours.lead_in:
                advance(stretch, state, low, high)
                continue

            resting = hours.resting[hour, step, j]
            at_start = _position(stretch, state, resting, levels)
            law = at_start.copy()
            passed = longest_queue(stretch, state, low, high, law[:queue_end])
            most_idle(stretch, state, low, high, law[levels.idle + resting : idle_end])
            if len(levels.ages_s):
                longest_wait(stretch, passed, levels.ages_s, law[levels.wait :])
            if step > hours.lead_in:
                _join(law, _mix(until, links, j), at_start, _mix(at_before, links, j))

            if step < last or hours.leaving[hour] > 0:
                advance(stretch, state, low, high)
                _copy(at_end[j], _position(stretch, state, resting, levels))
            if step < last:
                _copy(so_far[j], law)
                continue
            if hours.leaving[hour] > 0:
                _wait_out(law, at_end[j], stretch, hours.leaving[hour], levels)
            add_scaled(total, law, weight)
    return total


@kernel
def _chance(links: Floats, scenario: int) -> float:
    total = 0.0
    for before in range(len(links)):
        total += links[before, scenario]
    return total


@kernel
def _mix(rows: Floats, links: Floats, scenario: int) -> Floats:
    """Average `rows` over the scenarios that lead to this one."""
    weight, mixed = _chance(links, scenario), np.zeros(rows.shape[1])
    for before in range(len(links)):
        if links[before, scenario] > _UNLIKELY * weight:
            add_scaled(mixed, rows[before], links[before, scenario] / weight)
    return mixed


@kernel_part
def _carry(
    start: Floats,
    ends: Floats,
    agents: Indexes,
    links: Floats,
    scenario: int,
    stretch: Stretch,
) -> None:
    """Fill `start` from the ends of the scenarios that lead to this one."""
    mixed = np.zeros(len(start))
    for before in range(len(agents)):
        if links[before, scenario] > 0:
            add_scaled(mixed, ends[before], links[before, scenario])
        if before == len(agents) - 1 or agents[before + 1] != agents[before]:
            hand_over(start, mixed, agents[before], stretch)
            mixed = np.zeros(len(start))
    normalise(start)


@kernel
def _position(stretch: Stretch, state: Floats, resting: int, levels: _Levels) -> Floats:
    """P(measure <= level) at one moment, for the three measures."""
    law, agents = np.ones(levels.wait + len(levels.ages_s)), stretch.agents
    low, high = support(state)
    above = 0.0
    for calls in range(high, agents, -1):
        above += state[calls]
        law[min(calls - agents, levels.idle) - 1] = 1 - above
    below = 0.0
    for calls in range(low, agents):
        below += state[calls] if calls <= high else 0.0
        law[levels.idle + resting + agents - calls - 1] = 1 - below
    for idle in range(resting):
        law[levels.idle + idle] = 0.0
    first_in_line(stretch, law[: levels.idle], levels.ages_s, law[levels.wait :])
    return law


@vector_kernel
def _join(law: Floats, earlier: Floats, at_start: Floats, at_end: Floats) -> None:
    """Extend `law`, of one stretch's maxima, back over the earlier stretches.

    The plain product counts twice each excursion that spans the boundary. Such an excursion has
    probability 1 - P(state <= level) ** k, where k runs from 1.65 at the median of a diffusion
    to 2 in its tail, and is less for a coarse chain.
    """
    for i in range(len(law)):
        inside = max(at_start[i], at_end[i], 1e-12)
        unspanned = inside * math.sqrt(inside)
        law[i] = max(min(law[i] * earlier[i] / unspanned, law[i], earlier[i]), 0.0)


@kernel_part
def _wait_out(law: Floats, at_end: Floats, stretch: Stretch, leaving: int, levels: _Levels) -> None:
    """Allow for callers still in line at the end, who also wait for `leaving` agents to finish."""
    queue = np.empty(levels.idle + leaving)
    for waiting in range(len(queue)):
        queue[waiting] = at_end[max(waiting - leaving, 0)]
    delayed = np.empty(len(levels.ages_s))
    first_in_line(stretch, queue, levels.ages_s, delayed)
    for i in range(len(delayed)):
        law[levels.wait + i] *= min(1.0, delayed[i] / max(at_end[levels.wait + i], 1e-12))
