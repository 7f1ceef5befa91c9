"""Run the exact laws over an outlook, in batches of similar hours, on every core."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.estimate.base.queue_model import Team
from qedanalytics.estimate.predict.hourly_load import LEAD_IN, Outlook
from qedanalytics.solvers.laws import MEASURES, Laws, law_of
from qedanalytics.solvers.scenarios import (
    LoadLaw,
    node_grid,
    rate_scenarios,
    splits_team,
    whole_agents,
)
from qedanalytics.solvers.time_varying import Hours, hour_laws

_BATCH, _MOST_THREADS = 96, 8
_WAIT_LEVELS = 56
# Work grows with the queue, so a wild count must not be followed all the way.
_LONGEST_QUEUE, _LONGEST_WAIT_S = 1000, 6 * 3600.0
_SPREAD_CORRELATION = 0.7  # of the share working, from one stretch to the next
_LEAD_PATIENCE_S = 3600.0  # the lead-in needs a steady state even where nobody hangs up


def map_laws(outlook: Outlook, team: Team, use: Callable[[Indexes, dict[str, Laws]], None]) -> None:
    """Call `use` with each batch of hours and their laws by measure, from several threads."""
    if not len(outlook.stretches):
        return
    working = outlook.agents * team.servers_per_agent
    working[:, LEAD_IN:] *= outlook.present[:, None]
    load = outlook.mean_rate * outlook.aht_s
    law = _load_law(outlook, team, working, load)
    centre, spacing, nodes = node_grid(law, outlook.over_hour(load), LEAD_IN)
    split = splits_team(working)
    abandon_rate = np.full(working.shape, 1 / max(team.patience_s, 1.0))
    abandon_rate[:, 0] = np.maximum(abandon_rate[:, 0], 1 / _LEAD_PATIENCE_S)
    leaving = np.maximum(working[:, -1] - outlook.agents_after * team.servers_per_agent, 0)

    longest_queue = _LONGEST_QUEUE + 2 * outlook.agents
    top_rate = working / outlook.aht_s + longest_queue * abandon_rate[:, :1]

    def run(hours: Indexes) -> None:
        rates, links = rate_scenarios(law.take(hours), centre[hours], spacing[hours], nodes[hours])
        rates, agents, links = whole_agents(
            rates, links, working[hours], outlook.aht_s[hours], split[hours[0]]
        )
        resting = (outlook.agents - working)[hours, :, None] * team.resting_is_idle
        batch = Hours(
            stretches=outlook.stretches[hours],
            duration_s=outlook.duration_s[hours],
            service_rate=1 / outlook.aht_s[hours],
            abandon_rate=abandon_rate[hours],
            lines=outlook.lines[hours],
            arrival_rate=np.minimum(rates, top_rate[hours, :, None]),
            agents=agents,
            resting=np.zeros_like(agents) + resting.round().astype(np.int64),
            links=links,
            leaving=leaving[hours].round().astype(np.int64) * team.draining,
            lead_in=LEAD_IN,
            draining=team.draining,
            wait_levels=_WAIT_LEVELS,
            longest_wait_s=_LONGEST_WAIT_S,
        )
        tables = hour_laws(batch)
        use(hours, {measure: law_of(measure, tables) for measure in MEASURES})

    order = np.argsort(nodes.max(axis=1), kind="stable")
    batches = [
        hours[first : first + _BATCH]
        for hours in (order[split[order]], order[~split[order]])
        for first in range(0, len(hours), _BATCH)
    ]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as pool:
        list(pool.map(run, batches))


def _load_law(outlook: Outlook, team: Team, working: Floats, load: Floats) -> LoadLaw:
    """Fold doubt about the number working into the load: an agent less is an Erlang more."""
    leverage = np.clip(working / load, 0.5, 2.0)
    spread = (team.spread / team.availability * leverage)[:, None]
    before = np.maximum(np.arange(working.shape[1]) - 1, 0)
    variance = outlook.variance + spread**2 + 1e-12
    covariance = outlook.covariance + _SPREAD_CORRELATION * spread * spread[..., before]
    correlation = np.minimum(covariance / np.sqrt(variance * variance[..., before]), 1)
    mean = np.log(outlook.arrival_rate) - variance / 2
    return LoadLaw(outlook.weights, mean, variance, correlation)
