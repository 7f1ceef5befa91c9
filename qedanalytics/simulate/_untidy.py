"""The logs of a centre with several queues, skills, ringing, wrap-up, breaks and redials."""

import math
from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.settings import Settings
from qedanalytics.intervals import intervals_from_calls
from qedanalytics.simulate._centre import STEP_MINUTES, Centre, Queue
from qedanalytics.simulate._distributions import draw_seconds
from qedanalytics.simulate._engine import OUTCOMES
from qedanalytics.simulate._from_rates import poisson_arrivals
from qedanalytics.simulate._played_calls import clock_at
from qedanalytics.simulate._scenario import Scenario
from qedanalytics.simulate._simulation import Simulation
from qedanalytics.solvers.skills_queue import (
    ANSWERED,
    OFF_DUTY,
    Attempts,
    Dialling,
    Duty,
    Floor,
    play_with_skills,
)

_HALF_HOUR_S = 1800


def simulate_untidy(centre: Centre, plan: Scenario, rng: np.random.Generator) -> Simulation:
    """Play the scenario agent by agent. The team at any time is the first so many agents."""
    caller_rng, staff_rng, play_rng = rng.spawn(3)
    queues = centre.queues or (Queue(centre.queue),)
    callers = _callers(centre, queues, plan, caller_rng)
    floor = _floor(centre, queues, plan, staff_rng)
    calls = _call_records(centre, queues, callers, play_with_skills(callers, floor, play_rng))
    shifts, truth = _shifts(centre, plan.logged), plan.truth(centre)
    settings = Settings(
        interval_minutes=centre.interval_minutes,  # type: ignore[arg-type]
        target=f"{100 * centre.service_level:g}/{centre.target_s:g}",  # type: ignore[arg-type]
    )
    opened = clock_at(centre.start, np.flatnonzero(floor.is_open) * float(_HALF_HOUR_S))
    logged = pl.select(start=opened, end=opened + timedelta(seconds=_HALF_HOUR_S))
    roster = shifts.with_columns(agents=pl.lit(1.0))
    intervals = intervals_from_calls(
        calls, settings, queue=centre.queue, roster=roster, logged=logged
    )
    unlogged = ("short_abandoned", "divert_time_s", "agents_inferred")
    return Simulation(
        intervals.drop(unlogged), shifts, plan.incidents(centre), truth, lambda: calls
    )


def _callers(
    centre: Centre, queues: Sequence[Queue], plan: Scenario, rng: np.random.Generator
) -> Dialling:
    dialled_s, _ = poisson_arrivals(plan.rate, 60.0 * STEP_MINUTES, rng)
    size, shares = len(dialled_s), np.array([queue.share for queue in queues])
    queue = rng.choice(len(queues), size, p=shares / shares.sum())
    talk_s = draw_seconds(centre.handle_law, centre.aht_s, rng, size)
    talk_s *= np.array([each.talk_factor for each in queues])[queue]
    talk_s *= plan.talk_factor[(dialled_s // _HALF_HOUR_S).astype(np.int64)]
    handle_s = talk_s + rng.exponential(centre.wrap_s, size)
    patience_s = draw_seconds(centre.patience_law, centre.patience_s, rng, size)
    return Dialling(dialled_s, queue, handle_s, patience_s)


def _floor(
    centre: Centre, queues: Sequence[Queue], plan: Scenario, rng: np.random.Generator
) -> Floor:
    """Each skill is spread evenly down the list of agents, so that every shift has its share."""
    number = np.arange(int(plan.logged.max()))
    on_duty = number < plan.logged[:, None]
    # One draw an hour, so that the same agents are away for all of it.
    luck = np.where(on_duty, rng.random((len(on_duty) // 2, len(number))).repeat(2, axis=0), 2)
    working = _ranks(luck) < plan.working[:, None]
    takes = np.empty((*on_duty.shape, len(queues)), np.bool_)
    for at, queue in enumerate(queues):
        skilled = np.diff(np.ceil(np.append(number, len(number)) * queue.skilled)) > 0
        lost = plan.skills_lost * (queue.skilled < 1) * (on_duty & skilled).sum(axis=1)
        keeps = _ranks(np.where(skilled, luck, 2)) >= lost.round()[:, None]
        takes[..., at] = working & skilled & keeps
    spare_lines = math.inf if centre.spare_lines is None else centre.spare_lines
    kinds, kind_of = np.unique(takes.reshape(-1, len(queues)), axis=0, return_inverse=True)
    skills = np.where(takes.any(axis=2), kind_of.reshape(on_duty.shape), OFF_DUTY)
    step, agent = np.nonzero(np.diff(skills, axis=0, prepend=OFF_DUTY))
    return Floor(
        Duty(step.astype(np.float64) * _HALF_HOUR_S, agent.copy(), skills[step, agent]),
        kinds,
        float(_HALF_HOUR_S),
        plan.logged > 0,
        np.maximum(plan.logged + spare_lines, 1),
        np.array([queue.priority for queue in queues], np.int64),
        *map(float, (centre.ring_s, centre.break_share, centre.redial_share)),
    )


def _ranks(values: Floats) -> Indexes:
    return values.argsort(axis=1).argsort(axis=1)


def _call_records(
    centre: Centre, queues: Sequence[Queue], callers: Dialling, calls: Attempts
) -> pl.DataFrame:
    answered = calls.outcome == ANSWERED
    return pl.select(
        arrived_at=clock_at(centre.start, calls.arrived_s),
        queue=pl.Series([queue.name for queue in queues]).gather(callers.queue[calls.caller]),
        answered_at=pl.when(pl.Series(answered)).then(clock_at(centre.start, calls.left_s)),
        ended_at=clock_at(centre.start, calls.left_s + callers.handle_s[calls.caller] * answered),
        agent=pl.when(pl.Series(answered)).then(_agent_names(calls.agent)),
        outcome=pl.Series(OUTCOMES).gather(calls.outcome),
        caller=pl.format("caller-{}", pl.Series(calls.caller)),
    )


def _shifts(centre: Centre, logged: Floats) -> pl.DataFrame:
    on_duty = np.arange(int(logged.max()))[:, None] < logged
    edges = np.diff(on_duty.astype(np.int64), prepend=0, append=0)
    (agent, start), (_, end) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    start_at, end_at = (clock_at(centre.start, edge * float(_HALF_HOUR_S)) for edge in (start, end))
    return pl.select(agent=_agent_names(agent), start=start_at, end=end_at).sort("start", "agent")


def _agent_names(numbers: Indexes) -> pl.Expr:
    return pl.format("agent-{}", pl.Series(numbers + 1).cast(pl.String).str.zfill(3))
