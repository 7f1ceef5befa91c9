"""Which of a queue's stored staffing a new roster replaces."""

import polars as pl

from qedanalytics.intervals import overlaps
from qedanalytics.store.write.overlap import Overlap, only_sent_again, paired


def replaced_staffing(old: pl.DataFrame, new: pl.DataFrame, overlap: Overlap) -> pl.Series:
    """A grid replaces what it overlaps. Shifts replace a grid on their days, the same agent's
    shifts that they overlap, and the shifts within both their file's starts and its ends."""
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
    """Which of the rows start on a day when one of the others does."""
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
