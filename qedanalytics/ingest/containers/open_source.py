"""From a file or a frame to the raw cells of the columns that its layout names."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest.base.layout import SAMPLE_ROWS, Header, Layout, Sheet
from qedanalytics.ingest.containers.delimited import read_delimited
from qedanalytics.ingest.containers.encoding import PARQUET_MARK, file_name, to_utf8, unpack
from qedanalytics.ingest.containers.excel import WORKBOOK_MARKS, read_workbook
from qedanalytics.ingest.containers.header import find_header
from qedanalytics.ingest.containers.json_records import is_json, read_json

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = Union[str, os.PathLike[str], pl.DataFrame, "pd.DataFrame"]


def open_sheets(source: Source, layouts: Sequence[Layout], settings: Settings) -> list[Sheet]:
    """Open a file or a frame, and return the layout and the raw rows of each of its sheets.

    The kind of file is told from its content. Only a workbook has more than one sheet.
    """
    if not isinstance(source, str | os.PathLike):
        return [_read_frame(source, "data frame", layouts, settings)]
    name = file_name(source)
    data = unpack(Path(source), name)
    if data.startswith(WORKBOOK_MARKS):
        return read_workbook(data, name, layouts, settings)
    if data.startswith(PARQUET_MARK):
        try:
            frame = pl.read_parquet(io.BytesIO(data))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
            raise InputError(f"{name}: the parquet is cut off or damaged. Copy it again.") from None
        return [_read_frame(frame, name, layouts, settings)]
    data, encoding = to_utf8(data, name, settings.encoding)
    read = read_json if is_json(data) else read_delimited
    layout, rows = read(data, name, layouts, settings)
    rows.found("encoding", encoding)
    if encoding == "cp1252" and not settings.encoding:
        rows.warn("read as Windows-1252. If names look wrong, give --encoding.")
    return [(layout, rows)]


def _read_frame(frame: Any, name: str, layouts: Sequence[Layout], settings: Settings) -> Sheet:
    if isinstance(frame, pl.DataFrame):
        columns = [leaf for column in frame for leaf in _leaves(column.name, column)]
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        levels = [level for level in frame.index.names if level and level not in frame.columns]
        columns = list((frame.reset_index(levels) if levels else frame).items())
    else:
        raise InputError(
            f"Cannot read a {type(frame).__name__}. Give a path, or a pandas or polars DataFrame."
        )
    first = [_first_cells(column) for _, column in columns]
    header = Header([str(title) for title, _ in columns], list(zip(*first, strict=True)))
    match = find_header([header], layouts, name)
    cells = {at: _plain(columns[at][1]) for at in match.positions.values()}
    for at, values in cells.items():
        if values.dtype.is_nested() or values.dtype in (pl.Object, pl.Binary):
            raise InputError(
                f'{name}, column "{header.titles[at]}": holds {values.dtype}. '
                "Use text, numbers or times."
            )
    return match.layout, match.rows(name, cells, np.arange(1, len(frame) + 1), settings)


def _first_cells(column: Any) -> list[str]:
    texts = (str(cell) for cell in column.head(SAMPLE_ROWS))
    return ["" if text in ("None", "nan", "NaT", "<NA>") else text for text in texts]


def _leaves(title: str, column: pl.Series) -> list[tuple[str, pl.Series]]:
    if column.dtype != pl.Struct:
        return [(title, column)]
    fields = column.struct.unnest()
    return [leaf for field in fields for leaf in _leaves(f"{title}.{field.name}", field)]


def _plain(column: Any) -> pl.Series:
    """A polars column with nulls for NaN, and text for categories."""
    if isinstance(column, pl.Series):
        values = column
    elif column.dtype == object:  # may mix text, numbers and times
        cells = zip(column, column.isna(), strict=True)
        texts = [None if absent else str(cell) for cell, absent in cells]
        values = pl.Series(texts, dtype=pl.String)
    else:
        values = pl.Series(pl.from_pandas(column))
    if values.dtype in (pl.Categorical, pl.Enum, pl.Null):
        return values.cast(pl.String)
    return values.fill_nan(None) if values.dtype.is_float() else values
