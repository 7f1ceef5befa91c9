"""A table as rows of a worksheet, with Excel's own types."""

from collections.abc import Callable
from typing import Any

import polars as pl
import polars.selectors as cs
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from qedanalytics.core.time_units import DAY_S

ROWS_A_SHEET = 1_048_575  # Excel's limit, less the heading

_UNIX_EPOCH = 25_569  # in Excel's count of days
_WIDEST = 100
_SHARES = {"p_block", "p_wait", "p_abandon", "occupancy"}
_HEADING = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}


def add_table(book: Workbook, name: str, table: pl.DataFrame) -> list[str]:
    """Add a sheet, and more where Excel has too few rows. Return a sentence on each of those."""
    remarks = []
    for number, first in enumerate(range(0, max(table.height, 1), ROWS_A_SHEET), start=1):
        part = table.slice(first, ROWS_A_SHEET)
        sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
        sheet.freeze_panes(1, 2)  # every table leads with its queue and time
        sheet.repeat_rows(0)
        write_table(book, sheet, 0, part)
        if first:
            remarks.append(
                f'{name} has more rows than Excel allows, and goes on in "{sheet.name}".'
            )
    return remarks


def write_table(book: Workbook, sheet: Worksheet, top: int, table: pl.DataFrame) -> None:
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


def _writer(sheet: Worksheet, dtype: pl.DataType) -> Callable[..., Any]:
    write: Callable[..., Any] = sheet.write_string
    if dtype.is_numeric() or dtype.is_temporal():
        write = sheet.write_number
    elif dtype == pl.Boolean:
        write = sheet.write_boolean
    return write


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
    return {"num_format": "@"} if column.name == "queue" else {}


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
