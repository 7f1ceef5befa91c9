"""What really happens at a centre: noise, hidden states, absence and incidents on its calendar."""

from typing import NamedTuple

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.simulate._centre import STEP_MINUTES, Centre
from qedanalytics.simulate._planned_week import HALF_HOURS_A_DAY, calendar_rate, roster
from qedanalytics.simulate._played_calls import clock_at

STEPS_A_HALF_HOUR = 30 // STEP_MINUTES
# What each kind of incident changes, at size 1.
_EFFECTS = {"surge": 0.5, "lull": 0.5, "absent": 0.3, "slow": 0.4, "skill": 0.6}


class Scenario(NamedTuple):
    """The truth of a run. `rate` is by step, and the next four arrays by half-hour."""

    rate: Floats
    logged: Floats
    working: Floats
    talk_factor: Floats
    skills_lost: Floats
    hours: Indexes
    kinds: list[str]

    def incidents(self, centre: Centre) -> pl.DataFrame:
        """Build the table of planted hours."""
        hour = clock_at(centre.start, self.hours * float(HOUR_S))
        return pl.select(hour=hour, incident=pl.Series(self.kinds, dtype=pl.String))

    def truth(self, centre: Centre) -> pl.DataFrame:
        """Build the table of each step's rate and agents."""
        return pl.select(
            start=clock_at(centre.start, np.arange(len(self.rate)) * (60.0 * STEP_MINUTES)),
            queue=pl.lit(centre.queue),
            arrival_rate=self.rate,
            working_agents=self.working.repeat(STEPS_A_HALF_HOUR).astype(np.int64),
            agents=self.logged.repeat(STEPS_A_HALF_HOUR),
        )


def draw_scenario(centre: Centre, *rngs: np.random.Generator) -> Scenario:
    """Draw the demand, the agents at work and the incidents, from four generators."""
    demand_rng, state_rng, staff_rng, incident_rng = rngs
    usual = calendar_rate(centre)
    logged = roster(centre, usual)
    rate = usual * _gamma_noise(centre.interval_noise, len(usual), demand_rng)
    rate *= _gamma_noise(centre.day_noise, 7 * centre.weeks, demand_rng).repeat(HALF_HOURS_A_DAY)
    share = _working_share(centre, len(usual), staff_rng)

    hours = _incident_hours(usual, centre.incidents, incident_rng)
    turns = incident_rng.permutation(len(hours)) % len(centre.incident_kinds)
    kinds = np.array(centre.incident_kinds)[turns]

    def effect(kind: str) -> Floats:
        by_hour = np.zeros(len(usual) // 2)
        by_hour[hours[kinds == kind]] = _EFFECTS[kind] * centre.incident_size
        return by_hour.repeat(2)

    rate = (rate * (1 + effect("surge") - effect("lull"))).repeat(STEPS_A_HALF_HOUR)
    rate *= _state_factors(centre, len(rate), state_rng)
    # Rounding at random keeps the mean share right in a small team.
    working = np.floor(logged * (share - effect("absent")).clip(0) + staff_rng.random(len(usual)))
    return Scenario(
        rate, logged, working, 1 + effect("slow"), effect("skill"), hours, kinds.tolist()
    )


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
