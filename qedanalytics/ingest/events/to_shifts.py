"""Who was on duty, from events: logged in and not paused, or in a working state and on no break."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta

import polars as pl

from qedanalytics.core.settings import Settings
from qedanalytics.core.words import counted
from qedanalytics.ingest.events.agent_names import with_one_name_each
from qedanalytics.intervals import runs, without

JOINS, LEAVES = ("add", "login"), ("remove", "logout")

_SEAT = ["queue", "agent"]
_HOUR_US = 3_600_000_000
# An agent who is logged in for longer forgot to log off, or never logs in at all.
_LONGEST_SESSION_H = 16
# Such an agent has gone home if they take no call for this long.
_LONGEST_SILENCE = timedelta(hours=4)


def shifts_from_events(
    events: pl.DataFrame, calls: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, list[str]]:
    """Build the staffing table from events, and return it with any warnings.

    `events` are in order of time, and `calls` are theirs.

    Agents who log no events count as on duty through their calls, and through gaps between them
    of up to `on_duty_gap_minutes`.
    """
    served = calls.select(*_SEAT, start="answered_at", end="ended_at").drop_nulls()
    spells, warnings = _logged_in(with_one_name_each(events), served)
    states = events.select(*_SEAT, "event", start="at", end="until")
    working, resting = (states.filter(event=state) for state in ("on duty", "off duty"))
    spells = without(pl.concat([spells, working.drop("event")]), resting, _SEAT)
    if not calls.is_empty():
        gap = timedelta(minutes=settings.on_duty_gap_minutes)
        spells = _checked_against(served, spells.join(calls, "queue", "semi"), gap, warnings)
    shifts = runs(spells, _SEAT).sort("start", *_SEAT)
    return shifts.select("start", "queue", "end", "agent", agents=pl.lit(1.0)), warnings


def _logged_in(events: pl.DataFrame, served: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    moment = events["at"].dtype
    schema = {"queue": pl.String, "agent": pl.String, "start": pl.Int64, "end": pl.Int64}
    spells = pl.DataFrame(list(_spells(events)), schema | {"sure": pl.Boolean}, orient="row")
    spells = spells.cast({"start": moment, "end": moment}).filter(pl.col("end") > pl.col("start"))
    sure, unsure = (spells.filter(sure=sure).drop("sure") for sure in (True, False))
    edges = (unsure.select(*_SEAT, start=edge, end=edge) for edge in ("start", "end"))
    active = runs(pl.concat([served, *edges]), _SEAT, _LONGEST_SILENCE)
    silent = without(unsure, active, _SEAT)
    warnings = []
    if silent.height:
        warnings.append(
            f"{counted(silent['agent'].n_unique(), 'agent')} had no login and logout within "
            f"{_LONGEST_SESSION_H} hours, and so counted as off duty in long silences."
        )
    return pl.concat([sure, without(unsure, silent, _SEAT)]), warnings


def _checked_against(
    served: pl.DataFrame, spells: pl.DataFrame, gap: timedelta, warnings: list[str]
) -> pl.DataFrame:
    """The spells of the queues whose calls they explain, with spells for the other calls."""
    latest = served.sort("start").join_asof(
        spells.select(*_SEAT, "start", until="end").sort("start"),
        on="start",
        by=_SEAT,
        check_sortedness=False,
    )
    outside = (pl.col("start") > pl.col("until")).fill_null(True)
    unexplained = latest.filter(outside.mean().over("queue") > 0.5).join(spells, "queue", "semi")
    if unexplained.height:
        warnings.append("where member events miss most of a queue's calls, staffing is inferred.")
    spells = spells.join(unexplained, "queue", "anti")
    others = latest.filter(outside).drop("until").join(spells, "queue", "semi")
    if others.height:
        warnings.append("agents who took calls while not logged in are on duty around them.")
    return pl.concat([spells, runs(others, _SEAT, gap)])


@dataclass
class _Session:
    """One agent's stay in one queue. `logged_in` is False if it began before the log."""

    began: int
    logged_in: bool
    since: int | None
    restarted: int | None = None
    spells: list[tuple[int, int]] = field(default_factory=list)

    def pause(self, at: int) -> None:
        if self.since is not None:
            self.spells.append((self.since, at))
        self.since = None

    def closed(self, at: int, logged_out: bool) -> Iterator[tuple[int, int, bool]]:
        self.pause(at)
        short = at - self.began <= _LONGEST_SESSION_H * _HOUR_US
        return ((*spell, short and (self.logged_in or logged_out)) for spell in self.spells)


def _spells(events: pl.DataFrame) -> Iterator[tuple[str, str, int, int, bool]]:
    """Queue, agent, start and end in microseconds, and whether a login or logout vouches for it."""
    if events.is_empty():
        return
    queues_of = defaultdict(list)
    for agent, queue in events.select("agent", "queue").drop_nulls().unique().iter_rows():
        queues_of[agent].append(queue)
    # Whoever is on duty as the log ends is so for the rest of its last interval.
    log_end = events["at"].tail(1).dt.truncate("1h").dt.epoch("us")[0] + _HOUR_US
    events = events.with_columns(pl.col("at").dt.epoch("us"))
    log_start = events["at"][0]
    changes = events.filter(
        pl.col("event").is_in([*JOINS, *LEAVES, "pause", "unpause", "restart", "connect"])
    )
    session: _Session | None
    sessions: dict[tuple[str, str], _Session | None] = {}
    for at, queue, agent, event, paused in changes.select(
        "at", "queue", "agent", "event", "paused"
    ).iter_rows():
        if event == "restart":  # persistent members come back with no event, so wait for a sign
            for each in filter(None, sessions.values()):
                each.restarted = each.restarted or at
            continue
        # A login names no queue, and holds for all of the agent's.
        for seat in ((each, agent) for each in ([queue] if queue and agent else queues_of[agent])):
            if seat not in sessions and event not in (*JOINS, "connect"):
                sessions[seat] = _Session(
                    log_start, False, None if event == "unpause" else log_start
                )
            if (session := sessions.get(seat)) and event in (*JOINS, *LEAVES):
                end = at if event in LEAVES else session.restarted or at
                yield from ((*seat, *spell) for spell in session.closed(end, event in LEAVES))
                sessions[seat] = None
            elif session:
                session.restarted = None
                if event == "pause":
                    session.pause(at)
                elif event == "unpause":
                    session.since = session.since or at
            if event in JOINS:
                sessions[seat] = _Session(at, True, None if paused else at)
    for seat, session in sessions.items():
        if session:
            yield from (
                (*seat, *spell) for spell in session.closed(session.restarted or log_end, False)
            )
