"""From the stored rows of a queue or pool to the log that is fitted, with notes on how."""

from dataclasses import replace
from datetime import date, datetime

import polars as pl

from qedanalytics.core.schemas import MEMBER_COLUMNS, QueueLog, call_schema, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.core.words import counted
from qedanalytics.intervals import IS_LIVE, by_arrival, cut_short, on_one_grid, overlaps, spans_of
from qedanalytics.store.pools.naming import Pool
from qedanalytics.store.pools.pooling import pooled
from qedanalytics.store.read.history import History
from qedanalytics.store.read.omitted_zeros import omitted_intervals

# No team works more hours than it has, but handle times spill over the edges of an interval.
_MOST_WORK_PER_AGENT, _LEAST_INTERVALS = 1.1, 8
_OVERWORKED = (
    "The calls answered took {:.1f} times the hours that the agents had, so staffing is not "
    "judged, and a plan has too many agents. If these are chats, set concurrency in qed.toml to "
    "the number that an agent handles at once. Otherwise check the AHT and the agents."
)


def queue_log(
    queue: str | Pool,
    members: list[History],
    pool_roster: pl.DataFrame,
    settings: Settings,
    period: tuple[date, date],
    as_logged: bool,
) -> QueueLog:
    """Build the log of a queue or pool from its members' stored rows, with notes on how.

    `settings` are the queue's own. `as_logged` leaves a report's rows as they were written.
    """
    notes: list[str] = []
    zeros, members = 0, [member.with_legs_joined() for member in members]
    if not as_logged:
        before = sum(member.intervals.height for member in members)
        members = [_corrected(member, settings, notes) for member in members]
        if zeros := sum(member.intervals.height for member in members) - before:
            notes.append(
                f"The export leaves out intervals with no calls, so {counted(zeros, 'absent one')} "
                'counted as zero. If their data is missing, set absent_intervals = "missing".'
            )
    history, gaps = members[0], members[0].coverage.clear()
    own = None
    if isinstance(queue, Pool):
        history, own, gaps, of_pool = pooled(queue, members, pool_roster, settings)
        notes = [*of_pool, *notes]
    in_period = pl.nth(0).dt.date().is_between(*period)

    def complete(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.filter(~overlaps(rows.to_series(0), None, gaps)).filter(in_period)

    minutes = None
    if settings.interval_minutes > 10 and history.logged_intervals().filter(in_period).is_empty():
        minutes = 5 if settings.interval_minutes % 10 else 10
    rebuilt = history.rebuilt_intervals(settings, history.staffing, minutes)
    finer = pl.col("interval_s") < 60 * settings.interval_minutes
    columns = interval_schema(None).names()
    detail = complete(rebuilt.filter(finer).select(columns)) if minutes else None
    whole = rebuilt.filter(~finer)
    parts = complete(history.all_intervals(settings, whole).select(columns)).sort("start")
    parts = parts.with_columns(pl.col("lines").fill_null(pl.lit(settings.lines, pl.Int64)))
    intervals = on_one_grid(parts)
    if missing := gaps.filter(in_period).height:
        notes.append(
            f"Intervals left out because a queue that usually has calls then has no log of "
            f"them: {missing:,}."
        )
    notes += _notes(parts, intervals, settings, has_roster=not history.staffing.is_empty())
    cut: tuple[datetime, ...] = ()
    if not whole.is_empty():
        starts = cut_short(spans_of(whole), history.coverage, history.calls["arrived_at"])
        cut = tuple(starts.filter(starts.is_in(intervals["start"].implode())))
    if cut:
        notes.append(f"The logs begin or end within {counted(len(cut), 'interval')}: not judged.")
    if settings.concurrency > 1:  # agents with a chat each are neither idle nor fully busy
        unknown = {"max_idle": pl.lit(None, pl.Int64)}
        intervals = intervals.with_columns(**unknown)
        detail = None if detail is None else detail.with_columns(**unknown)
    work = _work_per_agent(intervals) / settings.concurrency
    calls, shifts = complete(history.calls), history.staffing.drop_nulls("agent")
    if own is not None:
        own = complete(own).select("start", pl.col("queue").alias("member"), *MEMBER_COLUMNS)
    return QueueLog(
        history.queue,
        intervals,
        _live_calls(calls),
        tuple(dict.fromkeys(notes)),
        detail,
        queue.members if isinstance(queue, Pool) else (),
        cut_short=cut,
        zeros_added=bool(zeros),
        overworked=_OVERWORKED.format(work) if work > _MOST_WORK_PER_AGENT else None,
        by_member=own,
        redials=_redials(calls, intervals),
        shifts=None if shifts.is_empty() else shifts.select("start", "end", "agent"),
        forecast=_own_forecast(members),
    )


def _own_forecast(members: list[History]) -> pl.DataFrame | None:
    """A pool has a forecast where each of its queues with calls has one."""
    rows = pl.concat(member.intervals for member in members)
    if not rows["forecast"].count():
        return None
    known = pl.col("forecast").is_not_null() | (pl.col("offered") == 0)
    return (
        rows.filter(known.all().over("start"))
        .group_by("start")
        .agg(pl.max("interval_s"), offered=pl.sum("forecast"), given=pl.count("forecast"))
        .filter(pl.col("given") > 0)
        .select("start", "interval_s", "offered", aht_s=pl.lit(None, pl.Float64))
    )


def _corrected(history: History, settings: Settings, notes: list[str]) -> History:
    logged = pl.concat([history.logged_intervals(), omitted_intervals(history, settings)])
    logged, corrections = by_arrival(logged, settings)
    notes += corrections
    return replace(history, intervals=pl.concat([history.intervals.filter("from_calls"), logged]))


def _live_calls(calls: pl.DataFrame) -> pl.DataFrame | None:
    """A call whose wait is unknown keeps only its arrival and its outcome."""
    timed = pl.when(pl.col("wait_unknown").is_null()).then(pl.col("answered_at", "ended_at"))
    calls = calls.filter(IS_LIVE).with_columns(timed).select(call_schema(None).names())
    return None if calls.is_empty() else calls


def _redials(calls: pl.DataFrame, intervals: pl.DataFrame) -> pl.DataFrame | None:
    if intervals.is_empty() or not calls["is_repeat"].count():
        return None
    start = pl.col("arrived_at").dt.truncate(f"{intervals['interval_s'][0]}s")
    gave_up = pl.col("answered_at").is_null() & ~pl.col("tried_again")
    return (
        calls.drop_nulls("is_repeat")
        .group_by(start=start)
        .agg(
            repeat_calls=pl.sum("is_repeat").cast(pl.Int64),
            never_served=gave_up.sum().cast(pl.Int64),
        )
    )


def _work_per_agent(intervals: pl.DataFrame) -> float:
    """The median over the intervals, where there are enough to even out their edges."""
    work = pl.col("answered") * pl.col("aht_s") / pl.col("interval_s") / pl.col("agents")
    usable = intervals.filter(pl.col("agents") > 0, work > 0)
    return float(usable.select(work.median()).item()) if usable.height >= _LEAST_INTERVALS else 0.0


def _notes(
    parts: pl.DataFrame, intervals: pl.DataFrame, settings: Settings, has_roster: bool
) -> list[str]:
    notes = []
    if inferred := intervals["agents_inferred"].sum():
        where = f" for {inferred:,} intervals outside the roster" if has_roster else ""
        notes.append(
            f"Staffing was inferred from the calls{where}: an agent counts as on duty through "
            f"their calls and through gaps under {settings.on_duty_gap_minutes:g} minutes. "
            "Give a roster with --staffing to use that instead."
        )
    if has_roster and (unstaffed := intervals["agents"].null_count()):
        notes.append(f"The roster does not cover {unstaffed:,} of {intervals.height:,} intervals.")
    if parts["interval_s"].n_unique() > 1:
        lost = int(parts["offered"].sum()) - int(intervals["offered"].sum())
        notes.append(
            "The logs have intervals of several lengths, so the shorter were joined. "
            f"Intervals with a part missing were left out, with {lost:,} calls."
        )
    return notes
