"""Rows that share a call's id: the same record sent again, or the legs of one call."""

from datetime import timedelta

import polars as pl

from qedanalytics.ingest.base.layout import SAMPLE_ROWS
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_table import digests
from qedanalytics.ingest.cells.columns import names

# The pause between one phone's ringing and the next one's.
_RETRY = timedelta(seconds=15)
# A spreadsheet rounds long numbers, and so gives one id to many calls. Transfers never come near.
_ROUNDED, _MOST_ANSWERS_AN_ID = r"(?i)^\d([.,]\d+)?e\+\d\d$", 3


def call_ids(rows: Rows, calls: pl.DataFrame) -> pl.Series | None:
    """Return the hashed id of each row's call, if the file has ids.

    The result is None where they do not tell calls apart, or merely number the file's rows, since
    the next file's will do so too.
    """
    if "call_id" not in rows.cells:
        return None
    ids = names(rows, "call_id")
    if _are_shared(calls.with_columns(call_id=ids).filter(rows.kept).drop_nulls("call_id")):
        rows.warn(
            f'"{rows.titles["call_id"]}" does not tell calls apart, so each row is a call of its '
            "own. If a spreadsheet has rounded the ids, use the export as it came."
        )
        return None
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


def _are_shared(calls: pl.DataFrame) -> bool:
    sample = calls.head(SAMPLE_ROWS)
    answers = sample.filter(outcome="answered").unique(["call_id", "queue", "arrived_at"])
    stays = answers.n_unique(["call_id", "queue"])
    rounded = 2 * sample["call_id"].str.contains(_ROUNDED).sum() > sample.height
    return rounded or answers.height > _MOST_ANSWERS_AN_ID * stays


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


def joined_across_files(calls: pl.DataFrame) -> pl.DataFrame:
    """Join one queue's stored calls whose legs came in different files.

    A caller who seems to hang up, and at once arrives again with the same id, only rang on.
    """
    call, start = pl.col("call_id"), pl.col("arrived_at")
    if not calls["call_id"].count() or calls["source"].n_unique() < 2:
        return calls
    legs = calls.with_row_index("row").filter(call.is_not_null() & call.is_duplicated())
    rang_on = (call == call.shift()) & (pl.col("outcome").shift() == "abandoned")
    rang_on &= start <= pl.col("ended_at").shift() + _RETRY
    legs = legs.sort(call, start).with_columns(stay=(~rang_on).fill_null(True).cum_sum())
    last = legs.with_columns(start.min().over("stay")).unique("stay", keep="last")
    if last.height == legs.height:
        return calls
    others = calls.with_row_index("row").join(legs, "row", "anti")
    return pl.concat([others, last.drop("stay")]).sort(start, "row").drop("row")
