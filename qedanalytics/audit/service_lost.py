"""How much service each hour lost, and the shares of volume, AHT and agents in that.

Erlang A gives the service level with each of the three as expected or as it was. A factor's share
is its Shapley value: the mean of what it takes away, over the six orders of changing them.
"""

from itertools import permutations, product

import numpy as np

from qedanalytics.core.arrays import Floats, ratio
from qedanalytics.estimate import MOST_PATIENCE_S, SERVICE_WORDING, Scores, WaitReading, agents_at
from qedanalytics.queueing import erlang

FACTORS = ("volume", "aht", "agents")
MISSED = (*FACTORS, "roster", "chance")
LOSS_COLUMNS = (
    *("working_agents", "agents_expected", "calls_lost", "calls_late"),
    *(f"share_{name}" for name in FACTORS),
    *(f"missed_{name}" for name in MISSED),
)


def service_lost(
    reading: WaitReading, observed: Floats, scores: Scores, target: float
) -> dict[str, Floats]:
    """Compute the hourly columns on the service lost.

    `calls_lost` and `calls_late` are beyond the median expected. `share_volume`, `share_aht` and
    `share_agents` add up to 1. The `missed_` columns part the calls by which the hour fell short of
    the `target`: to those three, to a roster too thin for the usual calls, and to chance.
    """
    hours = reading.hours
    actual, expected, working = hours.actual, hours.expected, hours.working
    margin, _ = working.law.noise(working.margins)
    usual_agents = agents_at(margin, working.margins.load)
    states = (
        (expected.offered, actual.offered),
        (expected.aht_s, actual.aht_s),
        (usual_agents, working.estimate),
    )
    level = {
        which: _service_level(
            reading, *(state[at] for state, at in zip(states, which, strict=True))
        )
        for which in product((0, 1), repeat=3)
    }
    taken = np.zeros((3, len(actual.offered)))
    for order in permutations(range(3)):
        for step, factor in enumerate(order):
            before, after = (
                tuple(int(each in order[:n]) for each in range(3)) for n in (step, step + 1)
            )
            taken[factor] += (level[before] - level[after]) / 6
    seen, median = (
        dict(zip(SERVICE_WORDING, rows, strict=True)) for rows in (observed, scores.median)
    )
    achieved = np.where(np.isnan(seen["service_level"]), level[1, 1, 1], seen["service_level"])
    usual = np.where(np.isnan(median["service_level"]), level[0, 0, 0], median["service_level"])
    parts = np.maximum([*taken, target - level[0, 0, 0], level[1, 1, 1] - achieved], 0)
    missed = (
        ratio(parts, parts.sum(axis=0), 0.0) * np.maximum(target - achieved, 0) * actual.offered
    )
    shares = ratio(parts[:3], parts[:3].sum(axis=0))
    return {
        "working_agents": working.estimate / hours.servers_per_agent,
        "agents_expected": usual_agents / hours.servers_per_agent,
        "calls_lost": np.maximum(actual.abandoned - np.nan_to_num(median["abandoned"]), 0).round(),
        "calls_late": np.maximum(
            (1 - achieved) * actual.offered - (1 - usual) * expected.offered, 0
        ).round(),
        **{f"share_{name}": share for name, share in zip(FACTORS, shares, strict=True)},
        **{f"missed_{name}": calls for name, calls in zip(MISSED, missed, strict=True)},
    }


def _service_level(reading: WaitReading, calls: Floats, aht_s: Floats, agents: Floats) -> Floats:
    hours = reading.hours
    target_s = np.maximum(hours.actual.target_s - hours.ring_s, 0)
    patience_s = min(reading.patience_s, MOST_PATIENCE_S)
    service = erlang(
        calls / hours.actual.seconds,
        aht_s,
        agents,
        patience_s=patience_s,
        lines=hours.actual.lines,
        target_s=target_s,
    )
    return np.asarray(service.service_level)
