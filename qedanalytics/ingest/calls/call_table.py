"""What every form of call record shares: the checks, and the table that comes out."""

from datetime import timedelta
from hashlib import blake2b

import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import call_schema
from qedanalytics.core.words import counted
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.timestamps import SecondPass

_CLOCKS_WENT_BACK = timedelta(minutes=20)


def after_the_step_back(rows: Rows, queue: pl.Series) -> SecondPass:
    """Make the rule that places calls in the hour that the clocks repeat.

    In a log in order of time, the repeated hour begins where the clock steps back.
    """

    def second_pass(early: pl.Series, twice: pl.Series) -> pl.Series:
        calls = pl.DataFrame({"at": early, "queue": queue}).with_row_index().filter(twice)
        at = pl.col("at")
        step_back = (at.diff() < -_CLOCKS_WENT_BACK).fill_null(False)
        later = pl.when(step_back.sum() == 1).then(step_back.cum_sum() > 0)
        placed = calls.select(
            pl.coalesce(later.over(at.dt.date()), later.over(at.dt.date(), "queue"))
        ).to_series()
        if placed.has_nulls():
            rows.warn(
                f"{counted(placed.null_count(), 'call')} in the hour that the clocks repeated "
                "could belong to either pass, and went into the first."
            )
        return (twice & False).scatter(calls["index"], placed.fill_null(False))

    return second_pass


def outcome_of(answered: pl.Expr, diverted: pl.Expr | bool = False) -> pl.Expr:
    """Name each call's outcome. A call that was neither answered nor diverted was abandoned."""
    lost = pl.when(diverted).then(pl.lit("diverted")).otherwise(pl.lit("abandoned"))
    return pl.when(answered).then(pl.lit("answered")).otherwise(lost)


def digests(ids: pl.Series) -> pl.Series:
    """Hash each id to a number that is the same in every version. An id may hold a caller's
    number."""
    distinct = ids.unique().drop_nulls()
    hashed = b"".join(blake2b(each.encode(), digest_size=8).digest() for each in distinct)
    numbers = pl.Series(np.frombuffer(hashed, "<i8"))
    return ids.replace_strict(distinct, numbers, default=None, return_dtype=pl.Int64)


def call_table(rows: Rows, calls: pl.DataFrame) -> pl.DataFrame:
    """Check the times of the calls, and return the sound ones as a table of calls.

    `calls` has the columns of a call for each of the rows.
    """
    arrived, answered, ended = calls.select("arrived_at", "answered_at", "ended_at")
    remedy = "Check the order of the time columns; if the clocks changed, give --timezone."
    if len({arrived.dtype, answered.dtype, ended.dtype}) > 1:
        raise InputError(f"{rows.name}: only some time columns have a zone. Give --timezone.")
    rows.reject(answered < arrived, "answered before it arrived", remedy)
    rows.reject(ended < answered.fill_null(arrived), "ended before it began", remedy)
    rows.reject_overlong(ended.fill_null(answered) - arrived, "Check its dates and units.")
    calls = calls.filter(rows.kept & arrived.is_not_null())
    endless = calls.select((pl.col("ended_at").is_null() & (pl.col("outcome") != "blocked")).sum())
    if endless.item():
        rows.warn(
            f"no end time on {counted(endless.item(), 'call')}: counted, but the handle time, "
            "or the wait if unanswered, is unknown."
        )
    order = call_schema(None).names()
    return calls.select(*order, pl.exclude(order))
