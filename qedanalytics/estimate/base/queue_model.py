"""How a queue's logged agents turn into service, and how its log measures the result."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from qedanalytics.core.arrays import Floats
from qedanalytics.solvers.laws import SMALLEST_TAIL


class Correction(NamedTuple):
    """A shift of a measure's law and a widening of each tail, on the scale of normal scores."""

    shift: float = 0.0
    low_scale: float = 1.0
    high_scale: float = 1.0

    def apply(self, probability: Floats) -> Floats:
        if self == Correction():
            return probability
        score = ndtri(np.clip(probability, SMALLEST_TAIL, 1 - SMALLEST_TAIL)) - self.shift
        return np.asarray(ndtr(score / np.where(score < 0, self.low_scale, self.high_scale)))

    def undo(self, probability: float) -> float:
        scale = self.low_scale if probability < 0.5 else self.high_scale
        raw = ndtr(self.shift + scale * ndtri(probability))
        # Beyond what the law resolves, the band has no edge.
        return 0.0 if raw < SMALLEST_TAIL else np.inf if raw > 1 - SMALLEST_TAIL else float(raw)


@dataclass(frozen=True)
class Team:
    patience_s: float = np.inf
    # Where patience is clearly not exponential: the edges of its pieces, and their hazards.
    patience_curve: tuple[tuple[float, ...], tuple[float, ...]] | None = None
    availability: float = 1.0
    spread: float = 0.0  # standard deviation of the share working
    wait_scale: float = 1.0  # of queues and waits, against those of exponential handle times
    draining: bool = True  # see `hand_over`
    resting_is_idle: bool = False  # whether `max_idle` counts logged agents who are not working
    ring_s: float = 0.0  # what the log calls a wait even when an agent is free
    corrections: tuple[Correction, ...] = (Correction(),) * 3  # by measure
    concurrency: float = 1.0  # the chats that an agent handles at once

    @property
    def servers_per_agent(self) -> float:
        """The calls that a logged agent has in service, when the queue is never empty."""
        return self.availability * self.concurrency
