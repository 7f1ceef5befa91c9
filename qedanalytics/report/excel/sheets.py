"""Tables and sentences as sheets, with each cell in Excel's own type."""

import io
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

import polars as pl
import polars.selectors as cs
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.worksheet import Worksheet

from qedanalytics.core.files.os_errors import writing_in
from qedanalytics.core.time_units import DAY_S

Sections = Mapping[str, Sequence[str]]

_LINE_WIDTH = 130
ROWS_A_SHEET = 1_048_575  # Excel's limit, less the heading

_UNIX_EPOCH = 25_569  # in Excel's count of days
_WIDEST = 100
_NAMES = {"queue", "member", "agent", "shift"}
_SHARES = {"gap", "p_block", "p_wait", "p_abandon", "occupancy"}
_HEADING = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}


def workbook(
    title: str,
    totals: pl.DataFrame,
    tables: Mapping[str, pl.DataFrame],
    sections: Callable[[list[str]], Sections],
) -> bytes:
    """Return a workbook with a summary of `totals` and sentences, and then a sheet for each table.

    `sections` is given the remarks on tables that took several sheets. Rows go to scratch files as
    they are written, so only the zipped result is held.
    """
    content = io.BytesIO()
    with writing_in(Path(gettempdir())), TemporaryDirectory(prefix="qed-") as scratch, _unwrapped():
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(content, options) as book:
            sheet = book.add_worksheet("Summary")
            remarks = [
                line for name, rows in tables.items() for line in _add_table(book, name, rows)
            ]
            sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
            sheet.freeze_panes(3, 0)
            _write_table(book, sheet, 2, totals)
            _write_sections(book, sheet, 3 + totals.height, sections(remarks))
    return content.getvalue()


@contextmanager
def _unwrapped() -> Iterator[None]:
    """xlsxwriter hides the system's error in one of its own."""
    try:
        yield
    except FileCreateError as error:
        raise error.args[0] from None


def _write_sections(book: Workbook, sheet: Worksheet, row: int, sections: Sections) -> None:
    bold = book.add_format({"bold": True})
    for heading, sentences in sections.items():
        if not sentences:
            continue
        sheet.write_string(row + 1, 0, heading, bold)
        row += 2
        # A long line would run off the screen, and wrapping in the cell would need a merged range.
        wrap = textwrap.TextWrapper(_LINE_WIDTH, subsequent_indent="    ").wrap
        for line in (line for text in sentences for line in wrap(text)):
            sheet.write_string(row, 0, line)
            row += 1


def _add_table(book: Workbook, name: str, table: pl.DataFrame) -> list[str]:
    """Add a sheet, and more where Excel has too few rows. Return a sentence on each of those."""
    remarks = []
    for number, first in enumerate(range(0, max(table.height, 1), ROWS_A_SHEET), start=1):
        part = table.slice(first, ROWS_A_SHEET)
        sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
        sheet.freeze_panes(1, 2)  # every table leads with its queue and time
        sheet.repeat_rows(0)
        _write_table(book, sheet, 0, part)
        if first:
            remarks.append(
                f'{name} has more rows than Excel allows, and goes on in "{sheet.name}".'
            )
    return remarks


def _write_table(book: Workbook, sheet: Worksheet, top: int, table: pl.DataFrame) -> None:
    """Each cell is written by its column's type, so text never becomes a formula or a link."""
    heading = book.add_format(_HEADING)
    for index, column in enumerate(table):
        sheet.set_column(index, index, _width(column), book.add_format(_style(column)))
        sheet.write_string(top, index, column.name, heading)
    sheet.autofilter(top, 0, top + table.height, table.width - 1)
    writers = [_writer(sheet, dtype) for dtype in table.dtypes]
    for row, values in enumerate(_as_cells(table).iter_rows(), start=top + 1):
        for index, value in enumerate(values):
            if value is not None:
                writers[index](row, index, value)


def _writer(sheet: Worksheet, dtype: pl.DataType) -> Any:
    if dtype.is_numeric() or dtype.is_temporal():
        return sheet.write_number
    return sheet.write_boolean if dtype == pl.Boolean else sheet.write_string


def _as_cells(table: pl.DataFrame) -> pl.DataFrame:
    """Excel knows no zones and no infinity: times go by the local clock, and the rest is blank."""
    return table.with_columns(
        cs.datetime().dt.replace_time_zone(None).dt.epoch("s") / DAY_S + _UNIX_EPOCH,
        pl.when(cs.float().is_finite()).then(cs.float()),
    )


def _style(column: pl.Series) -> dict[str, Any]:
    if column.dtype.is_temporal():
        return {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"}
    if column.dtype.is_numeric():
        return {"num_format": _number_format(column)}
    # Text format keeps "=1+1" from being run when someone edits the cell.
    return {"num_format": "@"} if column.name in _NAMES else {}


def _number_format(column: pl.Series) -> str:
    if column.name in _SHARES or column.name.startswith("service_level"):
        return "0.0%"
    if column.name == "p_value":
        return "0.0E+00"
    if column.name == "beta":
        return "0.00"
    finite = column.filter(column.is_finite())
    return "#,##0" if (finite % 1 == 0).all() else "#,##0.0"


def _width(column: pl.Series) -> int:
    """In characters, with room for the filter's arrow."""
    content = 21 if column.dtype.is_temporal() else 9
    if column.dtype == pl.String:
        content = max(column.str.len_chars().drop_nulls().unique(), default=0) + 2
    return min(max(content, len(column.name) + 4), _WIDEST)
