"""The steps of a plan: fit each queue or pool, then staff the days to come."""

import os
from collections.abc import Sequence
from dataclasses import replace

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
from qedanalytics.store import Pool, Store
from qedanalytics.workflows.auditing import name_of, opened_store


def plan_logs(
    sources: Sequence[Source],
    settings: Settings,
    what_if: WhatIf,
    *,
    staffing: Sequence[Source] = (),
    store: str | os.PathLike[str] | None = None,
    queues: Sequence[str] = (),
    pool: Sequence[str] = (),
    forecast: Source | None = None,
    progress: Progress = silent,
) -> tuple[list[QueuePlan], list[str]]:
    """The plans, and the account of the files. The queues in `pool` are planned as one team."""
    if not sources and store is None:
        if forecast is None:
            raise InputError("There is nothing to plan from. Name logs, a store or a forecast.")
        return _plan_forecast(forecast, settings, what_if)

    with opened_store(sources, staffing, store, settings, progress) as opened:
        settings = settings.model_copy(update={"timezone": opened.timezone})
        merged = opened.to_audit(settings, pool) if pool else []
        if len(merged) == 1:
            raise InputError("Pooling needs two queues that do not already share their agents.")
        apart = [unit for unit in opened.to_audit(settings, queues) if unit not in merged]
        expected, lines = (None, []) if forecast is None else read_forecast(forecast, settings)
        if expected is not None:
            expected = _named(expected, opened, settings, [*apart, *merged])
            apart = [unit for unit in apart if _names(unit) & set(expected["queue"])]

        def fitted(unit: str | Pool) -> tuple[QueueLog, QueueFit | None]:
            log = opened.read(unit, settings)
            own = settings.for_queue(log.name)
            return log, fit_queue(log, own, lambda step: progress(f"{log.name}: {step}"))

        plans = [_plan(*fitted(unit), settings, what_if, expected) for unit in apart]
        if merged:
            members = tuple(name for unit in merged for name in _members(unit))
            log = opened.read(Pool(" + ".join(pool), members), settings)
            parts = [fitted(unit) for unit in merged]
            plans.append(_merged_plan(log, parts, settings, what_if, expected))
        return plans, [*(opened.ingests().lines() if store is None or sources else []), *lines]


def _plan_forecast(
    forecast: Source, settings: Settings, what_if: WhatIf
) -> tuple[list[QueuePlan], list[str]]:
    expected, lines = read_forecast(forecast, settings)
    nothing = pl.DataFrame(schema=interval_schema(settings.timezone))
    logs = [QueueLog(name, nothing) for name in expected["queue"].unique(maintain_order=True)]
    return [_plan(log, None, settings, what_if, expected) for log in logs], lines


def _plan(
    log: QueueLog,
    fit: QueueFit | None,
    settings: Settings,
    what_if: WhatIf,
    expected: pl.DataFrame | None,
) -> QueuePlan:
    own = settings.for_queue(log.name)
    if expected is not None:
        expected = expected.filter(pl.col("queue").is_in([log.name, *log.members]))
        if expected.is_empty():
            raise InputError(f'The forecast has no rows for "{log.name}". Add them.')
        expected = across_queues(expected, log.name) if log.members else expected.sort("start")
    inputs = plan_inputs(log, fit, own, what_if, expected)
    if np.isnan(inputs.aht_s[inputs.forecast.calls > 0]).any():
        raise InputError(f'Nothing gives the handle time of "{log.name}". Give it with --aht.')
    plan = plan_queue(log.name, inputs, own)
    changes = [
        f"{what_if.volume:g} times the calls" * (what_if.volume != 1),
        f"a handle time of {what_if.aht_s:g} s" if what_if.aht_s else "",
        f"{what_if.lines} lines" if what_if.lines else "",
        f"{own.shrinkage:.0%} shrinkage" * bool(own.shrinkage),
    ]
    if any(changes):
        plan = replace(plan, goals=f"{plan.goals}, with {' and '.join(filter(None, changes))}")
    if plan.intervals.is_empty():
        closed = "It is closed on those days, or its log never covered them. See --from and --days."
        plan = replace(plan, notes=(closed,))
    return plan


def _merged_plan(
    log: QueueLog,
    parts: list[tuple[QueueLog, QueueFit | None]],
    settings: Settings,
    what_if: WhatIf,
    expected: pl.DataFrame | None,
) -> QueuePlan:
    fit = fit_merged(log, [(part, fit) for part, fit in parts if fit], settings.for_queue(log.name))
    plan = _plan(log, fit, settings, what_if, expected)
    apart = sum(_plan(*part, settings, what_if, expected).agent_hours for part in parts)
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


def _members(unit: str | Pool) -> tuple[str, ...]:
    return (unit,) if isinstance(unit, str) else unit.members


def _names(unit: str | Pool) -> set[str]:
    return {name_of(unit), *_members(unit)}
