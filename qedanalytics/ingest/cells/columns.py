"""Columns of names, numbers and durations. A cell that cannot be read sets its row aside."""

from collections.abc import Mapping

import polars as pl

from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.durations import parse_durations
from qedanalytics.ingest.cells.numbers import NO_VALUE, blanked, parse_numbers, stripped

ON_SWITCH = "{} (switch {})"

_LARGEST = 1e9


def names(rows: Rows, column: str, absent: list[str] = NO_VALUE) -> pl.Series:
    """Read a column as trimmed text.

    The words in `absent` become null, as does every row of a column that the file lacks.
    """
    if column not in rows.cells:
        return pl.repeat(None, len(rows.kept), dtype=pl.String, eager=True)
    text = rows.cells[column].cast(pl.String)
    written = text.unique().drop_nulls()
    tidy = written.str.strip_chars().str.normalize("NFC")
    tidy = blanked(tidy, tidy.str.to_lowercase().is_in(absent))
    if tidy.str.contains(r"^\d+\.0$").all():  # pandas turns whole numbers with gaps into floats
        tidy = tidy.str.strip_suffix(".0")
    return text if tidy.equals(written) else text.replace(written, tidy)


def words(text: pl.Series) -> pl.Series:
    """Put text in lower case with spaces between its words, from "AgentAnswered" or "NO_ANSWER"
    alike."""
    spaced = text.str.replace_all(r"(\p{Ll})(\p{Lu})", "${1} ${2}").str.to_lowercase()
    return spaced.str.replace_all(r"[^\p{L}\d]+", " ").str.strip_chars()


def meaning_of(written: pl.Series, meanings: Mapping[str, str]) -> pl.Series:
    """Give each cell the first meaning whose pattern its words match, or null."""
    values = written.unique().drop_nulls()
    if values.is_empty():
        return written
    plain = words(values)
    found = (
        pl.when(plain.str.contains(text)).then(pl.lit(word)) for word, text in meanings.items()
    )
    meant = pl.select(pl.coalesce(found)).to_series()
    if meant.equals(values):
        return written
    return written.replace_strict(values, meant, default=None, return_dtype=pl.String)


def queues(rows: Rows) -> pl.Series:
    """Read each row's queue, and set aside totals and rows that name none.

    A file that names no queue is all of one.
    """
    queue = names(rows, "queue", absent=[""])
    if queue.is_null().all():
        return queue.fill_null(ONLY_QUEUE)
    queue = _apart_by_switch(rows, queue)
    rows.reject_cells(queue.is_null(), "queue", "is empty", "Name the queue on every row.")
    named = queue.unique().drop_nulls()
    totals = named.filter(named.str.contains(r"(?i)^(grand )?totals?$"))
    if 0 < len(totals) < len(named):
        rows.skip(queue.is_in(totals.to_list()), "totals")
    return queue


def _apart_by_switch(rows: Rows, queue: pl.Series) -> pl.Series:
    """One number on two switches is two queues. The first switch's keeps the plain name."""
    if "switch" not in rows.cells:
        return queue
    seats = pl.DataFrame({"number": queue, "switch": names(rows, "switch")})
    number, switch = pl.col("number"), pl.col("switch")
    is_first = (switch == switch.min().over(number)).fill_null(True)
    name = pl.when(is_first).then(number).otherwise(pl.format(ON_SWITCH, number, switch))
    seats = seats.with_columns(name=name)
    for row in seats.filter(rows.kept).drop_nulls().unique().sort("switch").iter_rows():
        rows.switches[row[2]] = row[:2]
    return seats["name"]


def counts(rows: Rows, column: str) -> pl.Series:
    """Read a column of whole numbers, and set aside rows that hold anything else."""
    values = numbers(rows, column, whole=True)
    remedy = "Give a count, not an average or a share."
    rows.reject_cells(values % 1 != 0, column, "is not a whole number", remedy)
    return values.cast(pl.Int64, strict=False)


def numbers(rows: Rows, column: str, *, whole: bool = False) -> pl.Series:
    """Read a column of numbers, and set aside rows where it is unreadable or out of range.

    With `whole`, "1,234" is taken as thousands unless the file shows otherwise.
    """
    values, unread = parse_numbers(rows, column, whole=whole)
    rows.reject_cells(unread, column, "is not a number", "Write it as 1234 or 12.5.")
    return _in_range(rows, column, values)


def shares(rows: Rows, column: str) -> pl.Series:
    """Read a column of shares, from 0 to 1.

    Bare numbers are percentages if any in the column is above 1.
    """
    values, unread = parse_numbers(rows, column, suffix="%")
    rows.reject_cells(unread, column, "is not a share", "Write it as 85% or 0.85.")
    signed = stripped(rows.cells[column]).str.ends_with("%").fill_null(False)
    percent = signed | bool((values.filter(rows.kept & ~signed) > 1).any())
    rows.found(f"unit of {column}", "percent" if percent.any() else "fraction")
    # A workbook keeps a percentage as a fraction, but 0.4 in a text file is as likely 0.4%.
    doubtful = not rows.sheet or (values > 0.2).sum() > (values <= 0.2).sum()
    if column == "abandoned_share" and doubtful and not percent.any() and (values > 0).any():
        rows.warn(
            f'"{rows.titles[column]}" is never above 1, so 0.4 was read as 40%. If it means 0.4%, '
            "write the percent sign."
        )
    values = (values / 100).zip_with(percent, values)
    rows.reject_cells(values > 1, column, "is above 100%", "Write it as 85% or 0.85.")
    return _in_range(rows, column, values)


def durations(rows: Rows, column: str, unit_s: float = 1) -> pl.Series:
    """Read a column of durations, in seconds.

    A bare number counts `unit_s` each; a cell such as 3:05 has its own unit.
    """
    values, unread = parse_durations(rows, column, unit_s)
    rows.reject_cells(unread, column, "is not a duration", "Use seconds, m:ss or h:mm:ss.")
    return _in_range(rows, column, values)


def require(rows: Rows, column: str, values: pl.Series) -> pl.Series:
    """Set aside the rows on which a column's values are missing, and return the values."""
    rows.reject_cells(values.is_null(), column, "is empty", "Fill it in, or remove the row.")
    return values


def _in_range(rows: Rows, column: str, values: pl.Series) -> pl.Series:
    rows.reject_cells(values < 0, column, "is negative", "Leave the cell empty if it is unknown.")
    rows.reject_cells(values > _LARGEST, column, "is too large", "Check the column's unit.")
    return values
