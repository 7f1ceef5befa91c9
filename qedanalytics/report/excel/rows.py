"""A table's rows as the XML of a sheet, put into a workbook that has only their heading.

xlsxwriter takes some microseconds a cell, which for a year of intervals is longer than the audit.
polars writes whole columns at once.
"""

import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from xlsxwriter.utility import xl_col_to_name, xl_rowcol_to_cell

from qedanalytics.core.time_units import DAY_S

_UNIX_EPOCH = 25_569  # in Excel's count of days
_LONGEST_TEXT = 32_767  # Excel's limit
_ROWS_AT_ONCE = 2_500
# Excel writes what XML cannot hold as _xHHHH_, and so must escape text that already looks like it.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_COLUMN_STYLE = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
_DIMENSION = re.compile(r'(?<=<dimension ref=")[A-Z0-9:]+?(\d+)(?=")')


class Placed(NamedTuple):
    """A table, and the row of its heading, counted from 0."""

    table: pl.DataFrame
    top: int


def with_rows(frame: bytes, tables: Sequence[Placed]) -> bytes:
    """Return the workbook `frame` with the rows of the tables, which are one to a sheet."""
    content = io.BytesIO()
    by_part = {f"xl/worksheets/sheet{number}.xml": each for number, each in enumerate(tables, 1)}
    with (
        ZipFile(io.BytesIO(frame)) as source,
        ZipFile(content, "w", ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in source.namelist():
            if name not in by_part:
                book.writestr(name, source.read(name))
                continue
            with book.open(name, "w") as part:
                for piece in _sheet(source.read(name).decode(), by_part[name]):
                    part.write(piece.encode())
    return content.getvalue()


def _sheet(xml: str, placed: Placed) -> Iterator[str]:
    table, top = placed

    def extent(found: re.Match[str]) -> str:
        return (
            f"A1:{xl_rowcol_to_cell(max(int(found[1]) - 1, top + table.height), table.width - 1)}"
        )

    xml = _DIMENSION.sub(extent, xml, count=1)
    styles = {
        index: style
        for first, last, style in _COLUMN_STYLE.findall(xml)
        for index in range(int(first) - 1, int(last))
    }
    cut = xml.index("</row>", xml.index(f'<row r="{top + 1}"')) + len("</row>")
    yield xml[:cut]
    row = pl.nth(-1)
    cells = [
        pl.concat_str(
            pl.lit(f'<c r="{xl_col_to_name(index)}'),
            row,
            pl.lit(f'" s="{styles.get(index, 0)}"'),
            *_value(column),
        )
        for index, column in enumerate(table)
    ]
    line = pl.concat_str(
        pl.lit('<row r="'), row, pl.lit('">'), *cells, pl.lit("</row>"), ignore_nulls=True
    )
    for first in range(0, table.height, _ROWS_AT_ONCE):
        numbers = (pl.int_range(pl.len()) + first + top + 2).cast(pl.String).alias("row number")
        part = table.slice(first, _ROWS_AT_ONCE).rechunk().with_columns(numbers)
        yield part.select(line.str.join()).item()
    yield xml[cut:]


def _value(column: pl.Series) -> tuple[pl.Expr, pl.Expr, pl.Expr]:
    """The rest of a cell, by its column's type, so that text never becomes a formula or a link.

    Excel knows no zones and no infinity: times go by the local clock, and the rest is blank.
    """
    value, opening, closing = pl.col(column.name), "><v>", "</v></c>"
    if column.dtype.is_temporal():
        clock = value.cast(pl.Datetime) if column.dtype == pl.Date else value
        value = clock.dt.replace_time_zone(None).dt.epoch("s") / DAY_S + _UNIX_EPOCH
    elif column.dtype.is_float():
        value = pl.when(value.is_finite()).then(value)
    elif column.dtype == pl.Boolean:
        value, opening = value.cast(pl.Int8), ' t="b"><v>'
    elif column.dtype == pl.String:
        texts = {text: _escaped(text) for text in column.drop_nulls().unique()}
        value = value.replace(texts)
        opening, closing = ' t="inlineStr"><is><t xml:space="preserve">', "</t></is></c>"
    return pl.lit(opening), value.cast(pl.String), pl.lit(closing)


def _escaped(text: str) -> str:
    return escape(_UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", text[:_LONGEST_TEXT]))
