"""Columns of dates and times, and their place in the centre's time zone."""

from collections.abc import Callable
from datetime import datetime, timedelta

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import DAY_S
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.dates import parse_moments
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.numbers import blanked
from qedanalytics.ingest.cells.time_of_day import times_of_day

# Given the earlier reading of each clock time, and which times occur twice because the clocks
# went back, says which rows belong to the second pass.
SecondPass = Callable[[pl.Series, pl.Series], pl.Series]

_YEARS = (1970, 2099)
# Those of .NET, SQL Server, Excel and Unix, the last in any time zone.
_ZERO_YEARS = (1, 1753, 1899, 1900, 1969, 1970)
IN_UTC = "times are in UTC. For local hours, give --timezone."
_MICROSECOND = timedelta(microseconds=1)
_HALF_A_DAY = timedelta(hours=12)


def moments(
    rows: Rows, column: str, second_pass: SecondPass, on: pl.Series | None = None
) -> pl.Series:
    """Read the column as times in the centre's zone, or as clock times if there is no zone.

    With `on`, the days from `days`, `days_from_parts` or `day_named_in`, a cell may be a
    bare clock.
    """
    dated = None if on is None else on + lasting(times_of_day(rows, column))
    return _placed(rows, column, second_pass, dated)


def moments_after(rows: Rows, column: str, earlier: pl.Series) -> pl.Series:
    """Read times that follow `earlier` on their row. A bare clock may have passed midnight.

    A system's zero of time stands for a moment that never came.
    """
    seconds = times_of_day(rows, column, bare_numbers=False)
    if not seconds.count():
        return _placed(rows, column, not_before(earlier), None, _ZERO_YEARS)
    before = earlier.dt.replace_time_zone(None)
    if ((seconds == 0) & before.dt.hour().is_between(1, 22)).any():
        rows.cells[column], seconds = (
            blanked(x, seconds == 0) for x in (rows.cells[column], seconds)
        )
    clock = before.dt.truncate("1d") + lasting(seconds)
    clock += lasting(DAY_S * (clock < before - _HALF_A_DAY).cast(pl.Int64))
    return _placed(rows, column, not_before(earlier), clock)


def as_utc(rows: Rows, column: str) -> None:
    """Mark times that are in UTC, even where an export has dropped the Z."""
    cells = rows.cells[column]
    if not getattr(cells.dtype, "time_zone", None):
        bare = r"^(.*\d:\d\d(?::\d\d(?:\.\d+)?)?)\s*$"
        text = cells.cast(pl.String)
        has_offset = text.str.contains(r"\d:\d\d(\.\d+)? ?[+-]\d\d:\d\d\s*$").fill_null(False)
        rows.cells[column] = text.zip_with(has_offset, text.str.replace(bare, "${1}Z"))


def _placed(
    rows: Rows,
    column: str,
    second_pass: SecondPass,
    dated: pl.Series | None,
    never: tuple[int, ...] = (),
) -> pl.Series:
    """`dated` holds the cells that were bare clocks, each on its day.

    A time in one of the years `never` is no time.
    """
    cells = rows.cells[column]
    if isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone:
        if rows.settings.timezone is None:
            rows.settings = rows.settings.model_copy(update={"timezone": cells.dtype.time_zone})
            if cells.dtype.time_zone == "UTC":
                rows.warn(IN_UTC)
        instants = cells.dt.cast_time_unit("us").dt.convert_time_zone(str(rows.settings.timezone))
        return _in_range(rows, column, instants, never)
    clock, offset = parse_moments(rows, column, dated)
    clock = _in_range(rows, column, clock, never)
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
    """Make the rule for the repeated hour for a time that follows `earlier` on its row.

    It takes the second pass if the first is too early.
    """
    return lambda first_pass, _: first_pass.dt.epoch() < earlier.dt.epoch()


def _in_range(rows: Rows, column: str, times: pl.Series, never: tuple[int, ...]) -> pl.Series:
    if never and (times.dt.epoch("d") < 365).any():  # finding each year is slow
        times = blanked(times, times.dt.year().is_in(never))
    number = times.dt.epoch("us")
    low, high = (datetime(year, 1, 1) - datetime(1970, 1, 1) for year in (_YEARS[0], _YEARS[1] + 1))
    outside = (number < low // _MICROSECOND) | (number >= high // _MICROSECOND)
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
    if len(offsets) and not offsets[0]:
        rows.warn(IN_UTC)
    elif len(offsets):
        rows.warn("times carry a UTC offset and were read as written. To convert, give --timezone.")
