"""Tables and sentences as sheets, with each cell in Excel's own type."""

import io
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from qedanalytics.report.excel.rows import Placed, with_rows

Sections = Mapping[str, Sequence[str]]

_LINE_WIDTH = 130
ROWS_A_SHEET = 1_048_575  # Excel's limit, less the heading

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

    `sections` is given the remarks on tables that took several sheets.
    """
    frame, remarks, placed = io.BytesIO(), [], [Placed(totals, 2)]
    with Workbook(frame, {"in_memory": True}) as book:
        summary = book.add_worksheet("Summary")
        summary.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 14}))
        summary.freeze_panes(3, 0)
        _write_heading(book, summary, placed[0])
        for name, table in tables.items():
            for number, first in enumerate(range(0, max(table.height, 1), ROWS_A_SHEET), start=1):
                placed.append(Placed(table.slice(first, ROWS_A_SHEET), 0))
                sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
                sheet.freeze_panes(1, 2)  # every table leads with its queue and time
                sheet.repeat_rows(0)
                _write_heading(book, sheet, placed[-1])
                if first:
                    remarks.append(
                        f'{name} has more rows than Excel allows, and goes on in "{sheet.name}".'
                    )
        _write_sections(book, summary, 3 + totals.height, sections(remarks))
    return with_rows(frame.getvalue(), placed)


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


def _write_heading(book: Workbook, sheet: Worksheet, placed: Placed) -> None:
    table, top = placed
    heading = book.add_format(_HEADING)
    for index, column in enumerate(table):
        sheet.set_column(index, index, _width(column), book.add_format(_style(column)))
        sheet.write_string(top, index, column.name, heading)
    sheet.autofilter(top, 0, top + table.height, table.width - 1)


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
