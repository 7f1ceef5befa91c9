"""Dates, with or without a time of day: as text, as serial numbers, or spread over columns."""

import re

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import DAY_S
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.date_parts import DATE, WEEKDAY, dates_of, midnights, month_numbers
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.numbers import blanked, plain_numbers, stripped
from qedanalytics.ingest.cells.time_of_day import CLOCK, RANGE_END, seconds_of_clock

_OFFSET = r" ?(?:utc|gmt)??(?<offset>z|utc|gmt|[+-]\d\d(?::?\d\d)?)"
_WRITTEN = rf"^{DATE}(?:(?:t|,? | at | - ){CLOCK}(?:{_OFFSET}|{RANGE_END})?)?$"
_COMPACT = (
    r"^((?:19[7-9]|20\d)\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t ]?(\d\d):?(\d\d)(?::?(\d\d))?(z)?)?$"
)
_ISO_SPAN = r"^(\d{4}-\d\d-\d\dt[^/]+)/\d{4}-\d\d-\d\dt.*$"
_NEVER = r"^(0(\.0+)?|0000-00-00.*|0001-01-01.*)$"
_EXCEL_1970, _EXCEL_2100 = 25569, 73051
_EPOCH_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6}
_TITLE_DATE = (
    r"(?i)\b(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[- ][a-z]{3,9}[- ]\d{2,4}"
    r"|[a-z]{3,9} \d\d?, \d{4})\b"
)


def days(rows: Rows, column: str) -> pl.Series:
    """Read a column of dates as their midnights, for `moments`."""
    clock, _ = parse_moments(rows, column)
    rows.reject_cells(clock.is_null(), column, "is empty", "Give the date on every row.")
    return clock.dt.truncate("1d")


def days_from_parts(rows: Rows, month: str, day: str, year: str | None = None) -> pl.Series:
    """Read dates that are spread over columns as their midnights.

    With no `year` column, the setting gives the year.
    """

    def whole(column: str) -> pl.Series:
        return plain_numbers(stripped(rows.cells[column])).cast(pl.Int64, strict=False)

    months = month_numbers(stripped(rows.cells[month]).str.strip_suffix(".0"))
    rows.reject_cells(months.is_null(), month, "is not a month", "Use 1 to 12, or its name.")
    dates = pl.DataFrame({"month": months, "day": whole(day)}).with_columns(
        year=whole(year) if year else pl.lit(None, pl.Int64)
    )
    found = midnights(rows, month, dates)
    rows.reject_cells(found.is_null(), day, "is not a day of that month", "Check the year too.")
    return found


def day_named_in(rows: Rows, title: str) -> pl.Series:
    """Give every row the date that stands in the text above the header of a report of one day."""
    written = set(re.findall(_TITLE_DATE, title))
    if len(written) != 1:
        raise InputError(
            f"{rows.name}: the rows have no date, and the lines above the header name "
            f"{'several' if written else 'none'}. Add a column named Date."
        )
    rows.cells["title"] = pl.repeat(written.pop(), len(rows.kept), eager=True)
    rows.titles["title"] = "the date above the header"
    return days(rows, "title")


def parse_moments(
    rows: Rows, column: str, known: pl.Series | None = None
) -> tuple[pl.Series, pl.Series | None]:
    """Parse a column into clock times, and UTC offsets if any are given.

    Cells that are not `known` already, and not plain ISO, take the slow way.
    """
    cells = rows.cells[column]
    if cells.dtype in (pl.Datetime, pl.Date):
        clock = cells.dt.replace_time_zone(None) if cells.dtype == pl.Datetime else cells
        clock = clock.cast(pl.Datetime("us"))
        return clock if known is None else known.fill_null(clock), None
    if cells.dtype == pl.Duration:
        cells = cells.dt.total_nanoseconds().cast(pl.Time, strict=False)
    text = cells.cast(pl.String)
    clock = _iso(text) if known is None else known.fill_null(_iso(text))
    others = clock.is_null() & text.is_not_null() & rows.kept
    if not others.any():
        return clock, None
    written = stripped(blanked(text, ~others)).str.to_lowercase()
    written = blanked(written, written.str.contains(_NEVER))
    written = written.str.replace(_ISO_SPAN, "${1}")
    written = written.str.replace(_COMPACT, "${1}-${2}-${3} ${4}:${5}:${6}${7}")
    written = written.str.replace(r" ::$|:$", "")
    found = _from_numbers(rows, plain_numbers(written))
    worded = blanked(written, found["clock"].is_not_null())
    if worded.count():
        more = _from_text(rows, column, worded)
        found = found.select(pl.col(part.name).fill_null(part) for part in more)
    unread = written.is_not_null() & found["clock"].is_null()
    rows.reject_cells(unread, column, "is not a date and time", "Write it as 2025-03-04 10:30:00.")
    offset = found["offset"]
    return clock.fill_null(found["clock"]), offset if offset.count() else None


def _iso(text: pl.Series) -> pl.Series:
    first = text.head(1000).drop_nulls().first()
    iso = f"%Y-%m-%d{'T' if 'T' in str(first) else ' '}%H:%M:%S{'%.f' if '.' in str(first) else ''}"
    parsed = pl.col("text").str.to_datetime(iso, time_unit="us", strict=False, cache=False)
    # The format alone would also take "01-02-03", as the year 1.
    plain = pl.when(pl.col("text").str.slice(4, 1) == "-").then(parsed)
    return text.to_frame("text").lazy().select(plain).collect().to_series()


def _from_numbers(rows: Rows, number: pl.Series) -> pl.DataFrame:
    """Excel serials, which are local, and epoch times, which are UTC. Their sizes differ."""
    is_serial = number.is_between(_EXCEL_1970, _EXCEL_2100)
    micros = blanked(((number - _EXCEL_1970) * DAY_S).round() * 1e6, ~is_serial)
    if is_serial.any():
        rows.found("dates", "Excel serial numbers")
    for unit, per_second in _EPOCH_UNITS.items():
        fits = (number / per_second).is_between(3e8, 1e10)
        if fits.any():
            rows.found("dates", f"epoch {unit}")
            micros = micros.fill_null(blanked(number * (10**6 // per_second), ~fits))
    clock = micros.round().cast(pl.Int64).cast(pl.Datetime("us"))
    return pl.DataFrame({"clock": clock, "offset": lasting(blanked(micros * 0, is_serial))})


def _from_text(rows: Rows, column: str, text: pl.Series) -> pl.DataFrame:
    text = text.str.replace(WEEKDAY, " ").str.replace_all(" +", " ").str.strip_chars(" ,")
    parts = text.str.extract_groups(_WRITTEN).struct.unnest()
    written = pl.col("offset").str.replace("z|utc|gmt", "+00").str.replace(":", "")
    hhmm = written.str.pad_end(5, "0").cast(pl.Int64, strict=False)
    seconds, offset_s = parts.select(
        seconds=pl.when(pl.col("hour").is_null()).then(0).otherwise(seconds_of_clock()),
        offset=60 * hhmm.sign() * (hhmm.abs() // 100 * 60 + hhmm.abs() % 100),
    )
    # "08:00-08:30" on every row is a range, not a time in a zone 8.5 hours behind UTC.
    is_range = ((-offset_s - seconds) % DAY_S).is_between(1, 3600) & parts["second"].is_null()
    if is_range.all() and parts["offset"].str.starts_with("-").all():
        offset_s = offset_s.clear(len(offset_s))
    clock = dates_of(rows, column, parts) + lasting(seconds)
    return pl.DataFrame({"clock": clock, "offset": lasting(offset_s)})
