"""The steps of a replay: read the log and the other roster, and play each queue or pool."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import ONLY_QUEUE, QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import Source, expand, read_log
from qedanalytics.replay import QueueReplay, Scenario, replay_queue
from qedanalytics.sources import fetched
from qedanalytics.workflows.auditing import Sources


def replay_logs(
    sources: Sources,
    rosters: Sequence[Source],
    settings: Settings,
    scenario: Scenario,
    period: tuple[date | None, date | None],
    progress: Progress = silent,
) -> tuple[list[QueueReplay], list[str]]:
    """Replay each queue or pool, and return the replays with the account of the files.

    The staffing of `sources` is the actual one. The `rosters` are only tried, and never stored.
    """
    if not sources.logs and sources.store is None:
        raise InputError("There is nothing to replay. Name one or more logs, or a store.")
    replays = []
    with sources.opened(settings, progress, period) as opened:
        settings = settings.model_copy(update={"timezone": opened.timezone})
        with fetched(rosters, settings, period, progress) as local:
            roster, lines = _read(local, settings)
        units = opened.to_audit(settings, sources.queues)
        for unit in units:
            log = opened.read(unit, settings, first=period[0], last=period[1])
            own = None if roster is None else _rows_for(roster, log, alone=len(units) == 1)
            if own is not None and own.is_empty():
                lines.append(f'The roster has nobody for "{log.name}", so it is not replayed.')
            elif log.intervals.height:
                replays.append(_replayed(log, own, settings, scenario, progress))
        if not any(replays):
            named = [] if roster is None else sorted(set(roster["queue"]) - {ONLY_QUEUE})
            raise InputError(
                "There is nothing to replay: no queue has both calls in that period and a roster. "
                + (f"The roster names {', '.join(named)}. " * bool(named))
                + "Check the dates and the roster's queue column, or choose one team with --queue."
            )
        files = opened.ingests().lines() if sources.logs else []
    return [replay for replay in replays if replay], [*files, *lines]


def _replayed(
    log: QueueLog,
    roster: pl.DataFrame | None,
    settings: Settings,
    scenario: Scenario,
    progress: Progress,
) -> QueueReplay | None:
    own = settings.for_queue(log.name)
    return replay_queue(log, roster, own, scenario, lambda step: progress(f"{log.name}: {step}"))


def _read(rosters: Sequence[Source], settings: Settings) -> tuple[pl.DataFrame | None, list[str]]:
    logs = [log for each in expand(rosters)[0] for log in read_log(each, settings, staffing=True)]
    if not logs:
        return None, []
    columns = ("start", "end", "queue", "agent", "agents")
    # A roster that brings a zone to a log without one is taken by its clock.
    clock = pl.col("start", "end").dt.replace_time_zone(None)
    rows = (log.rows.select(columns) for log in logs if log.table == "staffing")
    roster = pl.concat(x if settings.timezone else x.with_columns(clock) for x in rows)
    return roster, list(dict.fromkeys(line for log in logs for line in log.summary.lines()))


def _rows_for(roster: pl.DataFrame, log: QueueLog, *, alone: bool) -> pl.DataFrame:
    """A roster that names no queue is for the only team, or for the one that its agents are in."""
    names = set(roster["queue"])
    if alone and len(names) == 1 and ONLY_QUEUE in (log.name, *names):
        return roster
    if names == {ONLY_QUEUE} and log.calls is not None:
        return roster.filter(pl.col("agent").is_in(log.calls["agent"].drop_nulls().implode()))
    return roster.filter(pl.col("queue").is_in([log.name, *log.members]))
