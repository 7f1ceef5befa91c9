"""When a row of a report or a roster starts, and which queue it is of."""

import re

import polars as pl

from qedanalytics.core.time_units import DAY_S
from qedanalytics.ingest.base.layout import Header, Positions
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.samples import most
from qedanalytics.ingest.cells.columns import names, queues, require
from qedanalytics.ingest.cells.dates import day_named_in, days, days_from_parts
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.numbers import blanked
from qedanalytics.ingest.cells.time_of_day import times_of_day
from qedanalytics.ingest.cells.timestamps import SecondPass, moments, not_before

_DATE_PARTS = ("date", "year", "month", "day")
PLACING = ("start", "until", "minute", "queue", "switch", *_DATE_PARTS)

_TOTALS = r"(?i)^(grand |sub-?)?totals?\b"
_PRINTED = r"(?i)printed|generated|exported|created|run (on|at|date)"
_ON_THE_GRID = re.compile(r"\d\d?:\d[05](?!:(?!00))")
_ENDING = r"(?i)^(?!.*(start|begin|from))(.*\b|(interval|period)_?)end(ing)?(\b|_|time)"
_TITLE_QUEUE = r'(?im)^\W*(?:split/skill|split|skill)"?:[\s",;|]*([^\n\r\t",;|]+)'


def starts(rows: Rows, second_pass: SecondPass | None = None) -> pl.DataFrame:
    """Read each row's `start` and `queue`."""
    date_parts = [column for column in _DATE_PARTS if column in rows.cells]
    for column in date_parts:
        rows.skip(names(rows, column).str.contains(_TOTALS), "totals")
    for column in date_parts:
        if 2 * names(rows, column).filter(rows.kept).null_count() > rows.kept.sum():
            fill_down(rows, column)
    if "queue" not in rows.cells and (named := re.search(_TITLE_QUEUE, rows.preamble)):
        rows.cells["queue"] = pl.repeat(named[1], len(rows.kept), eager=True)
        rows.titles["queue"] = "the split above the header"
    queue = queues(rows)
    _join_clock_cells(rows)
    start = moments(rows, "start", second_pass or _second_listing(queue), _days(rows))
    return pl.DataFrame({"start": require(rows, "start", start), "queue": queue})


def clock_beside_dates(header: Header, found: Positions) -> Positions:
    """Find the `start` by its cells, if a queue has several rows a day and no title says when."""
    placed = {at for each in found.values() for at in each}
    day_and_queue = [*found["date"], *found.get("queue", ())]
    days = [tuple(row[at] for at in day_and_queue if at < len(row)) for row in header.below]
    clocks = [
        at
        for at, cells in enumerate(map(header.cells, range(len(header.titles))))
        if at not in placed
        and len(set(cells)) > 1
        and most([_ON_THE_GRID.match(cell) for cell in cells])
    ]
    return {"start": clocks[:1]} if clocks and 2 * len(set(days)) <= len(days) else {}


def is_an_end(rows: Rows) -> bool:
    """Say whether the title of `start` shows that each interval is named by its end."""
    title = rows.titles["start"]
    if by_its_end := bool(re.search(_ENDING, title)):
        rows.warn(f'"{title}" is read as the end of each interval.')
    return by_its_end


def past_midnight(table: pl.DataFrame) -> pl.DataFrame:
    """Move to the next day an end at 00:00 that is listed after the rest of its date."""
    end = pl.col("start")
    before = end.shift().over("queue")
    is_last = (end == end.dt.truncate("1d")) & (before > end) & (before.dt.date() == end.dt.date())
    in_order = (end > before).sum() > (end < before).sum()
    return table.with_columns(
        pl.when(is_last & in_order).then(end.dt.offset_by("1d")).otherwise(end)
    )


def ends(rows: Rows, start: pl.Series) -> pl.Series:
    """Read when each row of a roster ends."""
    on = days(rows, "end_date") if "end_date" in rows.cells else _day_of_end(rows, start)
    end = require(rows, "end", moments(rows, "end", not_before(start), on))
    remedy = "Work past midnight ends on the next day's date."
    rows.reject_cells(end.dt.epoch() <= start.dt.epoch(), "end", "is not after the start", remedy)
    return end


def _day_of_end(rows: Rows, start: pl.Series) -> pl.Series:
    """An end with no date is on the day of its start, or else past midnight."""
    local_start = start.dt.replace_time_zone(None)
    day = local_start.dt.truncate("1d")
    past_midnight = day + lasting(times_of_day(rows, "end")) < local_start
    return day + lasting(DAY_S * past_midnight.cast(pl.Int64))


def fill_down(rows: Rows, column: str) -> None:
    """Repeat a value that is written once, at the head of its rows."""
    cells = rows.cells[column]
    rows.cells[column] = blanked(cells, names(rows, column).is_null()).forward_fill()


def _join_clock_cells(rows: Rows) -> None:
    """Join an hour to its minute, and take a start's AM or PM from the end beside it."""
    if "minute" in rows.cells and rows.cells["start"].dtype != pl.Datetime:
        hour = names(rows, "start")
        clock = hour + ":" + names(rows, "minute").str.zfill(2)
        rows.cells["start"] = blanked(clock, hour.str.contains(r"\D")).fill_null(hour)
    if "until" in rows.cells:
        start, end = times_of_day(rows, "start"), times_of_day(rows, "until")
        other_half = ((end - start) % DAY_S > DAY_S / 2).fill_null(False).cast(pl.Int64)
        clock = lasting((start + other_half * DAY_S / 2) % DAY_S)
        rows.cells["start"] = clock.dt.total_nanoseconds().cast(pl.Time)


def _days(rows: Rows) -> pl.Series | None:
    """Each row's day, unless the starts hold their own."""
    if 2 * times_of_day(rows, "start").filter(rows.kept).count() <= rows.kept.sum():
        return None
    if "date" in rows.cells:
        return days(rows, "date")
    if "month" in rows.cells and "day" in rows.cells:
        return days_from_parts(rows, "month", "day", "year" if "year" in rows.cells else None)
    if names(rows, "day").str.contains(r"\d{3}|\d\W\w+\W\d").any():
        return days(rows, "day")
    # The day on which a report was printed is not the day that it covers.
    lines = [line for line in rows.preamble.splitlines() if not re.search(_PRINTED, line)]
    labelled = [line for line in lines if re.match(r"(?i)\W*dates?\b", line)]
    return day_named_in(rows, "\n".join(labelled or lines))


def _second_listing(queue: pl.Series) -> SecondPass:
    """An interval of the repeated hour is listed twice, in the order that the file runs."""

    def second_pass(early: pl.Series, twice: pl.Series) -> pl.Series:
        keys = pl.DataFrame({"start": early, "queue": queue}).to_struct()
        newest_first = (early.diff().dt.total_seconds().sign().sum() or 0) < 0
        return ~(keys.is_last_distinct() if newest_first else keys.is_first_distinct())

    return second_pass
