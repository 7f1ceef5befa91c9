"""How much service each hour lost, and the shares of volume, AHT and agents in that.

Erlang A gives the service level with each of the three as expected or as it was. A factor's share
is its Shapley value: the mean of what it takes away, over the six orders of changing them.
"""

from itertools import permutations, product

import numpy as np

from qedanalytics.core.arrays import Floats, ratio
from qedanalytics.core.target import Target
from qedanalytics.estimate import MOST_PATIENCE_S, SERVICE_WORDING, Scores, WaitReading, agents_at
from qedanalytics.queueing import erlang

Hour = tuple[Floats, Floats, Floats]  # a value for each of the factors

FACTORS = ("volume", "aht", "agents")
MISSED = (*FACTORS, "roster", "chance")
LOSS_COLUMNS = (
    *("working_agents", "agents_expected", "calls_lost", "calls_late"),
    *(f"share_{name}" for name in FACTORS),
    *(f"missed_{name}" for name in MISSED),
    *("day_volume_p_value", "day_aht_p_value"),
)


def service_lost(
    reading: WaitReading, observed: Floats, scores: Scores, target: Target
) -> dict[str, Floats]:
    """Compute the hourly columns on the service lost.

    `calls_lost` and `calls_late` are beyond the median expected. `share_volume`, `share_aht` and
    `share_agents` add up to 1. The `missed_` columns part the calls by which the hour fell short of
    the `target`: to those three, to a roster too thin for the usual calls, and to chance. They go
    by what was expected before the day, since no roster can follow a day's own level.
    """
    hours = reading.hours
    actual, expected, working = hours.actual, hours.expected, hours.working
    margin, _ = working.law.noise(working.margins)
    usual_agents = agents_at(margin, working.margins.load)
    came = actual.offered, actual.aht_s, working.estimate
    taken, before, after = _shapley(
        reading, (expected.offered, expected.aht_s, usual_agents), came, actual.target_s
    )
    seen, median = (
        dict(zip(SERVICE_WORDING, rows, strict=True)) for rows in (observed, scores.median)
    )
    achieved = np.where(np.isnan(seen["service_level"]), after, seen["service_level"])
    usual = np.where(np.isnan(median["service_level"]), before, median["service_level"])
    shares = ratio(taken.clip(0), taken.clip(0).sum(axis=0))

    foreseen = reading.usual.calls, reading.usual.aht_s, usual_agents
    taken, before, after = _shapley(reading, foreseen, came, target.seconds)
    on_target = np.where(actual.target_s == target.seconds, seen["service_level"], np.nan)
    on_target = np.where(np.isnan(on_target), after, on_target)
    parts = np.maximum([*taken, target.share - before, after - on_target], 0)
    short = np.maximum(target.share - on_target, 0) * actual.offered
    missed = ratio(parts, parts.sum(axis=0), 0.0) * short
    return {
        "working_agents": working.estimate / hours.servers_per_agent,
        "agents_expected": usual_agents / hours.servers_per_agent,
        "calls_lost": np.maximum(actual.abandoned - np.nan_to_num(median["abandoned"]), 0).round(),
        "calls_late": np.maximum(
            (1 - achieved) * actual.offered - (1 - usual) * expected.offered, 0
        ).round(),
        **{f"share_{name}": share for name, share in zip(FACTORS, shares, strict=True)},
        **{f"missed_{name}": calls for name, calls in zip(MISSED, missed, strict=True)},
        "day_volume_p_value": reading.usual.calls_p_value,
        "day_aht_p_value": reading.usual.aht_p_value,
    }


def _shapley(
    reading: WaitReading, expected: Hour, came: Hour, target_s: Floats | float
) -> tuple[Floats, Floats, Floats]:
    """What each factor took off the service level, and that level with none and with all."""
    level = {
        which: _service_level(
            reading, target_s, *((expected, came)[at][factor] for factor, at in enumerate(which))
        )
        for which in product((0, 1), repeat=3)
    }
    taken = np.zeros((3, len(came[0])))
    for order in permutations(range(3)):
        for step, factor in enumerate(order):
            before, after = (
                tuple(int(each in order[:n]) for each in range(3)) for n in (step, step + 1)
            )
            taken[factor] += (level[before] - level[after]) / 6
    return taken, level[0, 0, 0], level[1, 1, 1]


def _service_level(
    reading: WaitReading, target_s: Floats | float, calls: Floats, aht_s: Floats, agents: Floats
) -> Floats:
    hours = reading.hours
    patience_s = min(reading.patience_s, MOST_PATIENCE_S)
    service = erlang(
        calls / hours.actual.seconds,
        aht_s,
        agents,
        patience_s=patience_s,
        lines=hours.actual.lines,
        target_s=np.maximum(target_s - hours.ring_s, 0),
    )
    return np.asarray(service.service_level)
