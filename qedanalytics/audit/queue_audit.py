"""The audit of one queue."""

from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np
import polars as pl

from qedanalytics.audit.causes import find_causes, no_causes
from qedanalytics.audit.demand_bands import OfferedBands, hour_bands, interval_bands
from qedanalytics.audit.fit_check import check_fit
from qedanalytics.audit.fit_json import fit_record
from qedanalytics.audit.hours_and_days import day_table, hour_table
from qedanalytics.audit.maxima_flags import extremes_table, limit_scores, unscored
from qedanalytics.audit.notes import assumptions, warnings
from qedanalytics.audit.own_forecast import forecast_record, with_own_forecast
from qedanalytics.audit.service_audit import audit_service
from qedanalytics.audit.verdicts import interval_table, judged_agents, staffing_columns
from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.core.frames import nullable
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import MEMBER_COLUMNS, QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.core.threads import two_threads
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import (
    MEASURES,
    IntervalSeries,
    QueueFit,
    QueueInputs,
    QueueModel,
    WaitReading,
    Workload,
    corrected_scores,
    observed_maxima,
    predict_demand,
    queue_inputs,
    read_waits,
    series_of,
)
from qedanalytics.planning import WhatIf, plan_inputs, plan_queue


@dataclass(frozen=True)
class QueueAudit:
    """The tables of one queue's audit.

    `facts` holds the evidence and the reason of each hour, and `fit` is the entry for `fit.json`.
    `load` has each interval's work, which `model` judged the staffing by.
    """

    name: str
    intervals: pl.DataFrame
    extremes: pl.DataFrame
    hours: pl.DataFrame
    facts: pl.DataFrame
    members: pl.DataFrame
    unusual_days: pl.DataFrame
    plan: pl.DataFrame
    fit: dict[str, Any]
    load: pl.DataFrame
    model: QueueModel | None

    def since(self, first: date) -> Self:
        """The audit without the days that only served as history."""
        tables = {}
        for field in fields(self):
            if isinstance(table := getattr(self, field.name), pl.DataFrame):
                when = next(name for name in ("start", "hour", "day") if name in table.columns)
                tables[field.name] = table.filter(pl.col(when).dt.date() >= first)
        fit = dict(self.fit)
        if own := fit["own_forecast"]:
            fit["own_forecast"] = forecast_record(tables["intervals"], own["interval_s"])
        return replace(self, **tables, fit=fit)  # type: ignore[arg-type]


def audit_queue(
    log: QueueLog, fit: QueueFit | None, settings: Settings, progress: Progress = silent
) -> QueueAudit:
    """Judge `log` by `fit`. Without a fit the tables hold the observations alone."""
    progress("scoring the hours")
    series, detail = series_of(log)
    observed, alpha = observed_maxima(series), settings.alpha
    scores, causes = unscored(observed.shape[1]), no_causes(observed.shape)
    by_interval = OfferedBands.unknown(len(series.offered))
    by_hour = OfferedBands.unknown(observed.shape[1])
    # A day after the fitted ones is on trial itself, so it has no say in whether the model fits.
    fitted = series.grid.day <= (fit.demand.baseline.last_day if fit else np.inf)
    fitted_hours = fitted[series.grid.groups(HOUR_S).first]
    inputs = prediction = None
    if fit and fit.aht:
        inputs = queue_inputs(series, detail, fit.demand, fit.aht, settings)
    if fit:
        prediction = inputs.prediction if inputs else predict_demand(fit.demand, series, settings)
        by_interval = interval_bands(series, prediction, alpha)
        by_hour = hour_bands(series, prediction, alpha)
    with two_threads() as threads:  # neither job needs the laws of the maxima
        judging = threads.submit(_judge_staffing, log, series, fit, inputs, settings)
        planning = threads.submit(_next_week, log, fit, settings)
        if fit and inputs:
            corrected, scores = corrected_scores(inputs, fit.maxima_model, fitted_hours, alpha)
            fit = replace(fit, maxima_model=corrected)
        progress("judging the staffing")
        reading, staffing, judged_by = judging.result()
        plan, plan_notes, backtest = planning.result()

    checks = check_fit(scores, by_interval, fitted_hours, fitted)
    trusted = np.array([m.column in checks and checks[m.column].trusted for m in MEASURES])
    demand_fits = "offered" not in checks or checks["offered"].trusted
    if not demand_fits:
        by_interval, by_hour = by_interval.without_band(), by_hour.without_band()

    gumbel_limit = np.full(observed.shape, np.nan)
    if fit and inputs:
        causes = find_causes(series, inputs, fit.maxima_model, scores, trusted, alpha)
        gumbel_limit = limit_scores(inputs, fit.maxima_model)
    service = audit_service(
        log, series, hour_table(log, series, by_hour, inputs), reading, settings
    )
    status = prediction.status if prediction else None
    record = fit_record(fit, checks, log.interval_s)
    record["service_check"] = {name: asdict(check) for name, check in service.checks.items()}
    record["members"] = list(log.members or [log.name])
    implied = reading if np.isfinite(service.working[0]).any() else None
    record["notes"] = [
        *log.notes,
        *(assumptions(series, fit, status, implied) if fit and status else []),
    ]
    record["warnings"] = [
        *filter(None, [log.overworked]),
        *warnings(series, status, checks, service.checks),
    ]
    closed = status.closed if status else np.ones(len(series.offered), dtype=np.bool_)
    judged = judged_agents(fit.availability.share.value if fit else 1.0, settings)
    intervals = interval_table(log, by_interval, staffing, service.working, closed, judged)
    usual = (
        np.where(status.has_baseline, status.usual_calls, np.nan)
        if status
        else np.full(len(closed), np.nan)
    )
    intervals = intervals.with_columns(nullable(offered_usual=usual))
    intervals = with_own_forecast(intervals, log.forecast, judged_by, settings)
    step_s = 0 if log.forecast is None else log.forecast["interval_s"][0]
    record["own_forecast"] = forecast_record(intervals, max(step_s, log.interval_s))
    record["plan_notes"], record["backtest"] = plan_notes, backtest
    return QueueAudit(
        log.name,
        intervals,
        extremes_table(service.facts, observed, scores, gumbel_limit, trusted, causes, alpha),
        service.hours,
        service.facts,
        _members(log),
        day_table(log.name, prediction if demand_fits else None),
        plan,
        record,
        _load(log, inputs),
        judged_by and judged_by[1],
    )


def _judge_staffing(
    log: QueueLog,
    series: IntervalSeries,
    fit: QueueFit | None,
    inputs: QueueInputs | None,
    settings: Settings,
) -> tuple[WaitReading | None, dict[str, Floats], tuple[Workload, QueueModel] | None]:
    """What the waits show, the columns on staffing, and the work and the model behind those."""
    if not (fit and inputs) or log.overworked:
        return None, {}, None
    reading, model = read_waits(series, inputs, fit, settings), fit.service_model
    if np.isnan(series.agents).all():  # the verdict must rest on the patience that implied them
        model = model.with_patience(reading.patience_s)
    return reading, staffing_columns(inputs, series.agents, model, settings), (inputs.work, model)


def _load(log: QueueLog, inputs: QueueInputs | None) -> pl.DataFrame:
    starts = log.intervals.select("start")
    if inputs is None:
        return starts
    return starts.with_columns(**vars(inputs.work))


def _members(log: QueueLog) -> pl.DataFrame:
    """No rows for a queue on its own."""
    none = log.intervals.clear().with_columns(member=pl.lit(None, pl.String))
    rows = none if log.by_member is None else log.by_member.join(log.intervals, "start", "semi")
    named = pl.lit(log.name).alias("queue")
    return rows.select("start", named, "member", *MEMBER_COLUMNS).sort("start", "member")


def _next_week(
    log: QueueLog, fit: QueueFit | None, settings: Settings
) -> tuple[pl.DataFrame, list[str], dict[str, float] | None]:
    """The plan, its notes and its forecast's error.

    It has no rows without an AHT, a goal that can be planned for, or enough history to know how
    demand varies.
    """
    notes = []
    if fit and fit.aht and fit.demand.rates.evidence and not log.overworked:
        inputs = plan_inputs(log, fit, settings, WhatIf())
        try:
            plan = plan_queue(log.name, inputs, settings)
            return plan.intervals, list(plan.notes), inputs.backtest and inputs.backtest._asdict()
        except InputError as error:
            notes = [str(error)]
    return (
        plan_queue(log.name, plan_inputs(log, None, settings, WhatIf()), settings).intervals,
        notes,
        None,
    )
