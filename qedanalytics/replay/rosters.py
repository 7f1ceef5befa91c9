"""Rosters as a replay needs them: the actual one, another laid over the log, and changes of duty.

A roster has `start`, `end`, `queue`, `agent` and `agents`. The rows of a grid have no `agent`.
"""

from datetime import timedelta

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.intervals import Steps, repeated, runs, spans_of, without
from qedanalytics.replay.routing import Routing
from qedanalytics.solvers.skills_queue import OFF_DUTY, Duty

_DAY = pl.col("start").dt.date()
_COLUMNS = ("start", "end", "queue", "agent", "agents")
# A weekly roster may begin with the night shift before its first day, and end with one.
_WEEK_AND_NIGHTS = timedelta(days=9)


def actual_roster(log: QueueLog, other: pl.DataFrame | None, settings: Settings) -> pl.DataFrame:
    """The staffing that the log had: its shifts, its agents by interval, or what its calls show.

    Calls hide short breaks and the ends of shifts. So where the `other` roster has an agent on
    duty around their calls, its times are taken in place of inferred ones.
    """
    rows = log.intervals if log.detail is None else log.detail
    parts = [rows.clear().select("start", end="start")]
    inferred = rows.filter("agents_inferred").select(_DAY.unique()).to_series().implode()
    if log.shifts is not None:
        parts.append(log.shifts.filter(~_DAY.is_in(inferred)))
        rows = rows.filter(~_DAY.is_in(log.shifts["start"].dt.date().implode()))
    if log.calls is not None and log.calls["agent"].count():
        served = log.calls.select("agent", start="answered_at", end="ended_at").drop_nulls()
        gap = timedelta(minutes=settings.on_duty_gap_minutes)
        parts.append(_inferred(served.filter(_DAY.is_in(inferred)), other, gap))
        rows = rows.filter(~_DAY.is_in(inferred))
    grid = rows.drop_nulls("agents")
    parts.append(spans_of(grid).with_columns(agents=grid["agents"], agent=pl.lit(None, pl.String)))
    roster = pl.concat(parts, how="diagonal")
    return roster.with_columns(pl.col("agents").fill_null(1), queue=pl.lit(log.name)).select(
        _COLUMNS
    )


def _inferred(served: pl.DataFrame, other: pl.DataFrame | None, gap: timedelta) -> pl.DataFrame:
    if other is None:
        return runs(served, ["agent"], gap)
    on_duty = runs(other.drop_nulls("agent").select(served.columns), ["agent"])
    answers = served.with_columns(end=pl.col("start") + timedelta(microseconds=1))
    unrostered = without(answers, on_duty, ["agent"]).select("agent", "start")
    around = served.join(unrostered, ["agent", "start"], "anti").with_columns(
        start=pl.col("start") - gap, end=pl.col("end") + gap
    )
    worked = without(on_duty, without(on_duty, around, ["agent"]), ["agent"])
    rest = runs(served.join(unrostered, ["agent", "start"], "semi"), ["agent"], gap)
    return pl.concat([worked, rest])


def laid_over(roster: pl.DataFrame, log: QueueLog) -> tuple[pl.DataFrame, list[str]]:
    """The roster on the log's days, with notes. A week's roster for other days repeats weekly."""
    if on_days_of(roster, log.intervals).any():
        return roster, []
    edges = roster.select(first=pl.min("start"), last=pl.max("end")).row(0)
    if edges[1] - edges[0] > _WEEK_AND_NIGHTS:
        raise InputError(
            f'The roster has none of the days of "{log.name}", and is too long to repeat weekly. '
            "Give one for the log's days, or for a single week."
        )
    # Of a night shift at each end of the week, the first is last week's second.
    roster = roster.filter(pl.col("start") >= pl.max("start") - timedelta(weeks=1, microseconds=-1))
    days = log.intervals["start"].dt.date()
    weeks = range(
        (days[0] - edges[0].date()).days // 7 - 1, (days[-1] - edges[0].date()).days // 7 + 1
    )
    zone = getattr(roster["start"].dtype, "time_zone", None)

    def moved(edge: str, week: int) -> pl.Expr:
        clock = pl.col(edge).dt.replace_time_zone(None) + timedelta(weeks=week)
        first, second = (
            (clock + timedelta(hours=hours)).dt.replace_time_zone(
                zone, ambiguous="earliest", non_existent="null"
            )
            for hours in (0, 1)
        )
        return first.fill_null(second)

    tiled = pl.concat(
        roster.with_columns(moved("start", week), moved("end", week)) for week in weeks
    )
    note = "The roster is for other days than the log's, so it is repeated week by week."
    return tiled.filter(pl.col("start") < pl.col("end")), [note]


def on_days_of(roster: pl.DataFrame, intervals: pl.DataFrame) -> Mask:
    """Which intervals lie on a day that the roster speaks for, since a row of it starts then."""
    return intervals["start"].dt.date().is_in(roster["start"].dt.date().implode()).to_numpy()


def as_one_team(roster: pl.DataFrame) -> pl.DataFrame:
    """A grid that repeats its numbers for each queue of a pool is one team, as in the audit."""
    grid = roster.filter(pl.col("agent").is_null())
    grid = grid.unique("start") if repeated(grid, "agents") else grid
    return pl.concat([roster.drop_nulls("agent"), grid]).select(_COLUMNS)


def agents_on_duty(roster: pl.DataFrame) -> Steps:
    """The number on duty over time."""
    named = runs(roster.drop_nulls("agent").select("agent", "start", "end"), ["agent"])
    grid = roster.filter(pl.col("agent").is_null()).select("start", "end", "agents")
    return Steps.staffed(pl.concat([grid, named.select("start", "end", agents=pl.lit(1.0))]))


def duty_of(
    roster: pl.DataFrame,
    routing: Routing,
    queues: list[str],
    zero_us: int,
    concurrency: float,
    rng: np.random.Generator,
) -> tuple[Duty, Mask]:
    """The changes of duty, and the queues that each row of skills takes.

    An agent has the queues that the roster lists them under, or else their own in the log, or else
    those of someone in the team. A fraction of an agent is there for that share of the intervals.
    """
    named = roster.drop_nulls("agent") if concurrency == 1 else roster.clear()
    spans = runs(named.select("agent", "start", "end"), ["agent"]).sort("start", "agent")
    names = spans["agent"].unique(maintain_order=True).to_list()
    unnamed = agents_on_duty(roster.filter(pl.col("agent").is_null() | (concurrency > 1)))
    level = np.floor(
        unnamed.levels * concurrency + rng.uniform(1e-6, 1 - 1e-6, len(unnamed.levels))
    )
    change = np.diff(level, prepend=0).astype(np.int64)
    at = np.arange(len(change)).repeat(np.abs(change))
    seat = (
        (level - change.clip(0))[at].astype(np.int64) + np.arange(len(at)) - np.searchsorted(at, at)
    )

    own = routing.like_the_team(len(names) + int(level.max(initial=0)), rng)
    known = {name: row for row, name in enumerate(routing.agents)}
    own[: len(names)] = [known.get(name, row) for name, row in zip(names, own, strict=False)]
    takes, number = routing.takes[own], {name: at for at, name in enumerate(names)}
    listed = named.filter(pl.col("queue").is_in(queues)).select("agent", "queue").unique()
    if listed["queue"].n_unique() > 1:
        takes[[number[name] for name in listed["agent"]]] = False
        for name, queue in listed.iter_rows():
            takes[number[name], queues.index(queue)] = True

    who = spans["agent"].replace_strict(number, return_dtype=pl.Int64).to_numpy()
    agent = np.concatenate([who, who, seat + len(names)]).astype(np.int64)
    coming = np.append(np.repeat([True, False], len(who)), change[at] > 0)
    time_us = np.concatenate(
        [*(spans[x].dt.epoch("us") for x in ("start", "end")), unnamed.times[at]]
    )
    order = np.lexsort((coming, time_us))
    skills = np.where(coming, agent, OFF_DUTY)
    return Duty((time_us[order] - zero_us) / 1e6, agent[order], skills[order]), takes
