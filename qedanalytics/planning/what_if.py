"""What a queue can expect on the days to be planned: from its fit, a forecast, and what-ifs."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import (
    Future,
    Grid,
    QueueFit,
    Team,
    future_demand,
    future_handle_time,
    traffic_of,
)
from qedanalytics.planning.offered_load import Prospect

_RANGES = {"days": (1, 400), "volume": (0.01, 100), "aht_s": (1, 86_400), "lines": (1, 1_000_000)}


@dataclass(frozen=True)
class WhatIf:
    """The days to plan, by default the week after the log, and changes to what was fitted."""

    first: date | None = None
    days: int = 7
    volume: float = 1.0
    aht_s: float | None = None
    lines: int | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                raise InputError(f"{name} must be from {least:g} to {most:,}, not {value}.")
        if self.first and not 1900 <= self.first.year <= 2200:
            raise InputError(f"{self.first} is too far off to plan. Check the year.")


def prospect_of(
    log: QueueLog,
    fit: QueueFit | None,
    settings: Settings,
    what_if: WhatIf,
    forecast: pl.DataFrame | None = None,
) -> Prospect:
    """Handle time is NaN where nothing gives it. A `forecast` decides the intervals and calls."""
    rows = _coming_intervals(log, what_if) if forecast is None else forecast
    future = Future(np.zeros(rows.height), np.zeros(rows.height))
    aht_s = np.full(rows.height, settings.aht_s or np.nan)
    team = Team(
        settings.patience_s or np.inf,
        availability=settings.availability or 1.0,
        concurrency=settings.concurrency,
    )
    notes = [log.overworked] if log.overworked else []
    if fit:
        history, _ = traffic_of(log)
        grid = Grid.of(rows["start"], rows["interval_s"][0], history.grid.period_s)
        future, team = future_demand(fit.demand, grid, settings), fit.team
        if fit.handling:
            aht_s = future_handle_time(fit.handling, history, grid)
            unsteady = fit.handling.day_variance + fit.handling.hour_variance
            future = replace(future, variance=future.variance + unsteady)
        if not fit.demand.fit.evidence:
            notes.append("History is too short to know how demand varies. Give two weeks or more.")
    else:
        notes.append("Without a log the forecast is taken as certain, which needs too few agents.")
    if forecast is not None:
        future = replace(future, calls=_column(forecast, "offered"), level_error=0.0)
        given_s = _column(forecast, "aht_s")
        aht_s = np.where(given_s > 0, given_s, aht_s)
    elif holidays := _holidays(rows, settings):
        notes.append(
            f"Holidays are planned as ordinary days: {holidays}. Give a forecast for them."
        )
    if np.isinf(team.patience_s):
        notes.append("Callers are taken never to hang up. Set patience_s if they do.")
    return Prospect(
        rows.select("start", pl.lit(log.name).alias("queue"), "interval_s"),
        replace(future, calls=future.calls * what_if.volume),
        np.full(rows.height, what_if.aht_s) if what_if.aht_s else aht_s,
        team,
        what_if.lines or settings.lines or _steady_lines(log),
        tuple(notes),
    )


def _coming_intervals(log: QueueLog, what_if: WhatIf) -> pl.DataFrame:
    start = log.intervals["start"]
    first = what_if.first or start[-1].date() + timedelta(days=1)
    offset = timedelta(minutes=start[-1].minute % (log.interval_s // 60))
    # Counted from the noon before, since in some zones a day can lack its midnight.
    noons = (datetime.combine(first + timedelta(days), time(12)) for days in (-1, what_if.days))
    zone = getattr(start.dtype, "time_zone", None)
    begin, end = (noon + offset for noon in noons)
    coming = pl.datetime_range(begin, end, f"{log.interval_s}s", time_zone=zone, eager=True)
    planned = coming.dt.date().is_between(first, first + timedelta(what_if.days), closed="left")
    logged = coming.dt.time().is_in(start.dt.time().unique().implode())
    return pl.DataFrame({"start": coming.filter(planned & logged)}).with_columns(
        interval_s=pl.lit(log.interval_s, pl.Int64)
    )


def _column(forecast: pl.DataFrame, name: str) -> Floats:
    return np.array(forecast[name].cast(pl.Float64).to_numpy())


def _holidays(rows: pl.DataFrame, settings: Settings) -> str:
    days = set(rows["start"].dt.date())
    return ", ".join(map(str, sorted(days & settings.holidays_in({day.year for day in days}))))


def _steady_lines(log: QueueLog) -> float:
    """The log's number of lines, if its last 48 intervals agree on one."""
    lines = log.intervals["lines"].tail(48).unique()
    return float(lines[0]) if len(lines) == 1 and lines[0] else np.inf
