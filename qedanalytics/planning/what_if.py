"""What a queue can expect on the days to be planned: from its fit, a forecast, and what-ifs."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.frames import floats
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.core.words import counted
from qedanalytics.estimate import (
    Backtest,
    Callers,
    Change,
    Forecast,
    QueueFit,
    QueueModel,
    Team,
    TimeGrid,
    backtest,
    calendar_notes,
    forecast_demand,
    lasting_changes,
    series_of,
)
from qedanalytics.intervals import respread
from qedanalytics.planning.offered_load import PlanInputs

_RANGES = {"days": (1, 400), "volume": (0.01, 100), "aht_s": (1, 86_400), "lines": (1, 1_000_000)}


@dataclass(frozen=True)
class WhatIf:
    """The days to plan, by default the week after the log, and changes to what was fitted."""

    first: date | None = None
    days: int = 7
    volume: float = 1.0
    aht_s: float | None = None
    lines: int | None = None
    on_shift_steps: bool = False  # in place of the log's intervals

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                raise InputError(f"{name} must be from {least:g} to {most:,}, not {value}.")
        if self.first and not 1900 <= self.first.year <= 2200:
            raise InputError(f"{self.first} is too far off to plan. Check the year.")


def plan_inputs(
    log: QueueLog,
    fit: QueueFit | None,
    settings: Settings,
    what_if: WhatIf,
    given: pl.DataFrame | None = None,
) -> PlanInputs:
    """Gather the demand, the AHT and the queue model for the days to be planned.

    The AHT is NaN where nothing gives it. A `given` forecast decides the intervals and their calls.
    """
    step_s = 60 * settings.schedule.step_minutes if what_if.on_shift_steps else None
    if given is not None and step_s:
        given = respread(given, step_s).with_columns(interval_s=pl.lit(step_s, pl.Int64))
    rows = _coming_intervals(log, what_if, step_s) if given is None else given
    forecast = Forecast(np.zeros(rows.height), np.zeros(rows.height))
    aht_s = np.full(rows.height, settings.aht_s or np.nan)
    team = Team(settings.availability or 1.0, concurrency=settings.concurrency)
    model = QueueModel(Callers(settings.patience_s or np.inf), team)
    notes, tried = [log.overworked] if log.overworked else [], None
    if fit:
        period_s = series_of(log)[0].grid.period_s
        grid = TimeGrid.of(rows["start"], rows["interval_s"][0], period_s)
        forecast, model = forecast_demand(fit.demand, grid, settings), fit.service_model
        if fit.aht:
            aht_s = fit.aht.usual_s(grid.day, grid.clock_s)
            unsteady = fit.aht.day_variance + fit.aht.hour_variance
            forecast = replace(forecast, aht_variance=unsteady)
        if not fit.demand.rates.evidence:
            notes.append("History is too short to know how demand varies. Give two weeks or more.")
        if given is None:
            tried = backtest(fit.demand.volume)
            notes += [
                _error_note(tried, period_s),
                *calendar_notes(fit.demand.volume, np.unique(grid.day)),
                *(f"{change.description} The plan follows that." for change in _latest(fit)),
            ]
    else:
        notes.append("Without a log the forecast is taken as certain, which needs too few agents.")
    if given is not None:
        forecast = replace(forecast, calls=floats(given["offered"]), level_error=0.0, unseen=0.0)
        given_s = floats(given["aht_s"])
        aht_s = np.where(given_s > 0, given_s, aht_s)
    if np.isinf(model.callers.patience_s):
        notes.append("Callers are taken never to hang up. Set patience_s if they do.")
    return PlanInputs(
        rows.select("start", pl.lit(log.name).alias("queue"), "interval_s"),
        replace(forecast, calls=forecast.calls * what_if.volume),
        np.full(rows.height, what_if.aht_s) if what_if.aht_s else aht_s,
        model,
        what_if.lines or settings.lines or _steady_lines(log),
        tuple(notes),
        tried,
    )


def _coming_intervals(log: QueueLog, what_if: WhatIf, step_s: int | None) -> pl.DataFrame:
    start, interval_s = log.intervals["start"], step_s or log.interval_s
    first = what_if.first or start[-1].date() + timedelta(days=1)
    offset = timedelta(minutes=start[-1].minute % (log.interval_s // 60))
    # Counted from the noon before, since in some zones a day can lack its midnight.
    noons = (datetime.combine(first + timedelta(days), time(12)) for days in (-1, what_if.days))
    zone = getattr(start.dtype, "time_zone", None)
    begin, end = (noon + offset for noon in noons)
    coming = pl.datetime_range(begin, end, f"{interval_s}s", time_zone=zone, eager=True)
    planned = coming.dt.date().is_between(first, first + timedelta(what_if.days), closed="left")
    logged = coming.dt.time().is_in(start.dt.time().unique().implode()) | bool(step_s)
    return pl.DataFrame({"start": coming.filter(planned & logged)}).with_columns(
        interval_s=pl.lit(interval_s, pl.Int64)
    )


def _error_note(tried: Backtest | None, period_s: int) -> str:
    if tried is None:
        return "The forecast's error is not known: it takes three weeks of history to measure."
    return (
        f"Tried on the last {counted(tried.weeks, 'week')} of the log, a week ahead, the forecast "
        f"was {tried.error:.1%} off by {'hour' if period_s == HOUR_S else 'half-hour'}. The "
        f"four-week average was {tried.four_week_error:.1%} off."
    )


def _latest(fit: QueueFit) -> list[Change]:
    """The latest change of each kind."""
    return sorted({change.kind: change for change in lasting_changes(fit)}.values())


def _steady_lines(log: QueueLog) -> float:
    """The log's number of lines, if its last 48 intervals agree on one."""
    lines = log.intervals["lines"].tail(48).unique()
    return float(lines[0]) if len(lines) == 1 and lines[0] else np.inf
