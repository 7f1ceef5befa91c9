"""The audit of one queue."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

import numpy as np
import polars as pl

from qedanalytics.audit.causes import find_causes, no_causes
from qedanalytics.audit.demand_bands import OfferedBands, hour_bands, interval_bands
from qedanalytics.audit.fit_check import check_fit
from qedanalytics.audit.fit_json import fit_record
from qedanalytics.audit.hours_and_days import day_table, hour_table
from qedanalytics.audit.maxima_flags import extremes_table, limit_scores, score_open_hours, unscored
from qedanalytics.audit.notes import assumptions, warnings
from qedanalytics.audit.verdicts import interval_table, staffing_columns
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import QueueFit, forecast_demand, queue_inputs, traffic_of
from qedanalytics.planning import WhatIf, plan_queue, prospect_of
from qedanalytics.solvers.laws import MEASURES


@dataclass(frozen=True)
class QueueAudit:
    """`hours` holds the facts behind each hour's flags. `fit` is the entry for `fit.json`."""

    name: str
    intervals: pl.DataFrame
    extremes: pl.DataFrame
    hours: pl.DataFrame
    unusual_days: pl.DataFrame
    plan: pl.DataFrame
    fit: dict[str, Any]

    def since(self, first: date) -> Self:
        """Without the days that only served as history."""
        tables = {}
        for field in fields(self):
            if isinstance(table := getattr(self, field.name), pl.DataFrame):
                when = next(name for name in ("start", "hour", "day") if name in table.columns)
                tables[field.name] = table.filter(pl.col(when).dt.date() >= first)
        return replace(self, **tables)  # type: ignore[arg-type]


def audit_queue(
    log: QueueLog, fit: QueueFit | None, settings: Settings, progress: Progress = silent
) -> QueueAudit:
    """Judge `log` by `fit`. Without a fit the tables hold the observations alone."""
    progress("scoring the hours")
    traffic, detail = traffic_of(log)
    observed, alpha = traffic.hourly_maxima(), settings.alpha
    scores, causes = unscored(observed.shape[1]), no_causes(observed.shape)
    by_interval = OfferedBands.unknown(len(traffic.offered))
    by_hour = OfferedBands.unknown(observed.shape[1])
    inputs = forecast = None
    if fit and fit.handling:
        inputs = queue_inputs(traffic, detail, fit.demand, fit.handling, settings)
        scores = score_open_hours(inputs, fit.band_team, alpha)
    if fit:
        forecast = inputs.forecast if inputs else forecast_demand(fit.demand, traffic, settings)
        by_interval = interval_bands(traffic, forecast, alpha)
        by_hour = hour_bands(traffic, forecast, alpha)

    # A day after the fitted ones is on trial itself, so it has no say in whether the model fits.
    fitted = traffic.grid.day <= (fit.demand.baseline.last_day if fit else np.inf)
    checks = check_fit(scores, by_interval, fitted[traffic.grid.groups(HOUR_S).first], fitted)
    trusted = np.array([measure in checks and checks[measure].trusted for measure in MEASURES])
    demand_fits = "offered" not in checks or checks["offered"].trusted
    if not demand_fits:
        by_interval, by_hour = by_interval.without_band(), by_hour.without_band()

    staffing, gumbel_limit = {}, np.full(observed.shape, np.nan)
    if fit and inputs:
        progress("judging the staffing")
        causes = find_causes(traffic, inputs, fit.band_team, scores, trusted, alpha)
        gumbel_limit = limit_scores(inputs, fit.band_team)
        if not log.overworked:
            staffing = staffing_columns(inputs, traffic.agents, fit.team, settings)

    hours = hour_table(log, traffic, by_hour, inputs)
    status = forecast.status if forecast else None
    record = fit_record(fit, checks, log.interval_s)
    record["members"] = list(log.members or [log.name])
    record["notes"] = [
        *log.notes,
        *(assumptions(traffic, fit, status) if fit and status else []),
    ]
    record["warnings"] = [*filter(None, [log.overworked]), *warnings(traffic, status, checks)]
    closed = status.closed if status else np.ones(len(traffic.offered), dtype=np.bool_)
    return QueueAudit(
        log.name,
        interval_table(log.intervals, by_interval, staffing, closed),
        extremes_table(hours, observed, scores, gumbel_limit, trusted, causes),
        hours,
        day_table(log.name, forecast if demand_fits else None),
        _next_week(log, fit, settings),
        record,
    )


def _next_week(log: QueueLog, fit: QueueFit | None, settings: Settings) -> pl.DataFrame:
    """No rows where there is no handle time, or too little history to know how demand varies."""
    able = fit and fit.handling and fit.demand.fit.evidence and not log.overworked
    prospect = prospect_of(log, fit if able else None, settings, WhatIf())
    return plan_queue(log.name, prospect, settings).intervals
