"""Why an hour left its band: score it again with what really happened, one fact at a time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import (
    CONGESTION,
    Outlook,
    QueueInputs,
    Scores,
    Team,
    Traffic,
    score_hours,
)
from qedanalytics.queueing import erlang

_LEAST_PRESENT, _MOST_PRESENT = 0.0, 2.0
# Chance flags must not blame the staff: the usual team must be clearly rejected, and the other
# clearly different.
_REJECTED_P, _CLEAR_SHARE = 0.004, 0.08


@dataclass(frozen=True)
class Causes:
    cause: NDArray[np.str_]  # [measure, hour]; it only means something where there is a flag
    explaining_agents: Floats  # [hour] working agents who bring every measure into band, or NaN


def no_causes(shape: tuple[int, ...]) -> Causes:
    return Causes(np.full(shape, "unexplained"), np.full(shape[1], np.nan))


def find_causes(
    traffic: Traffic, inputs: QueueInputs, team: Team, scores: Scores, trusted: Mask, alpha: float
) -> Causes:
    flagged = (scores.p_value < alpha) & trusted[:, None]
    causes, hours = no_causes(flagged.shape), np.asarray(flagged.any(axis=0))
    observed = np.where(trusted[:, None], inputs.observed[:, hours], np.nan)
    flagged = flagged[:, hours]
    own_calls = inputs.outlook.take(hours).with_own_calls()
    own_times = own_calls.with_own_handle_time()
    high = (inputs.observed > scores.high)[:, hours]

    def same_side_p(outlook: Outlook) -> Floats:
        """A fact that moves the band past the observation has explained it, and more."""
        again = score_hours(outlook, team, observed)
        return 2 * np.where(high, 1 - again.below, again.at_most)

    by_calls, by_times = same_side_p(own_calls), same_side_p(own_times)
    explained = [by_calls >= alpha, by_times >= alpha]
    cause = np.select(explained, ["volume", "handle_time"], "unexplained")

    steady = replace(team, spread=0.0)
    other = replace(own_times, present=_best_presence(own_times, steady, observed))
    in_band = ~(score_hours(other, steady, observed).p_value < min(alpha, 0.01)).any(axis=0)
    usual = other.over_hour(other.agents) * team.availability
    working = usual * other.present
    rejected = (flagged & (cause == "unexplained") & (by_times < _REJECTED_P)).any(axis=0)
    different = np.abs(working - usual) >= np.maximum(_CLEAR_SHARE * usual, 0.75)
    capacity = in_band & rejected & different & _fits_answered(traffic, hours, other, steady)

    causes.cause[:, hours] = np.where(capacity, "capacity", cause)
    causes.explaining_agents[hours] = np.where(in_band, working.round(), np.nan)
    return causes


def _best_presence(outlook: Outlook, team: Team, observed: Floats) -> Floats:
    """By bisection, the factor on working agents at which the hour's measures look ordinary."""
    low, high = np.full((2, observed.shape[1]), [[_LEAST_PRESENT], [_MOST_PRESENT]])
    for _ in range(8):
        present = (low + high) / 2
        scores = score_hours(replace(outlook, present=present), team, observed)
        congestion = np.nansum(scores.normal * CONGESTION, axis=0)
        # Where the measures cannot tell one team from another, lean to the usual one.
        too_many = congestion + (present - 1) / 2 > 0
        low, high = np.where(too_many, low, present), np.where(too_many, present, high)
    return np.asarray((low + high) / 2)


def _fits_answered(traffic: Traffic, hours: Mask, outlook: Outlook, team: Team) -> Mask:
    """Could that team have answered as many calls as were answered, and no more than that?"""
    groups = traffic.grid.groups(HOUR_S)
    offered = groups.total(traffic.offered)[hours]
    lost = offered - groups.total(traffic.answered)[hours]
    service = erlang(
        outlook.own_rate,
        outlook.aht_s,
        outlook.agents * team.servers_per_agent * outlook.present[:, None],
        patience_s=team.patience_s,
        lines=outlook.lines,
    )
    losing = outlook.over_hour(outlook.own_rate * (service.p_abandon + service.p_block))
    expected = offered * ratio(losing, outlook.over_hour(outlook.own_rate), 0.0)
    # Losses come in clusters, and an hour's backlog is partly answered in the next.
    margin = 0.35 * expected + 3 * np.sqrt(2 * np.minimum(offered, 3 * expected) + 1)
    unknown = groups.total(np.isnan(traffic.abandoned))[hours] > 0
    return np.asarray(unknown | (np.abs(lost - expected) <= margin))
