"""A quantity that changes at instants, such as the number of callers waiting."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel

Instants = NDArray[np.int64]


def instants(times: pl.Series) -> Instants:
    """Convert times to microseconds since the epoch, so that clock changes need no thought."""
    return times.dt.epoch("us").to_numpy()


@dataclass(frozen=True)
class Steps:
    """A step function, in which `levels[i]` holds from `times[i]` until the next time.

    Before the first time, the level is 0.

    All changes at one instant are one step. So a departure makes room for an arrival at the same
    instant, and a span of no length never counts.
    """

    times: Instants
    levels: Floats

    @classmethod
    def counting(cls, spans: pl.DataFrame) -> "Steps":
        """The number of spans under way, from `start` up to `end`."""
        so_far = np.arange(1.0, spans.height + 1)
        # The stable sort is the quick one on the nearly sorted runs of a log.
        begun, over = (np.sort(instants(spans[edge]), kind="stable") for edge in ("start", "end"))
        return cls(*_difference(begun, so_far, over, so_far))

    @classmethod
    def staffed(cls, spans: pl.DataFrame) -> "Steps":
        """The total `agents` of the spans under way."""
        agents = spans["agents"].to_numpy()
        times = np.concatenate([instants(spans["start"]), instants(spans["end"])])
        order = np.argsort(times, kind="stable")
        levels = np.cumsum(np.concatenate([agents, -agents])[order], dtype=np.float64)
        return cls(*_difference(times[order], levels, times[:0], levels[:0]))

    def __sub__(self, other: "Steps") -> "Steps":
        return Steps(*_difference(self.times, self.levels, other.times, other.levels))

    def peak(self, starts: Instants, ends: Instants) -> Floats:
        """The highest level in each window, its first moment included."""
        first = np.searchsorted(self.times, starts, "right") - 1
        return _highest(self.levels, first, np.searchsorted(self.times, ends, "left"))

    def mean(self, starts: Instants, ends: Instants) -> Floats:
        """The time average in each window."""
        if not len(self.times):
            return np.zeros(len(starts))
        area = np.concatenate([[0], np.cumsum(self.levels[:-1] * np.diff(self.times))])
        inside = np.interp(ends, self.times, area) - np.interp(starts, self.times, area)
        # Rounding takes off the dust of the long sums, so that 20 agents are exactly 20.
        means: Floats = np.abs(np.round(inside / (ends - starts), 6))
        return means


@kernel
def _difference(
    times: Instants, levels: Floats, other_times: Instants, other_levels: Floats
) -> tuple[Instants, Floats]:
    """One quantity less another. Where a time repeats, its last level holds."""
    joint = np.empty(len(times) + len(other_times), np.int64)
    gaps = np.empty(len(joint))
    one = other = step = 0
    level = other_level = 0.0
    for _ in range(len(joint)):
        if other == len(other_times) or (one < len(times) and times[one] <= other_times[other]):
            now, level = times[one], levels[one]
            one += 1
        else:
            now, other_level = other_times[other], other_levels[other]
            other += 1
        step += step == 0 or joint[step - 1] != now
        joint[step - 1], gaps[step - 1] = now, level - other_level
    return joint[:step], gaps[:step]


@kernel
def _highest(levels: Floats, first: Instants, beyond: Instants) -> Floats:
    """The most of each slice of `levels`. Index -1 is the time before the first step."""
    peaks = np.empty(len(first))
    for window in range(len(first)):
        peak = levels[first[window]] if first[window] >= 0 else 0.0
        for step in range(first[window] + 1, beyond[window]):
            peak = max(peak, levels[step])
        peaks[window] = peak
    return peaks
