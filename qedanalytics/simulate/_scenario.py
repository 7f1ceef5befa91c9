"""What really happens at a centre: noise, hidden states, absence and incidents on its calendar."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.errors import InputError
from qedanalytics.simulate._centre import STEP_MINUTES, Centre
from qedanalytics.simulate._from_rates import Seed, generator, simulate_steps
from qedanalytics.simulate._planned_week import HALF_HOURS_A_DAY, calendar_rate, roster
from qedanalytics.simulate._simulation import Simulation

_STEPS_A_HALF_HOUR = 30 // STEP_MINUTES
_INCIDENTS = np.array(["surge", "lull", "absent"])
_DEMAND_FACTORS = np.array([1.5, 0.5, 1.0])
_ABSENT_SHARES = np.array([0.0, 0.0, 0.3])


def simulate(centre: Centre, seed: Seed = None) -> Simulation:
    """Simulate a call centre call by call, and return its logs with the truth behind them.

    Calls are Poisson. Their rate is the centre's seasonal profile times its noise, hidden state and
    incidents, and `simulate_steps` plays them. A seed gives the same calls whatever the logging
    interval.

    Args:
        centre: The centre to simulate.
        seed: A whole number or a NumPy generator. By default each run differs.

    Example:
        A week has 336 half-hours.

        >>> simulation = simulate(Centre(peak_agents=5, weeks=1, incidents=2), seed=1)
        >>> simulation.intervals.height, simulation.incidents.height
        (336, 2)
    """
    demand_rng, state_rng, staff_rng, incident_rng, call_rng = generator(seed).spawn(5)
    usual = calendar_rate(centre)
    logged = roster(centre, usual)
    rate = usual * _gamma_noise(centre.interval_noise, len(usual), demand_rng)
    rate *= _gamma_noise(centre.day_noise, 7 * centre.weeks, demand_rng).repeat(HALF_HOURS_A_DAY)
    share = _working_share(centre, len(usual), staff_rng)

    hours = _incident_hours(usual, centre.incidents, incident_rng)
    kinds = incident_rng.permutation(len(hours)) % len(_INCIDENTS)
    rate.reshape(-1, 2)[hours] *= _DEMAND_FACTORS[kinds, None]
    share.reshape(-1, 2)[hours] -= _ABSENT_SHARES[kinds, None]
    # Rounding at random keeps the mean share right in a small team.
    working = np.floor(logged * share.clip(0) + staff_rng.random(len(usual)))

    rate, working, logged = (by.repeat(_STEPS_A_HALF_HOUR) for by in (rate, working, logged))
    spare_lines = math.inf if centre.spare_lines is None else centre.spare_lines
    simulation = simulate_steps(
        rate * _state_factors(centre, len(rate), state_rng),
        working,
        logged_agents=logged,
        lines=np.maximum(logged + spare_lines, 1),
        step_minutes=STEP_MINUTES,
        interval_minutes=centre.interval_minutes,
        start=centre.start,
        queue=centre.queue,
        aht_s=centre.aht_s,
        handle_law=centre.handle_law,
        patience_s=centre.patience_s,
        patience_law=centre.patience_law,
        target_s=centre.target_s,
        seed=call_rng,
    )
    starts = simulation.truth["start"].gather(hours * 2 * _STEPS_A_HALF_HOUR)
    names = pl.Series(_INCIDENTS[kinds].tolist(), dtype=pl.String)
    return replace(simulation, incidents=pl.DataFrame({"hour": starts, "incident": names}))


def _gamma_noise(spread: float, size: int, rng: np.random.Generator) -> Floats:
    return rng.gamma(spread**-2, spread**2, size) if spread > 1e-9 else np.ones(size)


def _working_share(centre: Centre, size: int, rng: np.random.Generator) -> Floats:
    mean, spread = centre.availability, centre.availability_spread
    if spread < 1e-9:
        return np.full(size, float(mean))
    concentration = mean * (1 - mean) / spread**2 - 1
    return rng.beta(mean * concentration, (1 - mean) * concentration, size)


def _state_factors(centre: Centre, steps: int, rng: np.random.Generator) -> Floats:
    """A Markov chain that leaves each level for any of the others with equal chance."""
    levels = np.array(centre.state_levels, dtype=np.float64)
    if not len(levels):
        return np.ones(steps)
    leaves = rng.random(steps) < STEP_MINUTES / centre.state_stay_minutes
    moves = rng.integers(len(levels)) + np.cumsum(leaves * rng.integers(1, len(levels), steps))
    return levels[moves % len(levels)]


def _incident_hours(usual: Floats, count: int, rng: np.random.Generator) -> Indexes:
    """Busy hours, where an incident can show, and never two in a row."""
    hourly = usual.reshape(-1, 7 * 24, 2).min(axis=2)
    busy = np.flatnonzero(hourly > 0.55 * hourly.max(axis=1, keepdims=True))
    apart = busy[busy % 2 == 1]
    if count > len(apart):
        raise InputError(
            f"There is room for {len(apart)} incidents, not {count}. "
            "Ask for fewer incidents or more weeks."
        )
    return np.sort(rng.choice(apart, count, replace=False))
