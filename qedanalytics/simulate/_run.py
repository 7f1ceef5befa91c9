"""From the description of a centre to its logs."""

import math
from dataclasses import replace

import numpy as np

from qedanalytics.simulate._centre import STEP_MINUTES, Centre
from qedanalytics.simulate._from_rates import Seed, generator, simulate_steps
from qedanalytics.simulate._scenario import STEPS_A_HALF_HOUR, draw_scenario
from qedanalytics.simulate._simulation import Simulation
from qedanalytics.simulate._untidy import simulate_untidy


def simulate(centre: Centre, seed: Seed = None) -> Simulation:
    """Simulate a call centre call by call, and return its logs with the truth behind them.

    Calls are Poisson. Their rate is the centre's seasonal profile times its noise, hidden state and
    incidents, and `simulate_steps` plays them. A centre with queues, ringing, wrap-up, breaks,
    redials or slow hours is played agent by agent instead. A seed gives the same calls whatever the
    logging interval.

    Args:
        centre: The centre to simulate.
        seed: A whole number or a NumPy generator. By default each run differs.

    Examples:
        A week has 336 half-hours.

        >>> simulation = simulate(Centre(peak_agents=5, weeks=1, incidents=2), seed=1)
        >>> simulation.intervals.height, simulation.incidents.height
        (336, 2)
    """
    *scenario_rngs, call_rng = generator(seed).spawn(5)
    plan = draw_scenario(centre, *scenario_rngs)
    untidy = centre.queues, centre.ring_s, centre.wrap_s, centre.break_share, centre.redial_share
    if any(untidy) or "slow" in centre.incident_kinds:
        return simulate_untidy(centre, plan, call_rng)
    logged = plan.logged.repeat(STEPS_A_HALF_HOUR)
    spare_lines = math.inf if centre.spare_lines is None else centre.spare_lines
    simulation = simulate_steps(
        plan.rate,
        plan.working.repeat(STEPS_A_HALF_HOUR),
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
    return replace(simulation, incidents=plan.incidents(centre))
