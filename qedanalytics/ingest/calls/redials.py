"""Repeat attempts, told by who rang. Only the two flags leave this module, never the caller."""

from datetime import timedelta

import polars as pl

from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import names
from qedanalytics.ingest.cells.numbers import blanked

# A caller who got no answer and rings within this time is trying again.
_SAME_NEED = timedelta(hours=24)
_SHORT_FILE = timedelta(hours=4)
_WITHHELD = (
    r"(?i)^(anonym\w*|unknown|withheld|private|restricted|unavailable|blocked|hidden|[+0\s]*)$"
)


def callers(rows: Rows) -> pl.Series:
    """Who rang on each row; null where the number was withheld."""
    written = names(rows, "caller")
    return blanked(written, written.str.contains(_WITHHELD).fill_null(False))


def with_redials(rows: Rows, calls: pl.DataFrame) -> pl.DataFrame:
    """Replace `caller` by `is_repeat`, and by `tried_again` on the attempt before a repeat."""
    arrived, caller = pl.col("arrived_at"), pl.col("caller")
    if calls.select(arrived.max() - arrived.min() < _SHORT_FILE).item():
        rows.warn("redials are only seen within one file, so a short file shows too few.")
    left = pl.coalesce("ended_at", arrived).shift()
    is_repeat = (caller == caller.shift()) & pl.col("answered_at").shift().is_null()
    is_repeat = (is_repeat & arrived.is_between(left, left + _SAME_NEED)).fill_null(False)
    known = pl.when(caller.is_not_null())
    return (
        calls.with_row_index("row")
        .sort("caller", "arrived_at", "row")
        .with_columns(
            is_repeat=known.then(is_repeat),
            tried_again=known.then(is_repeat.shift(-1, fill_value=False)),
        )
        .sort("row")
        .drop("row", "caller")
    )
