"""A table as the content of a file."""

import io

import polars as pl

from qedanalytics.core.files.csv_text import with_bom
from qedanalytics.core.schemas import inert


def as_parquet(table: pl.DataFrame) -> bytes:
    """Return a table as the content of a parquet file."""
    content = io.BytesIO()
    table.write_parquet(content)
    return content.getvalue()


def as_csv(table: pl.DataFrame) -> bytes:
    """Return a table as CSV content for a spreadsheet, and so with plain clock times."""
    content = io.BytesIO()
    inert(table).write_csv(content, datetime_format="%Y-%m-%d %H:%M:%S")
    return with_bom(content.getvalue())
