"""Why an hour left its band: score it again with what really happened, one fact at a time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import (
    HourlyLoad,
    IntervalSeries,
    QueueInputs,
    QueueModel,
    Recording,
    Scores,
    congestion_signs,
    score_hours,
)
from qedanalytics.queueing import erlang

_LEAST_PRESENT, _MOST_PRESENT = 0.0, 2.0
# Chance flags must not blame the staff: the usual team must be clearly rejected, and the other
# clearly different.
_REJECTED_P, _CLEAR_SHARE = 0.004, 0.08
# A long queue is no proof of absence if the calls were answered. The calls lost may miss those
# expected by the share of a backlog that the next hour answers, and by so many standard deviations
# of a count that comes in clusters.
_CARRIED_OVER, _DEVIATIONS, _LOSS_DISPERSION = 0.35, 3.0, 2.0


@dataclass(frozen=True)
class Causes:
    """Why each hour left its bands."""

    cause: NDArray[np.str_]  # [measure, hour]; it only means something where there is a flag
    explaining_agents: Floats  # [hour] working agents who bring every measure into band, or NaN


def no_causes(shape: tuple[int, ...]) -> Causes:
    """The causes of [measure, hour] where there is no model to explain anything."""
    return Causes(np.full(shape, "unexplained"), np.full(shape[1], np.nan))


def find_causes(
    series: IntervalSeries,
    inputs: QueueInputs,
    model: QueueModel,
    scores: Scores,
    trusted: Mask,
    alpha: float,
) -> Causes:
    """Give each flag the first fact that brings it into band: the calls, the AHT or the agents."""
    flagged = (scores.p_value < alpha) & trusted[:, None]
    causes, hours = no_causes(flagged.shape), np.asarray(flagged.any(axis=0))
    observed = np.where(trusted[:, None], inputs.observed[:, hours], np.nan)
    flagged = flagged[:, hours]
    actual_calls = inputs.hourly.take(hours).with_actual_calls()
    actual_aht = actual_calls.with_actual_aht()
    high = (inputs.observed > scores.high)[:, hours]

    def same_side_p(hourly: HourlyLoad) -> Floats:
        """A fact that moves the band past the observation has explained it, and more."""
        again = score_hours(hourly, model, observed)
        return 2 * np.where(high, 1 - again.below, again.at_most)

    by_calls, by_times = same_side_p(actual_calls), same_side_p(actual_aht)
    explained = [by_calls >= alpha, by_times >= alpha]
    cause = np.select(explained, ["volume", "handle_time"], "unexplained")

    steady = model.with_team(spread=0.0)
    other = replace(actual_aht, working_share=_best_working_share(actual_aht, steady, observed))
    in_band = ~(score_hours(other, steady, observed).p_value < min(alpha, 0.01)).any(axis=0)
    usual = other.over_hour(other.agents) * model.team.availability
    working = usual * other.working_share
    rejected = (flagged & (cause == "unexplained") & (by_times < _REJECTED_P)).any(axis=0)
    different = np.abs(working - usual) >= np.maximum(_CLEAR_SHARE * usual, 0.75)
    capacity = in_band & rejected & different & _fits_answered(series, hours, other, steady)

    causes.cause[:, hours] = np.where(capacity, "capacity", cause)
    causes.explaining_agents[hours] = np.where(in_band, working.round(), np.nan)
    return causes


def _best_working_share(hourly: HourlyLoad, model: QueueModel, observed: Floats) -> Floats:
    """By bisection, the factor on working agents at which the hour's measures look ordinary."""
    low, high = np.full((2, observed.shape[1]), [[_LEAST_PRESENT], [_MOST_PRESENT]])
    for _ in range(8):
        present = (low + high) / 2
        scores = score_hours(replace(hourly, working_share=present), model, observed)
        congestion = np.nansum(scores.normal * congestion_signs(Recording()), axis=0)
        # Where the measures cannot tell one team from another, lean to the usual one.
        too_many = congestion + (present - 1) / 2 > 0
        low, high = np.where(too_many, low, present), np.where(too_many, present, high)
    return np.asarray((low + high) / 2)


def _fits_answered(
    series: IntervalSeries, hours: Mask, hourly: HourlyLoad, model: QueueModel
) -> Mask:
    """Which hours' lost calls are about what that team would have lost."""
    groups = series.grid.groups(HOUR_S)
    offered = groups.total(series.offered)[hours]
    lost = offered - groups.total(series.answered)[hours]
    service = erlang(
        hourly.actual_rate,
        hourly.aht_s,
        hourly.agents * model.team.servers_per_agent * hourly.working_share[:, None],
        patience_s=model.callers.patience_s,
        lines=hourly.lines,
    )
    losing = hourly.over_hour(hourly.actual_rate * (service.p_abandon + service.p_block))
    expected = offered * ratio(losing, hourly.over_hour(hourly.actual_rate), 0.0)
    variance = _LOSS_DISPERSION * np.minimum(offered, _DEVIATIONS * expected) + 1
    margin = _CARRIED_OVER * expected + _DEVIATIONS * np.sqrt(variance)
    unknown = groups.total(np.isnan(series.abandoned))[hours] > 0
    return np.asarray(unknown | (np.abs(lost - expected) <= margin))
