"""Dates from their parts: which part is the day, and which year is meant if none is written."""

import unicodedata

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.ingest.base.rows import Rows

_WEEKDAYS = (
    "(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    "|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche|lunes|martes|mi[eé]rcoles|jueves|viernes"
    "|s[aá]bado|domingo|(?:mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    "|(?:maan|dins|woens|donder|vrij|zater|zon)dag|mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo"
)
# Before or after the date, perhaps in brackets or behind a dash.
WEEKDAY = rf"(?:^|,? (?:- )?|\b)\(?\b(?:{_WEEKDAYS})\b\.?\)?(?:,| -)?"
DATE = (
    r"(?<a>\d{4}|\d\d?|\p{L}{3,10})(?:st|nd|rd|th)?(?<mark>[-/. ]) ?(?<b>\d\d?|\p{L}{3,10})"
    r"(?:st|nd|rd|th)?(?:\.?[-/., ] ?(?<c>\d{4}|\d\d?))??\.?"
)
# English, Dutch, German, French and Spanish, by their first three or four letters.
_MONTHS = (
    "jan ene", "feb fev", "mar mrt maa mrz", "apr avr abr", "may mei mai", "jun juin",
    "jul juil", "aug aou ago", "sep", "oct okt", "nov", "dec dez dic",
)  # fmt: skip
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_NEW_YEAR_MONTHS = 9
# The three groups of `DATE` as numbers, in the order written. A month's name is null.
_A, _B, _C = (pl.col(part).cast(pl.Int64, strict=False) for part in "abc")


def month_numbers(text: pl.Series) -> pl.Series:
    """Read months, in figures or by name, as numbers from 1 to 12."""
    named = {name: _month_named(name) for name in text.unique().drop_nulls()}
    return text.replace_strict(named, default=None, return_dtype=pl.Int64)


def dates_of(rows: Rows, column: str, parts: pl.DataFrame) -> pl.Series:
    """Return the midnight of each date, from the groups of `DATE`."""
    year_first = (_A > 31).fill_null(False) & _C.is_not_null()
    month_first = pl.lit(False)
    if _short_year_first(parts):
        year_first = pl.lit(True)
        rows.found("date order", "year-first")
    else:
        month_first = _A.is_null() | (_B.is_not_null() & (not _day_first(rows, column, parts)))
        month_first &= ~year_first
        _warn_of_short_year(rows, parts)
    year = pl.when(year_first).then(_A).otherwise(_C)
    dates = parts.select(
        year=year,
        month=pl.when(month_first).then("a").otherwise("b"),
        day=pl.when(year_first).then(_C).when(month_first).then(_B).otherwise(_A),
    )
    return midnights(rows, column, dates.with_columns(month=month_numbers(dates["month"])))


def midnights(rows: Rows, column: str, dates: pl.DataFrame) -> pl.Series:
    """Return the midnight of each `year`, `month` and `day`. A day that the calendar lacks is
    null."""
    year = pl.col("year")
    if not dates["year"].count() and dates["month"].count():
        dates = dates.with_columns(year=_missing_years(rows, column, dates["month"]))
    year = pl.when(year < 100).then(1970 + (year + 30) % 100).otherwise(year)
    date = pl.format("{}-{}-{}", year, "month", "day").str.to_date("%Y-%m-%d", strict=False)
    return dates.select(date.cast(pl.Datetime("us"))).to_series()


def _month_named(name: str) -> int | None:
    if name.isdecimal():
        return int(name) if len(name) < 3 and 1 <= int(name) <= 12 else None
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return _MONTH_NUMBERS.get(plain[:4]) or _MONTH_NUMBERS.get(plain[:3])


def _short_year_first(parts: pl.DataFrame) -> bool:
    """In 25-03-14, 25-03-15, 25-03-16 it is the days that change, not the years."""
    a, b, c = (part.drop_nulls() for part in (_A, _B, _C))
    days_last = (c.max() <= 31) & (b.max() <= 12) & (c.n_unique() > a.n_unique())
    return bool(parts.select(days_last & a.max().is_between(0, 31)).item())


def _warn_of_short_year(rows: Rows, parts: pl.DataFrame) -> None:
    """One day's log, dated 25-03-14, gives no sign of which end is the year."""
    dates = parts.select("a", "mark", "b", "c").drop_nulls().unique()
    if dates.height == 1:
        a, mark, b, c = dates.row(0)
        if mark == "-" and (a + b + c).isdecimal() and a != c and max(int(a), int(c)) <= 31:
            rows.warn("the last part of the date was taken as the year. If not, write it in full.")


def _day_first(rows: Rows, column: str, parts: pl.DataFrame) -> bool:
    """Whether 01/02/2024 is in February, judged from the column, or else from the whole file."""
    in_doubt = parts.select(_B.is_not_null() & (_A < 32) & (_A != _B)).to_series()
    if not in_doubt.any():
        return True
    dates = parts.filter(in_doubt)
    order = rows.settings.date_order or _order_shown(dates) or _order_shown(_all_dates(rows))
    if order is None and dates.select(((pl.col("mark") == ".") & (_B <= 12)).all()).item():
        order = "day-first"
    if order is None:
        remedy = "Give --date-order day-first or month-first, or set date_order in qed.toml."
        fault = "could have the day or the month first"
        raise InputError(rows.describe(in_doubt.arg_true()[0], column, fault, remedy))
    rows.found("date order", order)
    return order == "day-first"


def _order_shown(dates: pl.DataFrame) -> str | None:
    day_first, month_first = dates.select(
        day=(_A.is_between(13, 31) & (_B <= 12)).any(),
        month=(_B.is_between(13, 31) & (_A <= 12)).any(),
    ).row(0)
    if day_first == month_first:
        return None
    return "day-first" if day_first else "month-first"


def _all_dates(rows: Rows) -> pl.DataFrame:
    texts = [cells.filter(rows.kept) for cells in rows.cells.values() if cells.dtype == pl.String]
    dated = r"^\s*(?<a>\d\d?)[-/.](?<b>\d\d?)[-/.]\d\d"
    text = pl.concat([pl.Series(dtype=pl.String), *texts])
    return text.str.extract_groups(dated).struct.unnest()


def _missing_years(rows: Rows, column: str, month: pl.Series) -> pl.Series:
    """The `year` setting, and the next year for the rows after a New Year, in either order."""
    first = month.is_not_null().arg_true()[0]
    if rows.settings.year is None:
        remedy = "Give the year in which the log begins with --year."
        raise InputError(rows.describe(first, column, "has no year", remedy))
    step = pl.col("month").forward_fill().diff().fill_null(0)
    turns = (-step.sign() * (step.abs() >= _NEW_YEAR_MONTHS)).cum_sum()
    log = pl.DataFrame({"month": month, "queue": rows.cells.get("queue", "")}).with_columns(
        later=(turns - turns.min()).over("queue")
    )
    later = pl.col("later")
    if (log["later"] > 1).any():
        fault = "has no year, and the rows pass New Year more than once"
        raise InputError(rows.describe(first, column, fault, "Add the year to the dates."))
    if (log["later"] > 0).any():
        rows.warn(
            f"the dates have no year, and were read as running into {rows.settings.year + 1}."
        )
        # A queue that opened in January has no turn of its own.
        turning = later.max().over("queue") > 0
        begins = pl.col("month").filter(turning & (later == 0)).min()
        opened_later = ~turning & (pl.col("month").max().over("queue") < begins)
        log = log.with_columns(later + opened_later.cast(pl.Int64))
    rows.found("year", str(rows.settings.year))
    return log["later"] + rows.settings.year
