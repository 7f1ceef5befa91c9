"""Times of day: 24-hour and 12-hour clocks, ranges, HHMM and Excel's fractions of a day."""

import polars as pl

from qedanalytics.core.time_units import DAY_S
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.durations import EXCEL_DAY_ZERO, typed_seconds
from qedanalytics.ingest.cells.numbers import plain_numbers, stripped

CLOCK = (
    r"(?<hour>\d\d?)(?:[:h.](?<minute>\d\d)(?:[:.](?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)?"
    r" ?(?:(?<half>[ap])\.?(?: ?m\.?)?)?"
)
RANGE_END = (
    r" ?(?:-|\u2013|\u2014|to) ?(?<end_hour>\d\d?)(?:[:h.]\d\d){0,2} ?(?:(?<end_half>[ap])\.?m\.?)?"
)
BARE_CLOCK = rf"^(?:{EXCEL_DAY_ZERO})?{CLOCK}(?:{RANGE_END})?$"


def times_of_day(rows: Rows, column: str, *, bare_numbers: bool = True) -> pl.Series:
    """Read a column as seconds after midnight, with null where a cell is not a bare clock.

    A range gives its start.

    Without `bare_numbers`, 830 is not taken for 08:30.
    """
    cells = rows.cells[column]
    if cells.dtype in (pl.Time, pl.Duration):
        return typed_seconds(cells).round(3)
    if _dated(cells):
        return pl.repeat(None, len(cells), dtype=pl.Float64, eager=True)
    text = stripped(cells).str.to_lowercase()
    number = plain_numbers(text)
    seen = number.filter(rows.kept).drop_nulls()
    if seen.is_between(0, 1).all() and (seen % 1 != 0).any():
        rows.found("clock", "fractions of a day")
        return (number * DAY_S).round().fill_null(_written(text))
    if bare_numbers and len(seen) and ((seen % 1 == 0) & seen.is_between(0, 240000)).all():
        text = _with_colons(rows, number.cast(pl.Int64, strict=False), seen).fill_null(text)
    return _written(text.str.replace(r"^(\d\d)(\d\d) ?- ?\d{4}$", "${1}:${2}"))


def seconds_of_clock() -> pl.Expr:
    """Work out seconds after midnight from the groups of `CLOCK` and `RANGE_END`.

    The result is null if they are no time of day.
    """
    hour, minute, second, end = (
        pl.col(part).cast(pl.Int64, strict=False)
        for part in ("hour", "minute", "second", "end_hour")
    )
    # In "11:30 - 12:00PM" the start is in the other half of the day than the end.
    end_is_pm = (pl.col("end_half") == "p") ^ (hour % 12 > end % 12)
    is_pm = (pl.col("half") == "p").fill_null(end_is_pm)
    twelve = is_pm.is_not_null() & (hour <= 12)
    hours = pl.when(twelve).then(hour % 12 + 12 * is_pm.cast(pl.Int64)).otherwise(hour)
    fraction = ("0." + pl.col("fraction").str.head(6)).cast(pl.Float64, strict=False).fill_null(0)
    is_clock = minute.is_not_null() | is_pm.is_not_null()
    minute, second = minute.fill_null(0), second.fill_null(0)
    seconds = 3600 * hours + 60 * minute + second + fraction
    return pl.when(is_clock & (minute < 60) & (second < 60) & (seconds <= DAY_S)).then(seconds)


def _dated(cells: pl.Series) -> bool:
    """A quick look, so that a long column of ISO times is not searched for clocks."""
    first = cells.head(1000).drop_nulls().head(20).cast(pl.String)
    return len(first) > 0 and first.str.contains(r"^(19[7-9]|20\d)\d-\d\d-").all()


def _written(text: pl.Series) -> pl.Series:
    return (
        text.str.extract_groups(BARE_CLOCK).struct.unnest().select(seconds_of_clock()).to_series()
    )


def _with_colons(rows: Rows, number: pl.Series, seen: pl.Series) -> pl.Series:
    if (seen <= 24).all() and ((seen % 5 != 0).any() or (seen >= 10).all()):
        form, scale = "hours", 10000
    else:
        form, scale = ("HHMM", 100) if 2 * (seen <= 2400).sum() > len(seen) else ("HHMMSS", 1)
    rows.found("clock", form)
    digits = (number * scale).cast(pl.String).str.zfill(6)
    return digits.str.replace(r"^(\d\d)(\d\d)(\d\d)$", "${1}:${2}:${3}")
