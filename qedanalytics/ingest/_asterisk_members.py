"""Who was on duty in each Asterisk queue: a member, or logged in, and not paused."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from qedanalytics._plurals import counted
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._spans import merged

_JOINS = ("ADDMEMBER", "AGENTLOGIN", "AGENTCALLBACKLOGIN")
_LEAVES = ("REMOVEMEMBER", "AGENTLOGOFF", "AGENTCALLBACKLOGOFF")
_PAUSES = ("PAUSE", "PAUSEALL")
_RETURNS = ("UNPAUSE", "UNPAUSEALL")
MEMBER_EVENTS = (*_JOINS, *_LEAVES, *_PAUSES, *_RETURNS, "QUEUESTART")

# Longer than this without a pause, an agent forgot to log off.
_LONGEST_SPELL = timedelta(hours=16)
_Seat = tuple[str, str]


def shifts_of(rows: Rows, events: pl.DataFrame, calls: pl.DataFrame) -> pl.DataFrame:
    """The staffing table. Static members log no events, so their calls speak for them."""
    moment = events["at"].dtype
    schema = {"queue": pl.String, "agent": pl.String, "start": pl.Int64, "end": pl.Int64}
    spells = pl.DataFrame(list(_spells(events)), schema, orient="row")
    spells = spells.cast({"start": moment, "end": moment}).filter(
        (pl.col("end") - pl.col("start")).is_between(timedelta(0), _LONGEST_SPELL, closed="right")
    )
    served = calls.select("queue", "agent", start="answered_at", end="ended_at").drop_nulls()
    gap = timedelta(minutes=rows.settings.on_duty_gap_minutes)
    shifts = [spells if calls.is_empty() else spells.clear()]
    for (queue,), own in spells.sort("queue").group_by("queue", maintain_order=True):
        taken = served.filter(pl.col("queue") == queue)
        outside = _outside(taken, own)
        if 2 * outside.height > taken.height:
            rows.warn("where member events miss most of a queue's calls, staffing is inferred.")
        elif queue in calls["queue"]:
            shifts.append(own)
            if outside.height:
                rows.warn("agents who took calls while not logged in are on duty around them.")
                for (agent,), theirs in outside.group_by("agent"):
                    around = merged(theirs, "agent", gap=gap)
                    shifts.append(
                        around.select(
                            pl.lit(queue).alias("queue"),
                            pl.lit(agent).alias("agent"),
                            "start",
                            "end",
                        )
                    )
    table = pl.concat(shifts).sort("start", "queue", "agent")
    rows.found("staffing", f"{counted(table.height, 'spell')} on duty, from member events")
    return table.select("start", "queue", "end", "agent", agents=pl.lit(1.0))


def _outside(served: pl.DataFrame, spells: pl.DataFrame) -> pl.DataFrame:
    """The calls that were answered in none of their agent's spells."""
    latest = served.sort("start").join_asof(
        spells.select("agent", "start", until="end").sort("start"),
        on="start",
        by="agent",
        check_sortedness=False,
    )
    return latest.filter((pl.col("start") > pl.col("until")).fill_null(True)).drop("until")


def _spells(events: pl.DataFrame) -> Iterator[tuple[str, str, int, int]]:
    """Queue, agent, and the start and end in microseconds."""
    if events.is_empty():
        return
    queues_of = defaultdict(list)
    for agent, queue in events.select("agent", "queue").drop_nulls().unique().iter_rows():
        queues_of[agent].append(queue)
    events = events.with_columns(pl.col("at").dt.epoch("us"))
    changes = events.filter(pl.col("event").is_in(MEMBER_EVENTS))
    log_start: int | None = events["at"][0]
    since: dict[_Seat, int] = {}
    is_member: dict[_Seat, bool] = {}
    for at, queue, agent, event, paused in changes.select(
        "at", "queue", "agent", "event", "paused"
    ).iter_rows():
        if event == "QUEUESTART":  # a restart logs everybody off
            yield from ((*seat, start, at) for seat, start in since.items())
            since, is_member, log_start = {}, {}, None
            continue
        # A login names no queue, and holds for all of the agent's.
        for seat in ((each, agent) for each in ([queue] if queue and agent else queues_of[agent])):
            if seat not in is_member and log_start and event in (*_LEAVES, *_PAUSES):
                since[seat] = log_start
            is_member[seat] = event in _JOINS or (
                event not in _LEAVES and is_member.get(seat, True)
            )
            if is_member[seat] and event in (*_JOINS, *_RETURNS) and not paused:
                since.setdefault(seat, at)
            elif seat in since:
                yield *seat, since.pop(seat), at
    yield from ((*seat, start, events["at"][-1]) for seat, start in since.items())
