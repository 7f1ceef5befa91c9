"""Simulated calls as arrays, and the logs that a phone system would make of them."""

from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.simulate._engine import OUTCOMES, Outcomes, assign_agents, tally
from qedanalytics.solvers.skills_queue import ABANDONED, ANSWERED, BLOCKED


@dataclass(frozen=True)
class PlayedCalls:
    """The calls of a finished run, from which its logs are built.

    `agents` has a value a step and the other arrays one a call, in seconds from `origin`.
    """

    origin: date
    queue: str
    step_s: float
    agents: Indexes
    arrived_s: Floats
    wait_s: Floats
    handle_s: Floats
    outcome: Outcomes

    def step_keys(self) -> pl.DataFrame:
        """Build a table of the start and the queue of each step."""
        starts = clock_at(self.origin, np.arange(len(self.agents), dtype=np.float64) * self.step_s)
        return pl.select(start=starts, queue=pl.lit(self.queue, pl.String))

    def intervals(
        self,
        steps_a_row: int,
        first_call: Indexes,
        logged_agents: Floats,
        lines: Floats,
        maxima: Indexes,
        target_s: float,
    ) -> pl.DataFrame:
        """Build the interval log, from arrays with a value a step."""
        rows = len(self.agents) // steps_a_row
        bounds = first_call[::steps_a_row].copy()
        counts, waits_s, answers = tally(bounds, self.handle_s, self.wait_s, self.outcome, target_s)
        handled_s, in_target, max_wait_s = answers
        max_queue, max_idle = maxima.reshape(2, rows, -1).max(axis=2)
        offered = counts.sum(axis=0)
        with np.errstate(invalid="ignore"):
            columns = {
                "offered": offered,
                **dict(zip(OUTCOMES, counts, strict=True)),
                "answered_in_target": in_target.astype(np.int64),
                "target_s": np.full(rows, float(target_s)),
                "aht_s": handled_s / counts[ANSWERED],
                "asa_s": waits_s[ANSWERED] / counts[ANSWERED],
                "abandon_time_s": waits_s[ABANDONED] / counts[ABANDONED],
                "agents": logged_agents.reshape(rows, -1).mean(axis=1),
                "lines": lines.reshape(rows, -1).mean(axis=1).round(),
                "max_queue": max_queue,
                "max_idle": max_idle,
                "max_wait_s": np.where(offered > counts[BLOCKED], max_wait_s, np.nan),
            }
        values = pl.DataFrame(columns, nan_to_null=True).cast({"lines": pl.Int64}, strict=False)
        return self.step_keys().gather_every(steps_a_row).hstack(values)

    def calls(self) -> pl.DataFrame:
        """Build the call log, with the agent who answered each call."""
        answered = self.outcome == ANSWERED
        left_queue_s = self.arrived_s + self.wait_s
        numbers = np.zeros(len(answered), np.int64)
        numbers[answered] = assign_agents(
            left_queue_s[answered], self.handle_s[answered], self.step_s, self.agents
        )
        names = [None, *(f"agent-{number:03}" for number in range(1, self.agents.max() + 1))]
        return pl.select(
            arrived_at=clock_at(self.origin, self.arrived_s),
            queue=pl.repeat(self.queue, len(answered), dtype=pl.String),
            answered_at=pl.when(pl.Series(answered)).then(clock_at(self.origin, left_queue_s)),
            ended_at=clock_at(self.origin, left_queue_s + self.handle_s * answered),
            agent=pl.Series(names, dtype=pl.String).gather(numbers),
            outcome=pl.Series(OUTCOMES).gather(self.outcome),
        )


def clock_at(origin: date, seconds: NDArray[np.floating]) -> pl.Expr:
    """The times so many seconds after a moment, or after a day's midnight."""
    elapsed = pl.Series(np.rint(seconds * 1e6).astype(np.int64)).cast(pl.Duration("us"))
    return (
        pl.lit(origin if isinstance(origin, datetime) else datetime.combine(origin, time()))
        + elapsed
    )
