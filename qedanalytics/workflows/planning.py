"""The steps of a plan: fit each queue or pool, then staff the days to come."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import QueueLog, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.core.typed_values import doubts_about_aht
from qedanalytics.estimate import QueueFit, fit_merged, fit_queue
from qedanalytics.ingest import Source, read_forecast
from qedanalytics.planning import QueuePlan, WhatIf, plan_inputs, plan_queue
from qedanalytics.scheduling import Budget, QueueSchedule, schedule_queue
from qedanalytics.store import Pool, members_of, name_of
from qedanalytics.workflows.auditing import Sources
from qedanalytics.workflows.own_forecast import forecast_for, rows_of

_MOST_SCHEDULED_DAYS = 56
_ONE_TEAM = "Pooling needs two queues that do not already share their agents."
_CLOSED = "It is closed on those days, or its log never covered them. See --from and --days."


def plan_logs(
    sources: Sources,
    settings: Settings,
    what_if: WhatIf,
    pool: Sequence[str],
    forecast: Source | None,
    progress: Progress = silent,
) -> tuple[list[QueuePlan], list[str]]:
    """Plan each queue or pool, and return the plans with the account of the files.

    The queues in `pool` are planned as one team.
    """
    if not sources.logs and sources.store is None:
        if forecast is None:
            raise InputError("There is nothing to plan from. Name logs, a store or a forecast.")
        rows, lines = read_forecast(forecast, settings)
        return _from_forecast(_Planner(settings, what_if, rows), sources.queues, pool), lines

    with sources.opened(settings, progress) as opened:
        settings = settings.model_copy(update={"timezone": opened.timezone})
        merged = opened.to_audit(settings, pool) if pool else []
        if len(merged) == 1:
            raise InputError(_ONE_TEAM)
        apart = [unit for unit in opened.to_audit(settings, sources.queues) if unit not in merged]
        expected, lines = forecast_for(forecast, opened, settings, [*apart, *merged])
        if expected is not None:
            named = set(expected["queue"])
            apart = [unit for unit in apart if named & {name_of(unit), *members_of(unit)}]

        def fitted(unit: str | Pool) -> tuple[QueueLog, QueueFit | None]:
            log = opened.read(unit, settings)
            own = settings.for_queue(log.name)
            return log, fit_queue(log, own, lambda step: progress(f"{log.name}: {step}"))

        planner = _Planner(settings, what_if, expected)
        plans = [planner.plan(*fitted(unit)) for unit in apart]
        if merged:
            members = tuple(name for unit in merged for name in members_of(unit))
            log = opened.read(Pool(" + ".join(pool), members), settings)
            plans.append(planner.plan_as_one(log, [fitted(unit) for unit in merged]))
        return plans, [*(opened.ingests().lines() if sources.logs else []), *lines]


def schedule_logs(
    sources: Sources,
    settings: Settings,
    what_if: WhatIf,
    pool: Sequence[str],
    forecast: Source | None,
    budget: Budget,
    progress: Progress = silent,
) -> tuple[list[QueueSchedule], list[str]]:
    """Plan as `plan_logs` does, for the target whatever else is asked, and choose the shifts."""
    settings = settings.model_copy(update={"target": settings.target, "least_cost": False})
    on_steps = replace(what_if, on_shift_steps=True)
    plans, files = plan_logs(sources, settings, on_steps, pool, forecast, progress)
    if budget and len(plans) > 1:
        raise InputError(f"The {budget} are for one team. Choose it with --queue.")
    schedules = []
    for plan in plans:
        starts = plan.intervals["start"]
        if len(starts) and (starts[-1] - starts[0]).days >= _MOST_SCHEDULED_DAYS:
            raise InputError(
                f"A schedule covers {_MOST_SCHEDULED_DAYS} days at most. Ask for fewer."
            )
        progress(f"{plan.name}: choosing the shifts")
        schedules.append(schedule_queue(plan, settings.for_queue(plan.name), budget))
    return schedules, files


@dataclass(frozen=True)
class _Planner:
    """What all the queues of one plan share. `forecast` is the user's, if there is one."""

    settings: Settings
    what_if: WhatIf
    forecast: pl.DataFrame | None

    def plan(self, log: QueueLog, fit: QueueFit | None) -> QueuePlan:
        own, what_if, expected = self.settings.for_queue(log.name), self.what_if, self.forecast
        if expected is not None:
            expected = rows_of(expected, log)
            if expected.is_empty():
                raise InputError(f'The forecast has no rows for "{log.name}". Add them.')
        inputs = plan_inputs(log, fit, own, what_if, expected)
        if np.isnan(inputs.aht_s[inputs.forecast.calls > 0]).any():
            raise InputError(f'Nothing gives the AHT of "{log.name}". Give it with --aht.')
        plan = plan_queue(log.name, inputs, own)
        changes = [
            f"{what_if.volume:g} times the calls" * (what_if.volume != 1),
            f"an AHT of {what_if.aht_s:g} s" if what_if.aht_s else "",
            f"{what_if.lines} lines" if what_if.lines else "",
            f"{own.shrinkage:.0%} shrinkage" * bool(own.shrinkage),
        ]
        if any(changes):
            plan = replace(plan, what_ifs=f", with {' and '.join(filter(None, changes))}")
        plan = replace(plan, notes=(*doubts_about_aht(what_if.aht_s), *plan.notes))
        if plan.intervals.is_empty():
            plan = replace(plan, notes=(_CLOSED, *plan.notes))
        return plan

    def plan_as_one(
        self, log: QueueLog, parts: list[tuple[QueueLog, QueueFit | None]]
    ) -> QueuePlan:
        fitted = [(part, fit) for part, fit in parts if fit]
        own = self.settings.for_queue(log.name)
        plan = self.plan(log, None if log.intervals.is_empty() else fit_merged(log, fitted, own))
        apart = sum(self.plan(*part).agent_hours for part in parts)
        note = f"As one team they need {plan.agent_hours:,.0f} agent-hours; apart, {apart:,.0f}."
        return replace(plan, notes=(note, *plan.notes))


def _from_forecast(
    planner: _Planner, queues: Sequence[str], pool: Sequence[str]
) -> list[QueuePlan]:
    """Plan without a log. As with one, `queues` chooses, and pools are planned as one team."""
    assert planner.forecast is not None
    names = planner.forecast["queue"].unique(maintain_order=True).to_list()
    nothing = pl.DataFrame(schema=interval_schema(planner.settings.timezone))
    units: dict[str, tuple[str, ...]] = {name: (name,) for name in names}
    for name, members in planner.settings.pools.items():
        if found := tuple(member for member in members if units.pop(member, None)):
            units[name] = found

    def chosen(wanted: Sequence[str]) -> list[QueueLog]:
        if unknown := [name for name in wanted if name not in (*names, *units)]:
            raise InputError(
                f'The forecast has no queue "{unknown[0]}". It has {", ".join(names)}.'
            )
        return [
            QueueLog(name, nothing, members=() if members == (name,) else members)
            for name, members in units.items()
            if {name, *members} & set(wanted)
        ]

    merged = chosen(pool)
    if len(merged) == 1:
        raise InputError(_ONE_TEAM)
    apart = [log for log in chosen(queues or names) if log.name not in [x.name for x in merged]]
    plans = [planner.plan(log, None) for log in apart]
    if merged:
        together = tuple(name for log in merged for name in log.members or [log.name])
        log = QueueLog(" + ".join(pool), nothing, members=together)
        plans.append(planner.plan_as_one(log, [(part, None) for part in merged]))
    return plans
