"""The histories of a pool's queues, as one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import polars as pl

from qedanalytics.core.schemas import interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.intervals import (
    across_queues,
    meeting,
    on_one_grid,
    repeated,
    spans_of,
    totals_from_calls,
)
from qedanalytics.store.pools.naming import Pool
from qedanalytics.store.read.history import History

# A queue that has no rows matters if it usually brings this share of the calls, and a whole call.
_MISSED_SHARE = 0.02
# Further than this from its rows, a queue had not yet opened, or has closed for good.
_LIFE_MARGIN = timedelta(weeks=5)
_ROSTERED_SHARE = 0.95


def pooled(
    pool: Pool, members: Sequence[History], roster: pl.DataFrame, settings: Settings
) -> tuple[History, pl.DataFrame, pl.DataFrame, list[str]]:
    """Join the histories of a pool's queues into one.

    Also returns the members' own intervals, the spans in which one's log is missing, and notes.

    `roster` is the pool's own, if it has one. Calls are pooled as they are, except where some
    member has only a log of intervals: there the members' intervals are added up.
    """
    notes = _introduction(pool, settings)
    members = _as_one_team(members)
    own = _own_intervals(members, settings)
    rows = on_one_grid(pl.concat(own).select(interval_schema(None).names()))
    if roster.is_empty():
        roster = _joint_roster(members, [int(part["offered"].sum()) for part in own], notes)
    logged = spans_of(pl.concat(member.logged_intervals() for member in members))
    summed = rows.filter(meeting(rows, logged))
    added = across_queues(summed, pool.name)
    if not added.is_empty():
        notes.append(
            "The queues' interval logs were added up. Maxima do not add, so the longest queue "
            "and the most idle agents are unknown there."
        )
        if roster.is_empty() and added["agents"].count():
            notes.append(_agents_note(repeated(summed, "agents"), "logs"))
    history = History(
        pool.name,
        pl.concat(member.calls for member in members).sort("arrived_at", maintain_order=True),
        pl.concat(member.coverage for member in members),
        added.with_columns(from_calls=False),
        roster,
    )
    return history, rows, _gaps(rows), notes


def _as_one_team(members: Sequence[History]) -> Sequence[History]:
    """Skills whose agents add up to the same team, once their work for the others is counted."""
    logged = pl.concat(member.logged_intervals() for member in members)
    team = (pl.col("agents") + pl.col("other_agents").fill_null(0)).round(6)
    if not logged["other_agents"].sum() or not repeated(logged.with_columns(team), "agents"):
        return members
    return [replace(member, intervals=member.intervals.with_columns(team)) for member in members]


def _own_intervals(members: Sequence[History], settings: Settings) -> list[pl.DataFrame]:
    """Each member's intervals. Where all are call logs, their maxima are of no use."""
    if any(member.logged_intervals().height for member in members):
        return [
            member.all_intervals(settings, member.rebuilt_intervals(settings, member.staffing))
            for member in members
        ]
    return [_totals_only(member, settings) for member in members]


def _totals_only(member: History, settings: Settings) -> pl.DataFrame:
    """The intervals of a member's calls, with no maxima and no agents."""
    blank = member.intervals.clear()
    if member.coverage.is_empty():
        return blank
    offered = totals_from_calls(member.calls, settings, member.coverage)
    return pl.concat(
        [blank, offered.with_columns(queue=pl.lit(member.queue))], how="diagonal_relaxed"
    )


def _introduction(pool: Pool, settings: Settings) -> list[str]:
    why = "the setting [pools] says so"
    if pool.found:
        why = "the call records show their agents switching between them (setting find_pools)"
    notes = [
        f'"{pool.name}" is a pool: the queues {", ".join(pool.members)} are audited as one, '
        f"because {why}."
    ]
    if unused := [name for name in pool.members if name in settings.queues and name != pool.name]:
        notes.append(
            f"The settings of {', '.join(unused)} do not apply to the pool. "
            f'Put the pool\'s under [queues."{pool.name}"].'
        )
    return notes


def _joint_roster(
    members: Sequence[History], offered: Sequence[int], notes: list[str]
) -> pl.DataFrame:
    """Shifts need no care here, since one agent's overlapping shifts always count once."""
    roster = pl.concat(member.staffing for member in members)
    rostered = sum(
        calls for member, calls in zip(members, offered, strict=True) if member.staffing.height
    )
    if roster.height and rostered < _ROSTERED_SHARE * sum(offered):
        lacking = ", ".join(member.queue for member in members if member.staffing.is_empty())
        notes.append(
            f"The roster leaves out {lacking}, so it is not taken as the whole pool's. "
            "If it is, give it the pool's name as its queue."
        )
        return roster.clear()
    grid = roster.filter(pl.col("agent").is_null())
    if grid["queue"].n_unique() > 1:
        same_team = repeated(grid, "agents")
        notes.append(_agents_note(same_team, "rosters"))
        if same_team:
            return pl.concat([roster.drop_nulls("agent"), grid.unique("start").sort("start")])
    return roster


def _agents_note(same_team: bool, source: str) -> str:
    if same_team:
        return f"The queues' {source} give the same agents throughout, which count as one team."
    return f"The queues' {source} give different numbers of agents, so these were added up."


def _gaps(rows: pl.DataFrame) -> pl.DataFrame:
    """The intervals that lack the row of a queue which usually has calls at that time of week."""
    start, usual = pl.col("start"), pl.col("usual")
    rows = rows.with_columns(weekday=start.dt.weekday(), time=start.dt.time())
    slot = ["weekday", "time"]
    grid = (
        rows.select("start", "interval_s", *slot).unique().with_columns(weeks=pl.len().over(slot))
    )
    lives = rows.group_by("queue").agg(
        born=start.min() - _LIFE_MARGIN, gone=start.max() + _LIFE_MARGIN
    )
    habits = rows.group_by("queue", *slot).agg(pl.col("offered").sum()).join(lives, "queue")
    missed = usual.filter(pl.col("present").is_null()).sum()
    gaps = (
        grid.join(habits, slot)
        .filter(start.is_between("born", "gone"))
        .with_columns(usual=pl.col("offered") / pl.col("weeks"))
        .join(rows.select("start", "queue", present=True), ["start", "queue"], "left")
        .group_by("start", "interval_s")
        .agg(missing=(missed >= 1) & (missed >= _MISSED_SHARE * usual.sum()))
    )
    return spans_of(gaps.filter("missing"))
