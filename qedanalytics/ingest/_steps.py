"""A quantity that changes at instants, such as the number of callers waiting."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

Instants = NDArray[np.int64]
Levels = NDArray[np.float64]


def instants(times: pl.Series) -> Instants:
    """Microseconds since the epoch, so that clock changes need no thought."""
    return times.dt.epoch("us").to_numpy()


@dataclass(frozen=True)
class Steps:
    """`levels[i]` holds from `times[i]` until the next time. Before the first, the level is 0.

    All changes at one instant are one step. So a departure makes room for an arrival at the same
    instant, and a span of no length never counts.
    """

    times: Instants
    levels: Levels

    @classmethod
    def counting(cls, spans: pl.DataFrame, weight: str | None = None) -> "Steps":
        """The number of spans under way, from `start` up to `end`, or their total weight."""
        size = spans[weight].to_numpy() if weight else np.ones(spans.height, np.int8)
        times = np.concatenate([instants(spans["start"]), instants(spans["end"])])
        order = np.argsort(times, kind="stable")  # quick on the nearly sorted runs of a log
        times, changes = times[order], np.concatenate([size, -size])[order]
        del order
        last = np.ones(len(times), bool)
        last[:-1] = times[1:] != times[:-1]
        times = times[last]
        levels = changes.astype(np.float64)
        return cls(times, np.cumsum(levels, out=levels)[last])

    def peak(self, starts: Instants, ends: Instants) -> Levels:
        """The highest level in each of some sorted windows, its first moment included."""
        if not len(starts):
            return np.zeros(0)
        levels = np.concatenate([[0], self.levels, [0]])
        first = np.searchsorted(self.times, starts, "right")
        beyond = np.searchsorted(self.times, ends, "left") + 1
        return np.maximum.reduceat(levels, np.column_stack([first, beyond]).ravel())[::2]

    def mean(self, starts: Instants, ends: Instants) -> Levels:
        """The time average in each window."""
        if not len(self.times):
            return np.zeros(len(starts))
        area = np.concatenate([[0], np.cumsum(self.levels[:-1] * np.diff(self.times))])
        inside = np.interp(ends, self.times, area) - np.interp(starts, self.times, area)
        # Rounding takes off the dust of the long sums, so that 20 agents are exactly 20.
        means: Levels = np.abs(np.round(inside / (ends - starts), 6))
        return means
