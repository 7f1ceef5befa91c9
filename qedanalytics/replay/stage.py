"""A queue or pool that is ready to be played: its callers, its routing and its logged counts."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, totals
from qedanalytics.core.errors import InputError
from qedanalytics.core.frames import floats
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import MOST_PATIENCE_S, fit_queue, mean_ring_s, series_of
from qedanalytics.replay.rosters import duty_of
from qedanalytics.replay.routing import Routing, routing_of
from qedanalytics.replay.traffic import Traffic, calls_from_counts, calls_from_records
from qedanalytics.solvers.skills_queue import ABANDONED, ANSWERED, Dialling, Floor, play_with_skills

COUNTS = ("offered", "answered", "abandoned", "short_abandoned", "answered_in_target", "waited_s")
# Call records are played as they are if this share of the calls has them, with handle times.
_RECORDED_SHARE = 0.9


@dataclass(frozen=True)
class Stage:
    """`logged` has a row for each interval and queue, in that order. `aht_s` is the log's own."""

    log: QueueLog
    settings: Settings
    queues: list[str]
    logged: pl.DataFrame
    traffic: Traffic
    routing: Routing
    ring_s: float
    target_s: float
    aht_s: float

    def play(
        self,
        roster: pl.DataFrame,
        working: float,
        seed: int,
        number: int,
        volume: float = 1.0,
        aht_s: float | None = None,
    ) -> Floats:
        """Play one replay, and return its `COUNTS` by [count, row of `logged`].

        `working` is the share of their time on duty that agents work. Replays of one seed and
        number share their callers, so that two rosters differ by less chance.
        """
        of_calls, of_duty, of_play = np.random.default_rng([seed, number]).spawn(3)
        calls, patience_s = self.traffic.draw(volume, (aht_s or self.aht_s) / self.aht_s, of_calls)
        intervals, step_s = self.log.intervals, self.traffic.interval_s
        zero_us = intervals["start"].dt.epoch("us")[0]
        duty, takes = duty_of(
            roster, self.routing, self.queues, zero_us, self.settings.concurrency, of_duty
        )
        step = (self.traffic.start_s // step_s).astype(np.int64)
        lines = np.full(step[-1] + 2 + int(MOST_PATIENCE_S // step_s), np.inf)
        lines[step] = np.nan_to_num(floats(intervals["lines"]), nan=np.inf)
        always = np.ones(len(lines), np.bool_)
        floor = Floor(
            duty,
            takes,
            float(step_s),
            always,
            lines,
            self.routing.priority,
            self.ring_s,
            1 - working,
            0.0,
        )
        live = calls.take(~calls.lost)
        callers = Dialling(live.arrived_s, live.queue, live.handle_s, patience_s[~calls.lost])
        played = play_with_skills(callers, floor, of_play)

        outcome, wait_s = np.full(len(calls.row), ABANDONED), calls.waited_s.copy()
        outcome[~calls.lost], wait_s[~calls.lost] = played.outcome, played.left_s - played.arrived_s
        answered, gone = outcome == ANSWERED, (outcome == ABANDONED) & ~calls.diverted
        short, prompt = wait_s < self.settings.short_abandon_s, wait_s <= self.target_s
        counted = (
            answered | True,
            answered,
            gone,
            gone & short,
            answered & prompt,
            answered * wait_s,
        )
        cell = calls.row * len(self.queues) + calls.queue
        return np.array([totals(cell, each, self.logged.height) for each in counted])


def stage_of(log: QueueLog, settings: Settings, aht_s: float | None) -> Stage | None:
    """Fit what the log does not show of its callers. None if it has no call on an ordinary day."""
    intervals, calls = log.intervals, log.calls
    timed = 0 if calls is None else (calls["ended_at"] - calls["answered_at"]).count()
    if not timed or timed < _RECORDED_SHARE * int(intervals["answered"].sum()):
        calls = None
    # Call records show patience without the staffing, whose fit is the slow part.
    unstaffed = intervals.with_columns(agents=pl.lit(None, pl.Float64))
    bare = log if calls is None else replace(log, intervals=unstaffed, detail=None)
    fit = fit_queue(bare, settings.model_copy(update={"model": "erlang-a", "aht_s": None}))
    if fit is None:
        return None
    own_s = fit.aht.aht_s.value if fit.aht else aht_s or settings.aht_s
    if own_s is None:
        raise InputError(f'Nothing gives the AHT of "{log.name}". Give it with --aht.')
    queues, ring_s = list(log.members or [log.name]), mean_ring_s(series_of(log)[0])
    logged = _logged(log, queues)
    found = (
        calls_from_counts(logged, own_s)
        if calls is None
        else calls_from_records(calls, intervals, queues, ring_s)
    )
    start_s = floats((intervals["start"] - intervals["start"][0]).dt.total_seconds())
    variance = fit.aht.call_variance if fit.aht else 1.0
    traffic = Traffic(found, start_s, log.interval_s, fit.service_model.callers, variance)
    thresholds = intervals.drop_nulls("answered_in_target")["target_s"].drop_nulls()
    target_s = float(thresholds[-1]) if len(thresholds) else settings.target.seconds
    routing = routing_of(calls, queues, ring_s)
    return Stage(log, settings, queues, logged, traffic, routing, ring_s, target_s, own_s)


def _logged(log: QueueLog, queues: list[str]) -> pl.DataFrame:
    """A pool's queues keep fewer counts than the pool, so they lack the others."""
    rows = log.intervals.select("start", "lines").with_row_index("row")
    members = pl.DataFrame({"queue": queues}).with_row_index("member")
    own = log.intervals if log.by_member is None else log.by_member.rename({"member": "queue"})
    lacking = {
        name: pl.lit(None, pl.Int64) for name in ("blocked", "short_abandoned") if name not in own
    }
    own = own.with_columns(**lacking).select("start", "queue", *COUNTS[:-1], "blocked", "aht_s")
    return (
        rows.join(members, how="cross", maintain_order="left_right")
        .join(own, ["start", "queue"], "left", maintain_order="left")
        .with_columns(pl.col("offered").fill_null(0))
    )
