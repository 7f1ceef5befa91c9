"""The number of calls in the system, as a birth-death chain.

A distribution is an array indexed by that number. These kernels start one, move it through time,
and carry it over a change of staffing.
"""

import math
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel, vector_kernel

NEGLIGIBLE = 1e-11
_EULER_STEPS = 6


class Stretch(NamedTuple):
    """A span of time over which nothing changes. Rates are per second."""

    arrival_rate: float
    service_rate: float
    abandon_rate: float
    agents: int
    lines: float
    duration_s: float


@kernel
def up_rate(stretch: Stretch, calls: int) -> float:
    """Return the birth rate with so many calls present: the arrival rate while a line is free."""
    return stretch.arrival_rate if calls < stretch.lines else 0.0


@kernel
def down_rate(stretch: Stretch, calls: int) -> float:
    """Return the death rate with so many calls present: that of service plus abandonment."""
    served = min(calls, stretch.agents)
    return served * stretch.service_rate + (calls - served) * stretch.abandon_rate


@kernel
def mean_held(abandon_rate: float, wait: float) -> float:
    """Return the mean of the shorter of `wait` and an exponential patience with this rate."""
    return -math.expm1(-abandon_rate * wait) / abandon_rate if abandon_rate > 0 else wait


@kernel
def support(distribution: Floats) -> tuple[int, int]:
    """Find the fewest and the most calls whose probability is not negligible."""
    low, high = 0, len(distribution) - 1
    while low < high and distribution[low] < NEGLIGIBLE:
        low += 1
    while high > low and distribution[high] < NEGLIGIBLE:
        high -= 1
    return low, high


@vector_kernel
def normalise(weights: Floats) -> None:
    """Scale the weights in place, so that they sum to 1."""
    total = 1e-300
    for weight in weights:
        total += weight
    for i in range(len(weights)):
        weights[i] /= total


@kernel
def stationary(stretch: Stretch) -> Floats:
    """Compute the stationary distribution, which must exist.

    It is worked outward from its mode, so that nothing overflows.
    """
    mode = 0
    while up_rate(stretch, mode) > down_rate(stretch, mode + 1):
        mode += 1
    high, weight = mode, 1.0
    while weight > NEGLIGIBLE and up_rate(stretch, high) > 0:
        weight *= up_rate(stretch, high) / down_rate(stretch, high + 1)
        high += 1
    distribution = np.zeros(high + 1)
    distribution[mode] = 1.0
    for calls in range(mode, high):
        ratio = up_rate(stretch, calls) / down_rate(stretch, calls + 1)
        distribution[calls + 1] = distribution[calls] * ratio
    for calls in range(mode, 0, -1):
        if distribution[calls] < NEGLIGIBLE:
            break
        ratio = down_rate(stretch, calls) / up_rate(stretch, calls - 1)
        distribution[calls - 1] = distribution[calls] * ratio
    normalise(distribution)
    return distribution


@kernel
def reach(stretch: Stretch, start: Floats) -> tuple[int, int]:
    """Find the fewest and the most calls that the chain can plausibly visit in the stretch."""
    first, last = support(start)
    arrivals = stretch.arrival_rate * stretch.duration_s
    departures = down_rate(stretch, last) * stretch.duration_s
    ceiling = max(last, stretch.agents) + max(arrivals - departures, 0.0) + 10
    ceiling += 7 * math.sqrt(arrivals + departures)

    high, weight = first, start[first]
    while high < last or (weight > NEGLIGIBLE and high < ceiling and up_rate(stretch, high) > 0):
        down = max(down_rate(stretch, high + 1), NEGLIGIBLE)
        weight = min(1.0, weight * (up_rate(stretch, high) / down))
        high += 1
        if high <= last:
            weight = max(weight, start[high])

    low, weight = last, start[last]
    while low > first or (weight > NEGLIGIBLE and low > 0):
        up = max(up_rate(stretch, low - 1), NEGLIGIBLE)
        weight = min(1.0, weight * (down_rate(stretch, low) / up))
        low -= 1
        weight = max(weight, start[low])
    return low, high


@vector_kernel
def advance(stretch: Stretch, distribution: Floats, low: int, high: int) -> None:
    """Move `distribution` to the end of the stretch, in place, within `low` to `high` calls.

    Implicit Euler steps are coarse, but never give a negative probability and cost the same at
    any call rate.
    """
    step_s = stretch.duration_s / _EULER_STEPS
    size = high - low + 1
    scale, rise, fall = np.empty(size), np.zeros(size), np.zeros(size)
    part, returned = distribution[low : high + 1], 0.0
    for i in range(size):
        up = step_s * up_rate(stretch, low + i) if i < size - 1 else 0.0
        down = step_s * down_rate(stretch, low + i) if i > 0 else 0.0
        scale[i] = 1.0 / (1.0 + up + down * (1.0 - returned))
        rise[i], returned = returned, up * scale[i]
        part[i] += 1e-100  # keeps clear of slow denormals
        if i > 0:
            fall[i - 1] = down * scale[i - 1]
    for _ in range(_EULER_STEPS):
        carried = 0.0
        for i in range(size):
            carried = part[i] + rise[i] * carried
            part[i] = carried * scale[i]
        carried = 0.0
        for i in range(size - 1, -1, -1):
            carried = part[i] + fall[i] * carried
            part[i] = carried


@vector_kernel
def add_scaled(total: Floats, part: Floats, weight: float) -> None:
    """Add `weight` times `part` to `total` in place, as far as the shorter of them runs."""
    for i in range(min(len(total), len(part))):
        total[i] += weight * part[i]


@kernel
def hand_over(start: Floats, end: Floats, before: int, stretch: Stretch) -> None:
    """Add to `start` what the distribution `end`, under `before` agents, becomes in `stretch`.

    When staffing falls, calls in service are finished and never return to the queue. Nobody is
    answered until few enough agents are busy, and the arrivals of that time queue up.
    """
    after = stretch.agents
    load = stretch.arrival_rate / stretch.service_rate
    kept = len(end) if after >= before else min(after + 1, len(end))
    add_scaled(start, end[:kept], 1.0)
    queued = 0.0
    for calls in range(kept, len(end)):
        busy = min(calls, before)
        if after > 0 and calls <= before:
            queued = min(busy - after, load * math.log(busy / after))
        waiting = calls - busy
        moved = after + max(min(waiting + queued, stretch.lines - after), waiting)
        whole = min(int(moved), len(start) - 1)
        start[whole] += end[calls] * (1 - (moved - int(moved)))
        start[min(whole + 1, len(start) - 1)] += end[calls] * (moved - int(moved))
