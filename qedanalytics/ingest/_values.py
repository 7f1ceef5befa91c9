"""Columns of names, numbers and durations. A cell that cannot be read sets its row aside."""

import polars as pl

from qedanalytics.ingest._rows import ONLY_QUEUE, Rows

_NO_VALUE = ["", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "null", "none", "\\n"]
_NO_NUMBER = [*_NO_VALUE, "na", "nan", "nat", "<na>"]
_LARGEST = 1e9
_CLOCK = r"^(?:(\d+):)??(\d*):([0-5]\d(?:\.\d+)?)$"


def stripped(cells: pl.Series) -> pl.Series:
    """Cells as text without padding, and null for the usual ways to write "no value"."""
    text = cells.cast(pl.String).str.replace_all(r"\s+", " ").str.strip_chars()
    return blanked(text, text.str.to_lowercase().is_in(_NO_NUMBER))


def blanked(values: pl.Series, where: pl.Series) -> pl.Series:
    return pl.select(pl.when(~where.fill_null(False)).then(values)).to_series()


def names(rows: Rows, column: str, absent: list[str] = _NO_VALUE) -> pl.Series:
    if column not in rows.cells:
        return pl.repeat(None, len(rows.kept), dtype=pl.String, eager=True)
    text = rows.cells[column].cast(pl.String)
    written = text.unique().drop_nulls()
    tidy = written.str.strip_chars().str.normalize("NFC")
    tidy = blanked(tidy, tidy.str.to_lowercase().is_in(absent))
    if tidy.str.contains(r"^\d+\.0$").all():  # pandas turns whole numbers with gaps into floats
        tidy = tidy.str.strip_suffix(".0")
    return text if tidy.equals(written) else text.replace(written, tidy)


def queues(rows: Rows) -> pl.Series:
    queue = names(rows, "queue", absent=[""])
    if queue.is_null().all():
        return queue.fill_null(ONLY_QUEUE)
    rows.reject_cells(queue.is_null(), "queue", "is empty", "Name the queue on every row.")
    totals = queue.unique().filter(queue.unique().str.contains(r"(?i)^(grand )?totals?$"))
    if 0 < len(totals) < queue.drop_nulls().n_unique():
        rows.skip(queue.is_in(totals.to_list()), "totals")
    return queue


def counts(rows: Rows, column: str) -> pl.Series:
    values = numbers(rows, column, whole=True)
    remedy = "Give a count, not an average or a share."
    rows.reject_cells(values % 1 != 0, column, "is not a whole number", remedy)
    return values.cast(pl.Int64, strict=False)


def numbers(rows: Rows, column: str, *, whole: bool = False) -> pl.Series:
    values, unread = _parse_numbers(rows, column, whole)
    rows.reject_cells(unread, column, "is not a number", "Write it as 1234 or 12.5.")
    return _in_range(rows, column, values)


def durations(rows: Rows, column: str) -> pl.Series:
    """Seconds, from seconds, m:ss or h:mm:ss."""
    cells = rows.cells[column]
    if cells.dtype == pl.Duration:
        return _in_range(rows, column, cells.dt.total_microseconds() / 1e6)
    values, unread = _parse_numbers(rows, column, whole=False)
    if unread.any():
        parts = stripped(cells).str.extract_groups(_CLOCK).struct.unnest()
        hours, minutes, seconds = (part.cast(pl.Float64, strict=False) for part in parts)
        values = values.fill_null(3600 * hours.fill_null(0) + 60 * minutes.fill_null(0) + seconds)
        remedy = "Use seconds, m:ss or h:mm:ss."
        rows.reject_cells(unread & values.is_null(), column, "is not a duration", remedy)
    return _in_range(rows, column, values)


def require(rows: Rows, column: str, values: pl.Series) -> pl.Series:
    rows.reject_cells(values.is_null(), column, "is empty", "Fill it in, or remove the row.")
    return values


def _in_range(rows: Rows, column: str, values: pl.Series) -> pl.Series:
    rows.reject_cells(values < 0, column, "is negative", "Leave the cell empty if it is unknown.")
    rows.reject_cells(values > _LARGEST, column, "is too large", "Check the column's unit.")
    return values


def _parse_numbers(rows: Rows, column: str, whole: bool) -> tuple[pl.Series, pl.Series]:
    """The values, and which cells hold something else."""
    cells = rows.cells[column]
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64), cells.is_null() & False
    text = stripped(cells)
    digits = text
    if text.str.contains(r"[ ,'\u2019]|^\d{1,3}(\.\d{3})+$").any():
        digits = _without_grouping(text, _decimal_mark(rows), whole)
    values = digits.cast(pl.Float64, strict=False).fill_nan(None)
    return values, values.is_null() & text.is_not_null()


def _decimal_mark(rows: Rows) -> str | None:
    """The decimal mark, if some cell of the file shows which it is."""
    texts = [
        cells.filter(rows.kept)
        for column, cells in rows.cells.items()
        if cells.dtype == pl.String and column not in ("queue", "agent")
    ]
    for mark in ".,":
        plain = (
            rf"^\s*(\d+[{mark}](\d\d?|\d{{4,}})|(0|\d{{4,}}|\d+[^\d{mark}:]\d{{3}})[{mark}]\d+)\s*$"
        )
        if any(text.str.contains(plain).any() for text in texts):
            return mark
    return None


def _without_grouping(text: pl.Series, mark: str | None, whole: bool) -> pl.Series:
    """Drop thousands separators. In a count, "1,234" can only be thousands; elsewhere it stays
    unread unless the file shows its decimal mark."""
    if mark is None and whole and not text.str.contains(r"\.000$").all():
        groupers = ".,"
    else:
        groupers = {".": ",", ",": ".", None: ""}[mark]
    grouper = rf"[ '\u2019{groupers}]"
    grouped = text.str.contains(rf"^-?[1-9]\d{{0,2}}({grouper}\d{{3}})+([.,]\d+)?$")
    text = blanked(text.str.replace_all(grouper, ""), ~grouped).fill_null(text)
    return text.str.replace(",", ".") if mark == "," else text
