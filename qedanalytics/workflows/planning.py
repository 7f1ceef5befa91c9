"""The steps of a plan: fit each queue or pool, then staff the days to come."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import ONLY_QUEUE, QueueLog, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import QueueFit, fit_merged, fit_queue
from qedanalytics.ingest import Source, read_forecast
from qedanalytics.intervals import across_queues
from qedanalytics.planning import QueuePlan, WhatIf, plan_inputs, plan_queue
from qedanalytics.store import Pool, Store, members_of, name_of
from qedanalytics.workflows.auditing import Sources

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
        nothing = pl.DataFrame(schema=interval_schema(settings.timezone))
        logs = [QueueLog(name, nothing) for name in rows["queue"].unique(maintain_order=True)]
        return [_Planner(settings, what_if, rows).plan(log, None) for log in logs], lines

    with sources.opened(settings, progress) as opened:
        settings = settings.model_copy(update={"timezone": opened.timezone})
        merged = opened.to_audit(settings, pool) if pool else []
        if len(merged) == 1:
            raise InputError("Pooling needs two queues that do not already share their agents.")
        apart = [unit for unit in opened.to_audit(settings, sources.queues) if unit not in merged]
        expected, lines = (None, []) if forecast is None else read_forecast(forecast, settings)
        if expected is not None:
            expected = _named(expected, opened, settings, [*apart, *merged])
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


@dataclass(frozen=True)
class _Planner:
    """What all the queues of one plan share. `forecast` is the user's, if there is one."""

    settings: Settings
    what_if: WhatIf
    forecast: pl.DataFrame | None

    def plan(self, log: QueueLog, fit: QueueFit | None) -> QueuePlan:
        own, what_if, expected = self.settings.for_queue(log.name), self.what_if, self.forecast
        if expected is not None:
            expected = expected.filter(pl.col("queue").is_in([log.name, *log.members]))
            if expected.is_empty():
                raise InputError(f'The forecast has no rows for "{log.name}". Add them.')
            expected = across_queues(expected, log.name) if log.members else expected.sort("start")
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
            plan = replace(plan, goals=f"{plan.goals}, with {' and '.join(filter(None, changes))}")
        if plan.intervals.is_empty():
            plan = replace(plan, notes=(_CLOSED,))
        return plan

    def plan_as_one(
        self, log: QueueLog, parts: list[tuple[QueueLog, QueueFit | None]]
    ) -> QueuePlan:
        fitted = [(part, fit) for part, fit in parts if fit]
        plan = self.plan(log, fit_merged(log, fitted, self.settings.for_queue(log.name)))
        apart = sum(self.plan(*part).agent_hours for part in parts)
        note = f"As one team they need {plan.agent_hours:,.0f} agent-hours; apart, {apart:,.0f}."
        return replace(plan, notes=(note, *plan.notes))


def _named(
    expected: pl.DataFrame, store: Store, settings: Settings, units: list[str | Pool]
) -> pl.DataFrame:
    """A forecast that names no queue is for the only one; any that it names must be known."""
    if (expected["queue"] == ONLY_QUEUE).all() and ONLY_QUEUE not in store.queues():
        if len(units) > 1:
            raise InputError("The forecast names no queue. Add a queue column, or give --queue.")
        return expected.with_columns(queue=pl.lit(name_of(units[0])))
    store.to_audit(settings, expected["queue"].unique(maintain_order=True).to_list())
    return expected
