"""Columns of dates and times, and their place in the centre's time zone."""

from collections.abc import Callable
from datetime import datetime

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._values import blanked, stripped

# Given the earlier reading of each clock time, and which times occur twice because the clocks
# went back, says which rows belong to the second pass.
SecondPass = Callable[[pl.Series, pl.Series], pl.Series]

_YEARS = (1970, 2099)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WRITTEN = (
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?<a>\d{1,4}|[a-z]{3,9})(?<mark>[-/. ]) ?(?<b>\d\d?|[a-z]{3,9})[-/., ] ?(?<c>\d{4}|\d\d?)"
    r"(?:(?:t|,? )(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?"
    r" ?(?:(?<half>[ap])\.?m\.?)? ?(?<offset>z|utc|[+-]\d\d(?::?\d\d)?)?)?$"
)


def moments(rows: Rows, column: str, second_pass: SecondPass) -> pl.Series:
    """The column as times in the centre's zone, or as clock times if there is no zone."""
    cells = rows.cells[column]
    if isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone:
        if rows.settings.timezone is None:
            rows.settings = rows.settings.model_copy(update={"timezone": cells.dtype.time_zone})
            if cells.dtype.time_zone == "UTC":
                rows.warn("times are in UTC. For local hours, give --timezone.")
        instants = cells.dt.cast_time_unit("us").dt.convert_time_zone(str(rows.settings.timezone))
        return _in_range(rows, column, instants)
    if cells.dtype in (pl.Datetime, pl.Date):
        clock, offset = cells.cast(pl.Datetime("us")), None
    else:
        clock, offset = _parse(rows, column)
    clock = _in_range(rows, column, clock)
    zone = rows.settings.timezone
    if zone is None:
        if offset is not None:
            _ignore_offsets(rows, column, offset)
        return clock
    if offset is None:
        return _localise(rows, column, clock, zone, second_pass)
    instants = (clock - offset).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    bare = blanked(clock, offset.is_not_null())
    return instants.fill_null(_localise(rows, column, bare, zone, second_pass))


def not_before(earlier: pl.Series) -> SecondPass:
    """For a time that follows another on its row: the second pass if the first is too early."""
    return lambda first_pass, _: first_pass.dt.epoch() < earlier.dt.epoch()


def _in_range(rows: Rows, column: str, times: pl.Series) -> pl.Series:
    number = times.dt.epoch("s")
    low, high = (datetime(year, 1, 1) - datetime(1970, 1, 1) for year in (_YEARS[0], _YEARS[1] + 1))
    outside = (number < low.total_seconds()) | (number >= high.total_seconds())
    if not outside.any():
        return times
    fault = f"is outside the years {_YEARS[0]} to {_YEARS[1]}"
    rows.reject_cells(outside, column, fault, "Leave the cell empty if it is unknown.")
    return blanked(times, outside)


def _localise(
    rows: Rows, column: str, clock: pl.Series, zone: str, second_pass: SecondPass
) -> pl.Series:
    early = clock.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
    late = clock.dt.replace_time_zone(zone, ambiguous="latest", non_existent="null")
    skipped = early.is_null() & clock.is_not_null()
    rows.reject_cells(skipped, column, f"was skipped by the clocks in {zone}", "Check --timezone.")
    twice = (early != late).fill_null(False)
    if not twice.any():
        return early
    return late.zip_with(twice & second_pass(early, twice).fill_null(False), early)


def _ignore_offsets(rows: Rows, column: str, offset: pl.Series) -> None:
    offsets = offset.drop_nulls()
    if offsets.n_unique() > 1:
        index = (offset != offsets[0]).arg_true()[0]
        fault = "has another UTC offset than the rows before"
        raise InputError(rows.describe(index, column, fault, "Name the zone with --timezone."))
    if len(offsets):
        rows.warn("times carry a UTC offset and were read as written. To convert, give --timezone.")


def _parse(rows: Rows, column: str) -> tuple[pl.Series, pl.Series | None]:
    """Clock times, and UTC offsets if any are written. Only cells that are not plain ISO take
    the slow way."""
    text = rows.cells[column].cast(pl.String)
    first = text.head(1000).drop_nulls().first()
    iso = f"%Y-%m-%d{'T' if 'T' in str(first) else ' '}%H:%M:%S{'%.f' if '.' in str(first) else ''}"
    parsed = pl.col("text").str.to_datetime(iso, time_unit="us", strict=False, cache=False)
    # The format alone would also take "01-02-03", as the year 1.
    plain = pl.when(pl.col("text").str.slice(4, 1) == "-").then(parsed)
    clock = text.to_frame("text").lazy().select(plain).collect().to_series()
    others = clock.is_null() & text.is_not_null() & rows.kept
    if not others.any():
        return clock, None
    written = stripped(blanked(text, ~others)).str.to_lowercase()
    parts = written.str.extract_groups(_WRITTEN).struct.unnest()
    found = parts.select(clock=_clock(_day_first(rows, column, parts)), offset=_offset())
    unread = written.is_not_null() & found["clock"].is_null()
    rows.reject_cells(unread, column, "is not a date and time", "Write it as 2025-03-04 10:30:00.")
    offset = found["offset"]
    return clock.fill_null(found["clock"]), offset if offset.count() else None


def _number(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64, strict=False)


def _day_first(rows: Rows, column: str, parts: pl.DataFrame) -> bool:
    """Whether 01/02/2024 is in February, judged from the whole column."""
    if rows.settings.date_order:
        return rows.settings.date_order == "day-first"
    a, b = _number("a"), _number("b")
    in_doubt = parts.select(b.is_not_null() & (a < 32) & (a != b)).to_series()
    dates = parts.filter(in_doubt)
    day_first, month_first, dotted = dates.select(
        day=(a > 12).any(), month=(b > 12).any(), dotted=(pl.col("mark") == ".").all()
    ).row(0)
    if day_first != month_first:
        return bool(day_first)
    if dotted and not month_first:
        return True
    remedy = 'Set date_order = "day-first" or "month-first" in qed.toml.'
    fault = "could have the day or the month first"
    raise InputError(rows.describe(in_doubt.arg_true()[0], column, fault, remedy))


def _clock(day_first: bool) -> pl.Expr:
    a, b, c = map(_number, "abc")
    named = {name: number for number, name in enumerate(_MONTHS, 1)}
    month_a, month_b = (
        pl.col(part).str.head(3).replace_strict(named, default=None) for part in "ab"
    )
    year_first = a > 31
    month_first = a.is_null() | (b.is_not_null() & ~year_first & (not day_first))
    year = pl.when(year_first).then(a).otherwise(c)
    year = pl.when(year < 100).then(1970 + (year + 30) % 100).otherwise(year)
    month = pl.when(month_first).then(a.fill_null(month_a)).otherwise(b.fill_null(month_b))
    day = pl.when(year_first).then(c).when(month_first).then(b).otherwise(a)
    date = pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False)

    hour, minute, second = (_number(part).fill_null(0) for part in ("hour", "minute", "second"))
    twelve = pl.col("half").is_not_null() & (hour <= 12)
    hour = pl.when(twelve).then(hour % 12 + 12 * (pl.col("half") == "p")).otherwise(hour)
    seconds = 3600 * hour + 60 * minute + second
    micros = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64, strict=False)
    clock = date.cast(pl.Datetime("us")) + pl.duration(
        seconds=seconds, microseconds=micros.fill_null(0)
    )
    return pl.when((minute < 60) & (second < 60) & (seconds <= 86400)).then(clock)


def _offset() -> pl.Expr:
    text = pl.col("offset").str.replace("z|utc", "+00").str.replace(":", "").str.pad_end(5, "0")
    number = text.cast(pl.Int64, strict=False)
    return pl.duration(minutes=number.sign() * (number.abs() // 100 * 60 + number.abs() % 100))
