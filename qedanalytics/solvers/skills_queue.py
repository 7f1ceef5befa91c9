"""A queue played call by call, in which each agent has skills and breaks, and callers redial."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.jit import kernel

ANSWERED, ABANDONED, DIVERTED, BLOCKED, _WAITING = range(5)
OFF_DUTY = -1
# At one instant, steps and shifts change before agents come free, and those before callers act.
_NEXT_STEP, _DUTY, _FREE, _HANG_UP, _DIAL = range(5)
_BREAK_S, _REDIAL_S = 720.0, 600.0


class Dialling(NamedTuple):
    """By caller: when they first dial, their queue, how long they take and how long they wait."""

    dialled_s: Floats
    queue: Indexes
    handle_s: Floats
    patience_s: Floats


class Duty(NamedTuple):
    """In order of time: from `time_s` on, an `agent` has this row of `skills`, or is `OFF_DUTY`."""

    time_s: Floats
    agent: Indexes
    skills: Indexes


class Floor(NamedTuple):
    """`takes[skills, queue]` says who may take what, and a higher `priority` goes first.

    `is_open` and `lines` are by step of `step_s`.
    """

    duty: Duty
    takes: Mask
    step_s: float
    is_open: Mask
    lines: Floats
    priority: Indexes
    ring_s: float
    break_share: float
    redial_share: float


class Attempts(NamedTuple):
    """Room for every call, in order of arrival. `left_s` is its answer or its hanging up."""

    caller: Indexes
    arrived_s: Floats
    left_s: Floats
    agent: Indexes
    outcome: Indexes


class _Run(NamedTuple):
    """A run under way. `head` has each queue's oldest call that may still be waiting.

    `counts` has the calls so far, those on a line now, the step, 1 while the centre is open, and
    how many agents lead `on_duty`.
    """

    callers: Dialling
    floor: Floor
    calls: Attempts
    free_s: Floats
    break_due_s: Floats
    in_call: Mask
    skills: Indexes
    on_duty: Indexes
    dialled: Mask
    head: Indexes
    counts: Indexes


_CALLS, _PRESENT, _STEP, _OPEN, _ON_DUTY = range(5)
_Events = list[tuple[float, int, int]]


def play_with_skills(callers: Dialling, floor: Floor, rng: Generator) -> Attempts:
    """Play the callers through the queue. Without redials, each has the attempt of their number."""
    room = int(len(callers.queue) * (1 + 2 * floor.redial_share / (1 - floor.redial_share))) + 1
    whole = (np.zeros(room, np.int64) for _ in range(3))
    calls = Attempts(next(whole), np.zeros(room), np.zeros(room), *whole)
    count = _play(callers, floor, calls, int(floor.duty.agent.max(initial=0)) + 1, rng)
    return Attempts._make(each[:count] for each in calls)


@kernel
def _play(callers: Dialling, floor: Floor, calls: Attempts, agents: int, rng: Generator) -> int:
    """Fill `calls`, and return how many there were."""
    by_agent = np.zeros(agents), np.full(agents, math.inf), np.zeros(agents, np.bool_)
    duty = np.full(agents, OFF_DUTY), np.zeros(agents, np.int64)
    dialled = np.zeros(len(callers.dialled_s), np.bool_)
    counts, head = np.zeros(5, np.int64), np.zeros(len(floor.priority), np.int64)
    run = _Run(callers, floor, calls, *by_agent, *duty, dialled, head, counts)
    events = [(0.0, _NEXT_STEP, 0)]
    for times_s, kind in ((floor.duty.time_s, _DUTY), (callers.dialled_s, _DIAL)):
        if len(times_s):
            heapq.heappush(events, (times_s[0], kind, 0))
    while len(events):
        now, kind, which = heapq.heappop(events)
        if kind == _NEXT_STEP:
            _next_step(run, events, which, now, rng)
        elif kind == _DUTY:
            _change_duty(run, events, which, now, rng)
        elif kind == _FREE:
            _come_free(run, events, which, now, rng)
        elif kind == _DIAL:
            _dial(run, events, which, now, rng)
        elif calls.outcome[which] == _WAITING:
            _lose(run, events, which, ABANDONED, now, rng)
    return int(counts[_CALLS])


@kernel
def _next_step(run: _Run, events: _Events, step: int, now: float, rng: Generator) -> None:
    """Callers who wait at closing time are diverted."""
    last = len(run.floor.is_open) - 1
    run.counts[_STEP] = min(step, last)
    run.counts[_OPEN] = step <= last and run.floor.is_open[step]
    if step <= last:
        heapq.heappush(events, ((step + 1) * run.floor.step_s, _NEXT_STEP, step + 1))
    if not run.counts[_OPEN]:
        for call in range(run.head.min(), run.counts[_CALLS]):
            if run.calls.outcome[call] == _WAITING:
                _lose(run, events, call, DIVERTED, now, rng)


@kernel
def _change_duty(run: _Run, events: _Events, change: int, now: float, rng: Generator) -> None:
    """An agent who goes off duty finishes their call, and an idle one who comes looks for one."""
    duty, present = run.floor.duty, run.counts[_ON_DUTY]
    agent, skills = duty.agent[change], duty.skills[change]
    if change + 1 < len(duty.time_s):
        heapq.heappush(events, (duty.time_s[change + 1], _DUTY, change + 1))
    if skills == OFF_DUTY:
        run.on_duty[np.argmax(run.on_duty[:present] == agent)] = run.on_duty[present - 1]
        run.counts[_ON_DUTY] -= 1
        run.break_due_s[agent] = math.inf
    elif run.skills[agent] == OFF_DUTY:
        run.on_duty[present] = agent
        run.counts[_ON_DUTY] += 1
        run.break_due_s[agent] = now + _spell_of_work(run, rng)
    run.skills[agent] = skills
    if skills != OFF_DUTY and run.free_s[agent] < now:
        heapq.heappush(events, (now, _FREE, agent))


@kernel
def _come_free(run: _Run, events: _Events, agent: int, now: float, rng: Generator) -> None:
    """Take a break if one is due, and otherwise the oldest call of the highest priority."""
    run.counts[_PRESENT] -= run.in_call[agent]
    run.in_call[agent] = False
    if run.skills[agent] == OFF_DUTY:
        return
    if run.break_due_s[agent] <= now:
        run.free_s[agent] = now + rng.gamma(4, _BREAK_S / 4)
        run.break_due_s[agent] = run.free_s[agent] + _spell_of_work(run, rng)
        heapq.heappush(events, (run.free_s[agent], _FREE, agent))
        return
    head, priority, best = run.head, run.floor.priority, -1
    for queue in range(len(head)):
        able = _has_waiting(run, queue) and run.floor.takes[run.skills[agent], queue]
        if able and (best < 0 or (priority[queue], -head[queue]) > (priority[best], -head[best])):
            best = queue
    if best >= 0:
        _connect(run, events, head[best], agent, now, rng)


@kernel
def _dial(run: _Run, events: _Events, caller: int, now: float, rng: Generator) -> None:
    """The call goes to the longest idle agent who has its skill. A redial has new patience."""
    callers, calls, call, step = run.callers, run.calls, run.counts[_CALLS], run.counts[_STEP]
    patience_s = callers.patience_s[call % len(run.dialled) if run.dialled[caller] else caller]
    if not run.dialled[caller] and caller + 1 < len(run.dialled):
        heapq.heappush(events, (callers.dialled_s[caller + 1], _DIAL, caller + 1))
    run.dialled[caller] = True
    if not run.counts[_OPEN] or call == len(calls.caller):
        return
    calls.caller[call], calls.arrived_s[call], calls.outcome[call] = caller, now, _WAITING
    run.counts[_CALLS] += 1
    run.counts[_PRESENT] += 1
    best, since_s = -1, math.inf
    for agent in run.on_duty[: run.counts[_ON_DUTY]]:
        able = run.floor.takes[run.skills[agent], callers.queue[caller]]
        if able and run.free_s[agent] < since_s:
            best, since_s = agent, run.free_s[agent]
    if run.counts[_PRESENT] > run.floor.lines[step]:
        _lose(run, events, call, BLOCKED, now, rng)
    elif since_s <= now:
        _connect(run, events, call, best, now, rng)
    elif patience_s < math.inf:
        heapq.heappush(events, (now + patience_s, _HANG_UP, call))


@kernel
def _connect(run: _Run, events: _Events, call: int, agent: int, now: float, rng: Generator) -> None:
    calls, answered_s = run.calls, now + run.floor.ring_s * rng.uniform(1 / 3, 5 / 3)
    calls.outcome[call], calls.agent[call], calls.left_s[call] = ANSWERED, agent, answered_s
    run.free_s[agent] = answered_s + run.callers.handle_s[calls.caller[call]]
    run.in_call[agent] = True
    heapq.heappush(events, (run.free_s[agent], _FREE, agent))


@kernel
def _lose(run: _Run, events: _Events, call: int, outcome: int, now: float, rng: Generator) -> None:
    run.calls.outcome[call], run.calls.left_s[call] = outcome, now
    run.counts[_PRESENT] -= 1
    if rng.random() < run.floor.redial_share:
        heapq.heappush(events, (now + rng.exponential(_REDIAL_S), _DIAL, run.calls.caller[call]))


@kernel
def _has_waiting(run: _Run, queue: int) -> bool:
    """Also moves the queue's head to its oldest waiting call."""
    for call in range(run.head[queue], run.counts[_CALLS]):
        waits = run.calls.outcome[call] == _WAITING
        if waits and run.callers.queue[run.calls.caller[call]] == queue:
            run.head[queue] = call
            return True
    run.head[queue] = run.counts[_CALLS]
    return False


@kernel
def _spell_of_work(run: _Run, rng: Generator) -> float:
    share = max(run.floor.break_share, 1e-100)
    return rng.exponential(_BREAK_S * (1 - share) / share)
