"""The parameters of a queue apart from its demand: its callers, its team and its phone system."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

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
        """The corrected probability: Phi((Phi^-1(p) - shift) / scale), with its side's scale."""
        if self == Correction():
            return probability
        score = ndtri(np.clip(probability, SMALLEST_TAIL, 1 - SMALLEST_TAIL)) - self.shift
        return np.asarray(ndtr(score / np.where(score < 0, self.low_scale, self.high_scale)))

    def undo(self, probability: float) -> float:
        """The uncorrected probability that `apply` turns into this one."""
        scale = self.low_scale if probability < 0.5 else self.high_scale
        raw = ndtr(self.shift + scale * ndtri(probability))
        # Beyond what the law resolves, the band has no edge.
        return 0.0 if raw < SMALLEST_TAIL else np.inf if raw > 1 - SMALLEST_TAIL else float(raw)


@dataclass(frozen=True)
class Callers:
    """How long callers wait before they hang up.

    Where patience is clearly not exponential, `patience_curve` has the edges of the pieces of a
    piecewise-constant hazard, and the hazards.
    """

    patience_s: float = np.inf
    patience_curve: tuple[tuple[float, ...], tuple[float, ...]] | None = None


@dataclass(frozen=True)
class Team:
    """How logged agents turn into servers.

    `availability` is the mean share of them who are working, and `spread` its standard deviation.
    `concurrency` is the chats handled at once.
    """

    availability: float = 1.0
    spread: float = 0.0
    concurrency: float = 1.0

    @property
    def servers_per_agent(self) -> float:
        """The calls that a logged agent has in service, when the queue is never empty."""
        return self.availability * self.concurrency


@dataclass(frozen=True)
class Recording:
    """How the phone system measures the queue.

    `ring_s` is what it calls a wait even when an agent is free. With `resting_is_idle`, its idle
    agents include the logged ones who are not working.
    """

    ring_s: float = 0.0
    resting_is_idle: bool = False

    @property
    def mean_ring_s(self) -> float:
        """`ring_s` is read from the longest waits, and the mean call rings for half of that."""
        return self.ring_s / 2


@dataclass(frozen=True)
class QueueModel:
    """An M/M/n+G queue, as a log shows it.

    `wait_scale` stretches queues and waits against those of exponential handle times.
    `corrections` has, by measure, what its law still needs.
    """

    callers: Callers = Callers()
    team: Team = Team()
    recording: Recording = Recording()
    wait_scale: float = 1.0
    corrections: Mapping[str, Correction] = field(default_factory=dict)

    def with_team(self, **changes: Any) -> Self:
        """This model with some of the team's fields changed."""
        return replace(self, team=replace(self.team, **changes))

    def with_patience(self, patience_s: float) -> Self:
        """This model with another mean patience."""
        return replace(self, callers=replace(self.callers, patience_s=patience_s))
