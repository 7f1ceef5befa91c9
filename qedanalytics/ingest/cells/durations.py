"""Durations in seconds, from bare numbers, clock notation, named units and Excel times."""

import polars as pl

from qedanalytics.core.time_units import DAY_S
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.numbers import parse_numbers, plain_numbers, stripped, total_of

# Excel's day zero is 30 or 31 December 1899, by the reader; on old Macs it is 1 January 1904.
EXCEL_DAY_ZERO = r"(?:1899-12-3[01]|1900-01-0[01]|1904-01-01)[ t]"

_UNITS = {0.001: "milliseconds", 1: "seconds", 60: "minutes", 3600: "hours", DAY_S: "days"}
_AMOUNT = r"\d+(?:[.,]\d+)?"
_CLOCK = (
    rf"^(?:{EXCEL_DAY_ZERO}|(?<d>\d+) days?,? )?"
    r"(?:(?<h>\d+):)??(?<m>\d*):(?<s>[0-5]\d(?:[.,]\d+)?)$"
)
_NAMED = (
    rf"^(?:pt)?(?:(?<h>{_AMOUNT}) ?(?:h|hrs?|hours?) ?)?"
    rf"(?:(?<m>{_AMOUNT}) ?(?:m|mins?|minutes?)\.? ?)?"
    rf"(?:(?<s>{_AMOUNT}) ?(?:s|se[ck]s?|seconds?)\.? ?)?"
    r"(?:(?<ms>\d+) ?(?:ms|msecs?|milliseconds?))?$"
)
_PART_S = {"d": DAY_S, "h": 3600, "m": 60, "s": 1, "ms": 0.001}


def parse_durations(rows: Rows, column: str, unit_s: float) -> tuple[pl.Series, pl.Series]:
    """Parse a column into seconds, and mark the cells that hold something else.

    Bare numbers count `unit_s` each.
    """
    cells, fact = rows.cells[column], f"unit of {column}"
    if cells.dtype in (pl.Duration, pl.Time):
        rows.found(fact, "h:mm:ss")
        return typed_seconds(cells), cells.is_null() & False
    values, unread = parse_numbers(rows, column)
    if unit_s == 1 and _in_days(rows, column, values):
        rows.warn(f'"{rows.titles[column]}" was read as Excel times, which are fractions of a day.')
        unit_s = DAY_S
    if unit_s != 1:
        values = (values * unit_s).round(3 if unit_s == DAY_S else 6)
    if values.count():
        rows.found(fact, _UNITS.get(unit_s, f"{unit_s:g} s"))
    if unread.any():
        # A spreadsheet may show three minutes as the time of day 12:03:00 AM.
        text = stripped(cells).str.to_lowercase().str.replace(r"^12(:\d\d:\d\d) ?am$", "0${1}")
        written = _sum_of_parts(text, _CLOCK).fill_null(_sum_of_parts(text, _NAMED))
        if written.count() > values.count():
            rows.found(fact, "as written in each cell")
        values = values.fill_null(written)
    return values, unread & values.is_null()


def typed_seconds(cells: pl.Series) -> pl.Series:
    """Return the seconds in a column of durations, or of times of day."""
    return cells.cast(pl.Duration("us")).dt.total_microseconds() / 1e6


def lasting(seconds: pl.Series) -> pl.Series:
    """Turn seconds into durations, to the microsecond."""
    return (seconds * 1e6).round().cast(pl.Int64, strict=False).cast(pl.Duration("us"))


def _sum_of_parts(text: pl.Series, pattern: str) -> pl.Series:
    parts = text.str.extract_groups(pattern).struct.unnest()
    seconds = pl.DataFrame([plain_numbers(part) * _PART_S[part.name] for part in parts])
    return seconds.select(total_of(seconds.columns)).to_series()


def _in_days(rows: Rows, column: str, values: pl.Series) -> bool:
    """Whether these are Excel times that lost their format.

    Waits can truly be under a second, so they must also come to whole seconds, or stand beside
    handle times that are under a second too.
    """
    small = values.filter(rows.kept & (values > 0))
    if small.is_empty() or (small >= 1).any():
        return False
    if "aht_s" in rows.cells:
        handle = values if column == "aht_s" else rows.cells["aht_s"]
        if handle.dtype != pl.Duration:
            handle = plain_numbers(stripped(handle)).filter(rows.kept)
            if (handle > 0).any():
                return (handle < 1).all()
    seconds = small * DAY_S
    whole = ((seconds - seconds.round()).abs() < 0.05) & (seconds > 0.5)
    return whole.all() and ((small - small.round(4)).abs() > 1e-9).any()
