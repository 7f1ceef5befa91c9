"""Builders of the interval table and the staffing table."""

from datetime import timedelta

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._tables import INTERVAL_VALUES
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._summary import counted
from qedanalytics.ingest._times import SecondPass, moments, not_before
from qedanalytics.ingest._values import counts, durations, names, numbers, queues, require

_STEPS_S = (3600, 1800, 1200, 900, 720, 600, 360, 300)
_SHARE_ON_GRID = 0.9
_ROWS_TO_TELL_A_STEP = 8
_LONGEST_SHIFT = timedelta(days=1)
_GRID_REMEDY = "Intervals last 5 to 60 minutes, and each hour begins with one."


def build_intervals(rows: Rows) -> pl.DataFrame:
    table = _starts(rows)
    for column, kind in INTERVAL_VALUES.items():
        if column in rows.cells:
            read = counts if kind == pl.Int64 else durations if column.endswith("_s") else numbers
            table = table.with_columns(read(rows, column).alias(column))
        else:
            table = table.with_columns(pl.lit(None, kind).alias(column))
    require(rows, "offered", table["offered"])
    _set_aside_repeats(rows, table)
    if table["interval_s"].has_nulls() and rows.kept.any():
        table = table.with_columns(pl.col("interval_s").fill_null(_interval_lengths(rows, table)))
    step = pl.col("interval_s")
    on_grid = table.select(step.is_in(_STEPS_S) & (_into_hour() % step == 0)).to_series()
    rows.reject_cells(~on_grid, "start", "is off the grid of intervals", _GRID_REMEDY)

    intervals = table.filter(rows.kept)
    parts = pl.sum_horizontal("answered", "abandoned", "diverted", "blocked")
    if excess := intervals.filter(parts > pl.col("offered")).height:
        rows.warn(
            f"more calls ended than were offered in {counted(excess, 'interval')}. "
            "Calls should be counted in the interval they arrived in."
        )
    return intervals


def build_staffing_grid(rows: Rows) -> pl.DataFrame:
    table = _starts(rows).with_columns(
        agent=pl.lit(None, pl.String), agents=require(rows, "agents", numbers(rows, "agents"))
    )
    _set_aside_repeats(rows, table)
    if "end" in rows.cells:
        table = table.with_columns(end=_ends(rows, table["start"])).filter(rows.kept)
    else:
        table = table.filter(rows.kept).sort("start")
        gap = pl.col("start").diff(-1).neg()
        usual = gap.drop_nulls().mode().min()
        table = table.with_columns(gap=gap.over("queue"), usual=usual.over("queue"))
        alone = pl.col("usual").min().fill_null(timedelta(minutes=rows.settings.interval_minutes))
        length = pl.min_horizontal("gap", pl.col("usual").fill_null(alone))
        table = table.with_columns(end=pl.col("start") + length)
    return table.select("start", "queue", "end", "agent", "agents")


def build_shifts(rows: Rows) -> pl.DataFrame:
    start = require(rows, "start", moments(rows, "start", lambda _, twice: twice & False))
    end = _ends(rows, start)
    rows.reject(end - start > _LONGEST_SHIFT, "lasted more than a day", "Check the shift's dates.")
    agent = require(rows, "agent", names(rows, "agent"))
    shifts = pl.DataFrame({"start": start, "queue": queues(rows), "end": end, "agent": agent})
    return shifts.with_columns(agents=pl.lit(1.0)).filter(rows.kept)


def _starts(rows: Rows) -> pl.DataFrame:
    queue = queues(rows)
    start = require(rows, "start", moments(rows, "start", _second_listing(queue)))
    return pl.DataFrame({"start": start, "queue": queue})


def _ends(rows: Rows, start: pl.Series) -> pl.Series:
    end = require(rows, "end", moments(rows, "end", not_before(start)))
    remedy = "Work past midnight ends on the next day's date."
    rows.reject_cells(end.dt.epoch() <= start.dt.epoch(), "end", "is not after the start", remedy)
    return end


def _second_listing(queue: pl.Series) -> SecondPass:
    """An interval of the repeated hour is listed twice, in the order that the file runs."""

    def second_pass(early: pl.Series, twice: pl.Series) -> pl.Series:
        keys = pl.DataFrame({"start": early, "queue": queue}).to_struct()
        newest_first = (early.diff().dt.total_seconds().sign().sum() or 0) < 0
        return ~(keys.is_last_distinct() if newest_first else keys.is_first_distinct())

    return second_pass


def _set_aside_repeats(rows: Rows, table: pl.DataFrame) -> None:
    rows.skip(~table.with_columns(kept=rows.kept).to_struct().is_last_distinct(), "a repeated row")
    keys = table.select("start", "queue", kept=rows.kept).to_struct()
    reason = "a later row has the same queue and start"
    if rows.settings.timezone is None:
        reason += "; if the clocks went back, give --timezone"
    rows.reject(~keys.is_last_distinct(), reason, "Give one row a queue and interval.")


def _into_hour() -> pl.Expr:
    start = pl.col("start").dt
    return 60 * start.minute().cast(pl.Int64) + start.second(fractional=True)


def _interval_lengths(rows: Rows, table: pl.DataFrame) -> pl.Series:
    """The file's step, except on a day when a queue plainly keeps a step of its own."""
    kept = table.filter(rows.kept).sort("start").select("start", "queue", day=_day())
    gap = pl.col("start").diff().dt.total_seconds()
    own = (
        kept.group_by("queue", "day")
        .agg(own=gap.min(), steady=(gap == gap.min()).sum() >= _ROWS_TO_TELL_A_STEP)
        .filter("steady", pl.col("own").is_in(_STEPS_S))
    )
    steps = table.select("queue", day=_day()).join(
        own, on=["queue", "day"], how="left", maintain_order="left"
    )
    return steps["own"].fill_null(_file_step(rows, kept))


def _day() -> pl.Expr:
    return pl.col("start").dt.date()


def _file_step(rows: Rows, table: pl.DataFrame) -> int:
    gaps = table.select(pl.col("start").diff().dt.total_seconds().over("queue")).to_series()
    if not gaps.count():
        minutes = rows.settings.interval_minutes
        rows.warn(f"one row cannot show an interval's length, so it is taken as {minutes} minutes.")
        return 60 * minutes
    for step in _STEPS_S:
        on_grid = table.select((_into_hour() % step == 0).mean()).item()
        if on_grid >= _SHARE_ON_GRID and (gaps == step).any():
            return step
    minutes_apart = gaps.drop_nulls().mode().sort()[0] / 60
    fault = f"begins a run of rows {minutes_apart:g} minutes apart"
    raise InputError(rows.describe(rows.kept.arg_true()[0], "start", fault, _GRID_REMEDY))
