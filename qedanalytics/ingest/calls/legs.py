"""Rows that share a call's id: the same record sent again, or the legs of one call."""

from datetime import timedelta

import polars as pl

from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_table import digests
from qedanalytics.ingest.cells.columns import names

# The pause between one phone's ringing and the next one's.
_RETRY = timedelta(seconds=15)


def call_ids(rows: Rows, calls: pl.DataFrame) -> pl.Series | None:
    """Return the hashed id of each row's call, if the file has ids.

    The result is None where they merely number the file's rows, since the next file's will do so
    too.
    """
    if "call_id" not in rows.cells:
        return None
    ids = names(rows, "call_id")
    numbers = ids.cast(pl.Int64, strict=False)
    in_order = any(
        calls[time].drop_nulls().is_sorted(descending=way)
        for time in ("arrived_at", "ended_at")
        for way in (False, True)
    )
    if numbers[0] in (0, 1) and numbers.diff().drop_nulls().unique().to_list() == [1] and in_order:
        rows.found("call_id", "only numbers the rows, so calls are matched by their times")
        return None
    return digests(ids)


def joined_legs(rows: Rows, legs: pl.DataFrame) -> pl.DataFrame:
    """Join each run of attempts to answer a call into one call, on the row of its first leg.

    The other rows lose their arrival. After an answer, a further leg is a transfer, and so a new
    call.
    """
    keyed = legs.with_row_index("row").filter(rows.kept & legs["call_id"].is_not_null())
    keyed = keyed.filter(pl.struct("call_id", "queue").is_duplicated())
    if keyed.is_empty():
        return legs
    call, start, answered = (
        ["call_id", "queue"],
        pl.col("arrived_at"),
        pl.col("outcome") == "answered",
    )
    # Phones that ring together have a leg each, and a record that is sent again has two.
    keyed = keyed.sort(*call, start, answered, "row")
    reached = pl.coalesce("ended_at", start).cum_max().shift().over(call)
    after_answer = answered.shift().over(call) & (start > start.shift())
    begins = ((start > reached + _RETRY) | after_answer).fill_null(True)
    joined = keyed.group_by(*call, stay=begins.cum_sum()).agg(
        pl.exclude("row", "arrived_at", *call).sort_by(answered, maintain_order=True).last(),
        start.min(),
        rows=pl.col("row").sort(),
    )
    rows.found("legs", f"{keyed.height:,} rows with a shared id were joined into {joined.height:,}")
    joined = joined.with_columns(row=pl.col("rows").list.first()).select("row", *legs.columns)
    others = keyed.join(joined, "row", "anti").with_columns(arrived_at=pl.when(False).then(start))
    changed = pl.concat([joined, others])
    return legs.with_row_index("row").update(changed, "row", include_nulls=True).drop("row")
