"""Which stored calls and shifts a new file replaces: by their ids, or else by their times."""

import polars as pl

from qedanalytics.intervals import overlaps
from qedanalytics.store.write.overlap import Overlap, only_sent_again, paired

_SAME_ANSWER = ["arrived_at", "answered_at", "agent"]
_SAME_CALL = [*_SAME_ANSWER, "ended_at"]
# So many calls that agree to the second are no coincidence.
_PROOF = 10


def replaced_calls(
    old: pl.DataFrame, new: pl.DataFrame, spans: pl.DataFrame, overlap: Overlap
) -> tuple[pl.Series, pl.Series]:
    """Mark the old calls that go, and the new ones that are outdated versions of those that stay.

    `spans` are what the new file covers.
    """
    old, new = old.with_row_index("row"), new.with_row_index("row")
    versions = _versions(old, new)
    outdated = versions.filter("old_is_later")
    matched = old["row"].is_in(versions["row"].implode())
    near = old.filter(~matched & overlaps(old["arrived_at"], None, spans))
    gone = [versions.join(outdated, "row", "anti")["row"]]
    if not near.is_empty():
        others = new.filter(~pl.col("row").is_in(versions["row_new"].implode()))
        if 2 * new["call_id"].count() > new.height:
            gone.append(_replaced_by_file_with_ids(near, others, overlap))
        else:
            gone.append(_replaced_by_times(near, others, overlap))
    return (
        old["row"].is_in(pl.concat(gone).implode()),
        new["row"].is_in(outdated["row_new"].implode()),
    )


def _versions(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The pairs of rows that are one call. An id alone does not prove it, since a transferred
    call may join the queue again, and some systems begin their ids anew each day."""
    pairs = old.drop_nulls("call_id").join(new.drop_nulls("call_id"), "call_id", suffix="_new")
    arrived, answered, ended, updated, agent = (
        (pl.col(name), pl.col(f"{name}_new"))
        for name in ("arrived_at", "answered_at", "ended_at", "updated_at", "agent")
    )
    left = [pl.coalesce(times) for times in zip(answered, ended, arrived, strict=True)]
    second_arrival = pl.max_horizontal(arrived)
    one_stay = (arrived[0] == arrived[1]) | (second_arrival < pl.min_horizontal(left))
    one_stay |= (agent[0] == agent[1]) & (second_arrival < pl.min_horizontal(ended))
    # A re-export in another time zone moves every call alike.
    shift = (arrived[1] - arrived[0]).dt.total_seconds()
    moved = (ended[1] - ended[0]).dt.total_seconds() == shift
    moved &= (shift % 900 == 0) & (shift.abs() < 24 * 3600)
    by_content = (ended[0].is_not_null() & ended[1].is_null()) | (
        (arrived[0] != arrived[1]) & answered[0].is_not_null() & answered[1].is_null()
    )
    by_update = pl.when(updated[0] != updated[1]).then(updated[0] > updated[1])
    return pairs.filter(one_stay.fill_null(False) | moved.fill_null(False)).select(
        "row", "row_new", old_is_later=by_update.fill_null(by_content)
    )


def _replaced_by_times(old: pl.DataFrame, new: pl.DataFrame, overlap: Overlap) -> pl.Series:
    """The calls that come again, and those within both the file's arrivals and its ends."""
    repeated = _repeated(old, new)
    inside = overlap.within_ends(old["ended_at"])
    inside |= old["ended_at"].is_null() & new["ended_at"].has_nulls()
    # A re-export may move the ends, as when it gains a column of wrap-up times.
    inside |= ~overlap.apart_by_ends(old["source"]) & paired(old, new, ["arrived_at"])
    inside &= ~overlap.of_neighbours(old["source"], ties_are_rare=True)
    inside &= ~only_sent_again(old["arrived_at"], repeated, new["arrived_at"])
    return old["row"].filter(repeated | inside)


def _replaced_by_file_with_ids(old: pl.DataFrame, new: pl.DataFrame, overlap: Overlap) -> pl.Series:
    """Such a file may hold any few calls, so it replaces a period only if it plainly re-exports
    calls that were stored with no ids, or with ids of another kind."""
    replaced = old["row"].is_in(_replaced_by_times(old, new, overlap).implode())
    nameless, same = old["call_id"].is_null(), paired(old, new, _SAME_ANSWER)
    if same.sum() >= _PROOF and 2 * same.sum() > replaced.sum():
        return old["row"].filter(replaced)
    repeated = _repeated(old, new) & nameless
    rest = old["arrived_at"].filter(replaced & nameless & ~repeated)
    if len(rest):
        fresh = new["arrived_at"].filter(~paired(new, old, _SAME_CALL))
        if 2 * fresh.is_between(rest.min(), rest.max()).sum() > len(rest):
            return old["row"].filter(replaced & nameless)
    return old["row"].filter(repeated)


def _repeated(old: pl.DataFrame, new: pl.DataFrame) -> pl.Series:
    """A call that had not ended when its file was written may come again with more."""
    unfinished = old["ended_at"].is_null() & old["arrived_at"].is_in(new["arrived_at"].implode())
    return paired(old, new, _SAME_CALL) | unfinished


def replaced_staffing(old: pl.DataFrame, new: pl.DataFrame, overlap: Overlap) -> pl.Series:
    """Mark the stored staffing rows that a new roster replaces.

    A grid replaces what it overlaps. Shifts replace a grid on their days, the same agent's shifts
    that they overlap, and the shifts within both their file's starts and its ends.
    """
    meets = overlaps(old["start"], old["end"], new)
    if not new["agent"].count():
        return meets
    same_day = on_days_of(new, old)
    inside = old["start"].dt.epoch("us").is_between(overlap.new.first, overlap.new.last)
    inside &= same_day & overlap.within_ends(old["end"])
    inside &= ~overlap.of_neighbours(old["source"], ties_are_rare=False)
    repeated = paired(old, new, ["agent", "start", "end"])
    inside &= ~only_sent_again(old["start"], repeated, new["start"])
    return (same_day | meets).zip_with(old["agent"].is_null(), inside | _same_agent(old, new))


def on_days_of(others: pl.DataFrame, rows: pl.DataFrame) -> pl.Series:
    """Mark the rows that start on a day when one of the others does."""
    return rows["start"].dt.date().is_in(others["start"].dt.date().unique().implode())


def _same_agent(old: pl.DataFrame, new: pl.DataFrame) -> pl.Series:
    """Which old shifts overlap a new one of their agent."""
    reach = new.sort("start").select(
        "agent", begun="start", reach=pl.col("end").cum_max().over("agent")
    )
    latest = (
        old.with_row_index("row")
        .sort("end")
        .join_asof(
            reach,
            left_on="end",
            right_on="begun",
            by="agent",
            allow_exact_matches=False,
            check_sortedness=False,
        )
        .sort("row")
    )
    return (latest["reach"] > latest["start"]).fill_null(False)
