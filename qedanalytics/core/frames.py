"""From arrays to table columns, and back."""

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats


def floats(column: pl.Series) -> Floats:
    """A column as an array, in which null has become NaN."""
    return np.array(column.cast(pl.Float64).to_numpy())


def nullable(**columns: Floats) -> list[pl.Series]:
    """Columns in which NaN has become null."""
    return [pl.Series(name, values.ravel(), nan_to_null=True) for name, values in columns.items()]


def flag_side(observed: str, low: str, high: str) -> pl.Expr:
    """The flag "high" or "low" where the column `observed` lies outside its band, and otherwise
    null.
    """
    value = pl.col(observed)
    above = pl.when(value > pl.col(high)).then(pl.lit("high"))
    return above.when(value < pl.col(low)).then(pl.lit("low"))


def weeks_in(days: pl.Series) -> int:
    """How often the most frequent weekday comes round among these days."""
    return max(days.unique().dt.weekday().unique_counts(), default=0)


def queue_places(table: pl.DataFrame) -> dict[str, slice]:
    """Where each queue's rows lie, in a table in which they stand together."""
    runs = table["queue"].rle().struct.unnest().with_columns(end=pl.col("len").cum_sum())
    return {name: slice(end - rows, end) for rows, name, end in runs.iter_rows()}
