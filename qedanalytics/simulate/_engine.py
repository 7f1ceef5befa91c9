"""The compiled core: play calls through a first-come, first-served queue, and count them."""

import heapq
import math

import numpy as np
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.jit import kernel
from qedanalytics.solvers.skills_queue import ABANDONED, ANSWERED, BLOCKED, DIVERTED

Outcomes = NDArray[np.int8]

OUTCOMES = ("answered", "abandoned", "diverted", "blocked")
_WAITING = len(OUTCOMES)


@kernel
def spread(gaps: Floats, last_gaps: Floats, first_call: Indexes, step_s: float) -> None:
    """Turn exponential gaps into arrival times: scaled to fill a step, they are sorted uniforms."""
    for step in range(len(last_gaps)):
        elapsed = 0.0
        for call in range(first_call[step], first_call[step + 1]):
            elapsed += gaps[call]
            gaps[call] = elapsed
        for call in range(first_call[step], first_call[step + 1]):
            gaps[call] = step_s * (step + gaps[call] / (elapsed + last_gaps[step]))


@kernel
def _sift_up(heap: Floats, place: int, value: float) -> None:
    while place and heap[(place - 1) >> 1] > value:
        heap[place] = heap[(place - 1) >> 1]
        place = (place - 1) >> 1
    heap[place] = value


@kernel
def _pop(heap: Floats, size: int) -> None:
    """Drop the least, leaving `size`. Unlike heapq it never branches on a comparison going down."""
    last, heap[size] = heap[size], math.inf
    place = 0
    while 2 * place + 1 < size:
        child = 2 * place + 1 + int(heap[2 * place + 2] < heap[2 * place + 1])
        heap[place], place = heap[child], child
    if size:
        _sift_up(heap, place, last)


@kernel
def play(
    arrived_s: Floats,
    handle_s: Floats,
    wait_s: Floats,
    outcome: Outcomes,
    step_s: float,
    agents: Indexes,
    lines: Floats,
    maxima: Indexes,
) -> None:
    """Play the calls through the queue, event by event.

    This fills `outcome` by call, and `maxima` by step with the longest queue and most idle agents.

    `wait_s` comes in as each caller's patience and goes out as their wait. The last step's agents
    stay until the queue is clear; callers who would otherwise wait for ever are diverted.
    """
    # Both heaps end in infinity. A deadline stays on its heap after its caller is answered.
    finishes = np.full(min(agents.max(), len(arrived_s)) + 2, math.inf)
    deadlines = [(math.inf, 0)]
    head = coming = waiting = busy = step = 0
    now, step_end = 0.0, step_s
    while step < len(agents) or waiting:
        staffed = min(step, len(agents) - 1)
        while waiting and busy < agents[staffed]:
            if outcome[head] == _WAITING:
                outcome[head] = ANSWERED
                wait_s[head] = now - arrived_s[head]
                _sift_up(finishes, busy, now + handle_s[head])
                busy += 1
                waiting -= 1
            head += 1
        if not waiting:
            head = coming
            while len(deadlines) > 1:
                deadlines.pop()
            deadlines[0] = (math.inf, 0)
        if step < len(agents):
            maxima[0, step] = max(maxima[0, step], waiting)
            maxima[1, step] = max(maxima[1, step], agents[step] - busy)

        arrival = arrived_s[coming] if coming < len(arrived_s) else math.inf
        now = min(step_end, finishes[0], deadlines[0][0], arrival)
        if now == math.inf:
            break
        if now == step_end:
            step += 1
            step_end = (step + 1) * step_s if step < len(agents) else math.inf
        elif now == finishes[0]:
            busy -= 1
            _pop(finishes, busy)
        elif now == deadlines[0][0]:
            call = heapq.heappop(deadlines)[1]
            if outcome[call] == _WAITING:
                outcome[call] = ABANDONED
                waiting -= 1
        else:
            if busy + waiting >= lines[staffed]:
                outcome[coming], wait_s[coming] = BLOCKED, 0.0
            elif busy < agents[staffed]:
                outcome[coming], wait_s[coming] = ANSWERED, 0.0
                _sift_up(finishes, busy, now + handle_s[coming])
                busy += 1
            elif wait_s[coming] == 0:
                outcome[coming] = ABANDONED
            else:
                outcome[coming] = _WAITING
                waiting += 1
                if wait_s[coming] < math.inf:
                    heapq.heappush(deadlines, (now + wait_s[coming], coming))
            coming += 1
    for call in range(head, coming):
        if outcome[call] == _WAITING:
            outcome[call], wait_s[call] = DIVERTED, len(agents) * step_s - arrived_s[call]


@kernel
def tally(
    first_call: Indexes, handle_s: Floats, wait_s: Floats, outcome: Outcomes, target_s: float
) -> tuple[Indexes, Floats, Floats]:
    """Sum by interval: calls and waits by outcome; handle time, prompt answers and longest wait."""
    counts = np.zeros((len(OUTCOMES), len(first_call) - 1), np.int64)
    waits_s, answers = np.zeros(counts.shape), np.zeros((3, len(first_call) - 1))
    for interval in range(len(first_call) - 1):
        for call in range(first_call[interval], first_call[interval + 1]):
            counts[outcome[call], interval] += 1
            waits_s[outcome[call], interval] += wait_s[call]
            answers[2, interval] = max(answers[2, interval], wait_s[call])
            if outcome[call] == ANSWERED:
                answers[0, interval] += handle_s[call]
                answers[1, interval] += wait_s[call] <= target_s
    return counts, waits_s, answers


@kernel
def assign_agents(answered_s: Floats, handle_s: Floats, step_s: float, agents: Indexes) -> Indexes:
    """Give each answered call to the agent idle longest, who is also the first to go off duty."""
    on_duty = [(math.inf, 0)]
    off_duty = [(0.0, number) for number in range(agents.max(), 0, -1)]
    taken_by, step = np.empty(len(answered_s), np.int64), -1
    for call in range(len(answered_s)):
        # Rounding can leave a call answered at a change of shift a hair before it.
        while step < len(agents) - 1 and (step + 1) * step_s <= answered_s[call] + 1e-6:
            step += 1
            while len(on_duty) - 1 > agents[step]:
                off_duty.append(heapq.heappop(on_duty))
            while len(on_duty) - 1 < agents[step]:
                free_s, number = off_duty.pop()
                heapq.heappush(on_duty, (max(free_s, step * step_s), number))
        taken_by[call] = on_duty[0][1]
        heapq.heapreplace(on_duty, (answered_s[call] + handle_s[call], on_duty[0][1]))
    return taken_by
