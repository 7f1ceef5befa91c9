"""Agents per interval for days to come, by modified offered load."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats
from qedanalytics.core.frames import nullable
from qedanalytics.core.goals import MOST_LOST, Goals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import Backtest, Forecast, QueueModel, Workload
from qedanalytics.planning.goals import ServiceByAgents
from qedanalytics.queueing import Performance, required_agents, scheduled_agents

# An error in the overall level hits every day alike, so the plan leans this many standard errors
# to the safe side of it.
_LEVEL_MARGIN = 0.5
_WHOLE = ("offered_low", "offered_high", "agents", "scheduled_agents", "erlang_c_agents")


@dataclass(frozen=True)
class PlanInputs:
    """What a queue can expect. `rows` has `start`, `queue` and `interval_s`; arrays follow it."""

    rows: pl.DataFrame
    forecast: Forecast
    aht_s: Floats
    model: QueueModel
    lines: float
    notes: tuple[str, ...] = ()
    backtest: Backtest | None = None


@dataclass(frozen=True)
class QueuePlan:
    """One queue's plan, with the goals that it meets and notes on it.

    `service` gives that of any other team.
    """

    name: str
    intervals: pl.DataFrame
    goals: str
    notes: tuple[str, ...]
    service: ServiceByAgents
    what_ifs: str = ""  # in words, to follow the goals

    @property
    def agent_hours(self) -> float:
        """The logged hours that it needs in all."""
        return float((self.intervals["agents"] * self.intervals["interval_s"]).sum()) / HOUR_S


def plan_queue(name: str, inputs: PlanInputs, settings: Settings) -> QueuePlan:
    """Plan the fewest agents who meet the goals in each interval, by modified offered load.

    Each interval is staffed as a steady queue whose load is that of the infinite-server queue.
    """
    is_open = inputs.forecast.calls > 0
    rows, forecast = inputs.rows.filter(is_open), inputs.forecast.take(is_open)
    calls, aht_s = forecast.calls, inputs.aht_s[is_open]
    goals = Goals(settings)
    patience_s, remedy = (
        inputs.model.callers.patience_s,
        "Set patience_s, or give a log with abandons.",
    )
    idle_goals = goals.check(patience_s, inputs.lines, remedy) if len(calls) else []
    interval_s = rows["interval_s"].to_numpy()
    load = _offered_load(rows["start"].dt.epoch("s").to_numpy(), interval_s, calls, aht_s)
    variance, same = forecast.variance + forecast.aht_variance, np.ones(len(calls))
    work = Workload(
        load / aht_s, variance, aht_s, inputs.lines * same, settings.target.seconds * same
    )
    staffing = ServiceByAgents(work, forecast, inputs.model, settings)

    target = settings.target
    erlang_c = required_agents(
        calls / interval_s, aht_s, service_level=target.share, target_s=target.seconds
    )
    erlang_c = np.ceil(erlang_c / inputs.model.team.concurrency)
    leaning = work.arrival_rate * (1 + _LEVEL_MARGIN * forecast.level_error)
    agents = replace(staffing, work=replace(work, arrival_rate=leaning)).fewest(goals, erlang_c)
    notes = [*inputs.notes, *idle_goals]
    if missed := (~staffing.meets(goals, agents, np.arange(len(agents)))).sum():
        notes.append(
            f"In {missed:,} intervals no team meets the goal with {inputs.lines:g} lines, so the "
            "plan puts an agent on every line there. Add lines."
        )

    service, (low, high) = staffing.service(agents), forecast.band(settings.alpha)
    if (lost := (service.p_abandon + service.p_block) @ calls) > MOST_LOST * calls.sum():
        notes.append(
            f"Warning: this plan loses {lost / calls.sum():.0%} of the calls. Add a --target."
        )
    columns = nullable(
        offered_expected=calls,
        offered_low=low,
        offered_high=high,
        aht_s=aht_s,
        load=load,
        agents=agents,
        scheduled_agents=scheduled_agents(agents, 1 - 1 / staffing.scheduled_per_agent),
        **dict(zip(Performance._fields, service, strict=True)),
        erlang_c_agents=erlang_c,
        erlang_c_service_level=staffing.service(erlang_c).service_level,
    )
    table = rows.with_columns(columns).with_columns(pl.col(_WHOLE).cast(pl.Int64))
    return QueuePlan(name, table, str(goals), tuple(notes), staffing)


def _offered_load(start_s: Floats, interval_s: Floats, calls: Floats, aht_s: Floats) -> Floats:
    """Each interval's mean number of busy agents, were there always one free.

    It lags the calls by about a handle time. After closed time it starts at its full size, since
    staffing for the mean of so steep a rise would leave most of the interval short.
    """
    steady, spans = calls / interval_s * aht_s, interval_s / aht_s
    load, carried = steady.copy(), 0.0
    for row in range(len(load)):
        follows = row > 0 and start_s[row] == start_s[row - 1] + interval_s[row - 1]
        gap = carried - steady[row] if follows else 0.0
        load[row] -= gap * np.expm1(-spans[row]) / spans[row]
        carried = steady[row] + gap * np.exp(-spans[row])
    return load
