"""Simulate given arrival rates and agents, step by step."""

import math
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.errors import InputError
from qedanalytics.simulate._centre import Centre
from qedanalytics.simulate._distributions import Law, draw_seconds
from qedanalytics.simulate._engine import play, spread
from qedanalytics.simulate._played_calls import PlayedCalls
from qedanalytics.simulate._simulation import Simulation
from qedanalytics.solvers.arguments import cases

Seed = int | np.random.Generator | None

_MOST_CALLS = 1e8


def simulate_steps(
    arrival_rate: ArrayLike,
    agents: ArrayLike,
    *,
    aht_s: float,
    handle_law: Law = "exponential",
    patience_s: float = math.inf,
    patience_law: Law = "exponential",
    lines: ArrayLike = math.inf,
    logged_agents: ArrayLike | None = None,
    target_s: float = 20.0,
    step_minutes: int = 30,
    interval_minutes: int | None = None,
    start: date = Centre.start,
    queue: str = Centre.queue,
    seed: Seed = None,
) -> Simulation:
    """Simulate a first-come, first-served queue whose arrival rate and agents change in steps.

    Calls are Poisson, and the centre starts empty. The defaults are those of Erlang C. A step with
    neither calls nor agents is closed, and the shift before it stays to answer those still waiting.

    Args:
        arrival_rate: Calls offered a second, by step.
        agents: The whole number of working agents, by step.
        aht_s: The average handle time (AHT), in seconds.
        handle_law: The distribution of handle times: a name that `Centre` lists, or a function
            `sampler(rng, size)` that returns seconds.
        patience_s: The mean patience, in seconds.
        patience_law: The distribution of patience, given like `handle_law`.
        lines: The most calls in service and waiting together, by step.
        logged_agents: The agents that the logs claim, by step. By default they tell the truth.
        target_s: The longest wait that counts towards the service level, in seconds.
        step_minutes: The length of a step.
        interval_minutes: The length of a row of the log: a whole number of steps, by default one.
        start: The day, or date and time, of the first step.
        queue: The name of the queue in the logs.
        seed: A whole number or a NumPy generator. By default each run differs.

    Examples:
        With 1 Erlang on 2 agents and 2 lines, Erlang B blocks a fifth of the calls.

        >>> log = simulate_steps([1] * 100, 2, aht_s=1, lines=2, seed=1).intervals
        >>> round(log["blocked"].sum() / log["offered"].sum(), 2)
        0.2
    """
    rate, working, logged, trunks = _by_step(
        arrival_rate=arrival_rate,
        agents=agents,
        logged_agents=agents if logged_agents is None else logged_agents,
        lines=lines,
    )
    if np.isnan(cases(aht_s=aht_s, patience_s=patience_s, target_s=target_s)[1]).any():
        raise InputError("aht_s, patience_s and target_s must be numbers, not NaN.")
    steps_a_row = _steps_a_row(len(rate), step_minutes, interval_minutes or step_minutes)
    step_s = 60.0 * step_minutes
    arrival_rng, handle_rng, patience_rng = generator(seed).spawn(3)
    arrived_s, first_call = poisson_arrivals(rate, step_s, arrival_rng)
    handle_s = draw_seconds(handle_law, aht_s, handle_rng, len(arrived_s))
    if np.isinf(handle_s).any():
        raise InputError("The handle-time sampler must return finite durations.")
    wait_s = draw_seconds(patience_law, patience_s, patience_rng, len(arrived_s))

    is_open = (rate > 0) | (working > 0)
    serving = working[np.maximum.accumulate(np.arange(len(rate)) * is_open)].astype(np.int64)
    outcome = np.zeros(len(arrived_s), np.int8)
    maxima = np.zeros((2, len(rate)), np.int64)
    play(arrived_s, handle_s, wait_s, outcome, step_s, serving, trunks, maxima)
    maxima[1] *= is_open

    played = PlayedCalls(start, queue, step_s, serving, arrived_s, wait_s, handle_s, outcome)
    truth = played.step_keys().with_columns(
        arrival_rate=rate, working_agents=working.astype(np.int64), agents=logged
    )
    return Simulation(
        intervals=played.intervals(steps_a_row, first_call, logged, trunks, maxima, target_s),
        staffing=truth.select("start", "queue", "agents"),
        incidents=pl.DataFrame(schema={"hour": truth["start"].dtype, "incident": pl.String}),
        truth=truth,
        _calls=played.calls,
    )


def generator(seed: Seed) -> np.random.Generator:
    """Make a random number generator from `seed`, or raise `InputError`."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"The seed must be a whole number, 0 or more, not {seed!r}.") from None


def _by_step(**arguments: ArrayLike) -> Floats:
    shape, table = cases(**arguments)
    if len(shape) != 1 or not table.size or np.isnan(table).any():
        raise InputError("Give arrival_rate and agents as one number a step, with none missing.")
    if (table[1] % 1).any():
        raise InputError("Simulated agents are whole numbers. Round them first.")
    return table


def _steps_a_row(steps: int, step_minutes: int, interval_minutes: int) -> int:
    if not 0 < step_minutes <= interval_minutes or interval_minutes % step_minutes:
        raise InputError("step_minutes must be above 0, and interval_minutes a multiple of it.")
    steps_a_row = int(interval_minutes // step_minutes)
    if steps % steps_a_row:
        raise InputError(f"{steps} steps do not fill whole intervals of {steps_a_row} steps.")
    return steps_a_row


def poisson_arrivals(
    rate: Floats, step_s: float, rng: np.random.Generator
) -> tuple[Floats, Indexes]:
    """Sorted arrival times, and the index of each step's first call with the total at the end."""
    if (expected := rate.sum() * step_s) > _MOST_CALLS:
        raise InputError(
            f"That is about {expected:,.0f} calls, and one run holds {_MOST_CALLS:,.0f}. "
            "Simulate a shorter time or a smaller centre."
        )
    first_call = np.append(0, rng.poisson(rate * step_s).cumsum())
    arrived_s = rng.standard_exponential(first_call[-1])
    spread(arrived_s, rng.standard_exponential(len(rate)), first_call, step_s)
    return arrived_s, first_call
