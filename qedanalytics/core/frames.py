"""From arrays to table columns."""

import polars as pl

from qedanalytics.core.arrays import Floats


def nullable(**columns: Floats) -> list[pl.Series]:
    """Columns in which NaN has become null."""
    return [pl.Series(name, values.ravel(), nan_to_null=True) for name, values in columns.items()]


def flag_side(observed: str, low: str, high: str) -> pl.Expr:
    value = pl.col(observed)
    above = pl.when(value > pl.col(high)).then(pl.lit("high"))
    return above.when(value < pl.col(low)).then(pl.lit("low"))
