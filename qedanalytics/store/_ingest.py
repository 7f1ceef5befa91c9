"""Adding logs to a store, all of them or none."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._progress import Progress, silent
from qedanalytics._settings import Settings
from qedanalytics.ingest import (
    ONLY_QUEUE,
    QUARANTINE,
    FileSummary,
    IngestSummary,
    Log,
    Source,
    expand,
    logged_spans,
    quarantine_csv,
    read_log,
    two_threads,
)
from qedanalytics.store._commit import Change, changing, reading
from qedanalytics.store._history import History
from qedanalytics.store._manifest import Ingested, Manifest, can_open, read_quarantine
from qedanalytics.store._partitions import Partitions

_HOUR_US = 3_600_000_000
# A call or a shift lasts a day at most, so it changes no interval further off than this.
_REACH = timedelta(days=2)


@dataclass
class _Incoming:
    """A log on its way in, split by queue."""

    table: str
    by_queue: dict[str, pl.DataFrame]
    spans: pl.DataFrame
    record: Ingested
    summary: FileSummary
    quarantine: pl.DataFrame
    changed: list[pl.Series] = field(default_factory=list)
    neighbours: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, log: Log) -> "_Incoming":
        times = log.rows.to_series(0)
        first, last = times.dt.epoch("us").to_frame("t").select(a=pl.min("t"), b=pl.max("t")).row(0)
        record = Ingested(source=_digest(log.rows), first=first, last=last, summary=log.summary)
        by_queue = {log.rows["queue"][0]: log.rows}
        if (log.rows["queue"] != log.rows["queue"][0]).any():  # splitting copies every row
            parts = log.rows.partition_by("queue", as_dict=True)
            by_queue = {queue: rows for (queue,), rows in parts.items()}
        return cls(log.table, by_queue, logged_spans(times), record, log.summary, log.quarantine)


def ingest(
    sources: Sequence[Source],
    store: Path,
    settings: Settings,
    *,
    staffing: Sequence[Source] = (),
    progress: Progress = silent,
) -> IngestSummary:
    """Add the sources, in order, to the store, which is made if need be.

    Each replaces what it overlaps. If one is refused, with InputError, the store is untouched.
    """
    root = Path(store)
    staffing, ignored_rosters = expand(staffing)
    sources, ignored = expand(sources, besides=staffing)
    given = [(source, False) for source in sources] + [(source, True) for source in staffing]
    if not given:
        raise InputError("There is nothing to ingest. Give at least one log.")
    zone = stored_zone(root, settings.timezone)
    zone, logs = _read_all(given, settings.model_copy(update={"timezone": zone}), progress)
    if ignored := ignored + ignored_rosters:
        others = ", ".join(ignored[:5]) + (" and more" if ignored[5:] else "")
        logs[0].summary.warnings.append(f"ignored beside it, as not log files: {others}.")
    with changing(root) as change:
        before = Manifest.load(root)
        if before.is_empty:
            before.timezone = zone
        before.check_zone(root, zone)
        if zone != before.timezone:
            raise InputError(f"{root}: another ingest has just set its time zone. Run this again.")
        manifest = _with_logs(root, before, logs)
        _update_queues(root, logs, manifest, settings, change, progress)
        for log in logs:
            _warn(log, manifest)
        if manifest != before:
            manifest.save(root, change)
        earlier = read_quarantine(root)
        listed = quarantine_csv(earlier, pl.concat(log.quarantine for log in logs))
        if listed != earlier:
            change.write(root / QUARANTINE, listed)
    return IngestSummary(tuple(log.summary for log in logs if log.record.summary))


def stored_zone(root: Path, zone: str | None) -> str | None:
    """The zone to read logs in: the store's, if there is a store."""
    if not root.exists():
        return zone
    if not can_open(root):
        raise InputError(f"{root} is not a store, and not empty. Give --store a new folder.")
    if not any(root.iterdir()):
        return zone
    with reading(root):
        manifest = Manifest.load(root)
    manifest.check_zone(root, zone)
    return zone if manifest.is_empty else manifest.timezone


def _read_all(
    given: Sequence[tuple[Source, bool]], settings: Settings, progress: Progress
) -> tuple[str | None, list[_Incoming]]:
    logs: list[_Incoming] = []
    for source, is_staffing in given:
        name = Path(source).name if isinstance(source, str | os.PathLike) else "a data frame"
        progress(f"Reading {name}")
        for log in read_log(source, settings, staffing=is_staffing):
            if log.timezone and not settings.timezone:
                # Its times brought a zone, which holds for all.
                zoned = settings.model_copy(update={"timezone": log.timezone})
                return _read_all(given, zoned, progress)
            logs.append(_Incoming.of(log))
            if len(logs) > 1 and log.summary is logs[-2].summary:
                logs[-1].record.summary = None
    return settings.timezone, logs


def _digest(rows: pl.DataFrame) -> str:
    """Names a table by its content, alike in every version of polars."""
    digest = hashlib.sha256()
    with two_threads() as threads:
        for names, numbers in threads.map(_encoded, rows.iter_columns()):
            digest.update(names)
            digest.update(numbers)
    return digest.hexdigest()[:12]


def _encoded(column: pl.Series) -> tuple[bytes, memoryview]:
    """The names in a column of text, and its cells as numbers."""
    names = []
    if column.dtype == pl.String:
        names = column.unique().drop_nulls().sort().to_list()
        column = column.cast(pl.Enum(names))
    numbers = column.to_physical().cast(pl.Float64).fill_null(-1).to_numpy()
    return "\0".join(names).encode(), numbers.data


def _with_logs(root: Path, before: Manifest, logs: list[_Incoming]) -> Manifest:
    manifest = before.model_copy(deep=True)
    first, last = min(log.record.first for log in logs), max(log.record.last for log in logs)
    known = before.records(root, first, last)
    sources = {old.source for old in known}
    for log in logs:
        names = manifest.rosters if log.table == "staffing" else manifest.queues
        names[:] = sorted({*names, *log.by_queue})
        if log.record.source not in sources:
            sources.add(log.record.source)
            known.append(log.record)
            manifest.ingests.append(log.record)
    for log in logs:
        log.neighbours = [old.source for old in known if _only_touches(old, log)]
    return manifest


def _update_queues(
    root: Path,
    logs: list[_Incoming],
    manifest: Manifest,
    settings: Settings,
    change: Change,
    progress: Progress,
) -> None:
    with two_threads() as threads:
        jobs = {}
        for queue in sorted({*manifest.queues, *manifest.rosters}):
            names = {queue, manifest.roster_of(queue)}
            if own := [log for log in logs if names & log.by_queue.keys()]:
                jobs[queue] = threads.submit(
                    _update_queue, root, queue, own, manifest, settings, change
                )
        for queue, job in jobs.items():
            progress(f"Storing queue {queue}")
            job.result()


def _update_queue(
    root: Path,
    queue: str,
    logs: list[_Incoming],
    manifest: Manifest,
    settings: Settings,
    change: Change,
) -> None:
    days = pl.concat([log.spans["start"].dt.date() for log in logs]).sort()
    first: date = days[0] - _REACH
    last: date = days[-1] + _REACH
    partitions = Partitions(root, manifest.timezone, queue, first - _REACH, last + _REACH)
    history = _merged(partitions, logs)
    roster = history.staffing
    if (other := manifest.roster_of(queue)) != queue:
        copies = [replace(log, changed=[]) for log in logs]  # its own turn counts what it replaces
        roster = _merged(replace(partitions, queue=other), copies).staffing
    near = pl.col("start").dt.date().is_between(first, last)
    with two_threads() as threads:
        calls_written = threads.submit(partitions.write, "calls", history.calls, change)
        rebuilt = history.rebuilt_intervals(settings.for_queue(queue), roster).filter(near)
        calls_written.result()
    kept = history.intervals.filter(~(near & pl.col("from_calls")))
    partitions.write("coverage", history.coverage, change)
    partitions.write("intervals", pl.concat([kept, rebuilt]), change)
    partitions.write("staffing", history.staffing, change)


def _merged(partitions: Partitions, logs: list[_Incoming]) -> History:
    history = History.read(partitions)
    for log in logs:
        rows = log.by_queue.get(history.queue)
        if rows is None:
            continue
        if log.table == "calls":
            source = log.record.source
            log.changed.append(history.add_calls(rows, log.spans, source, log.neighbours))
        elif log.table == "intervals":
            log.changed.append(history.add_intervals(rows))
        else:
            log.changed.append(history.add_staffing(rows))
    return history


def _only_touches(old: Ingested, log: _Incoming) -> bool:
    """Whether one log follows the other, sharing an instant or a little time around midnight.

    Exports are cut by when calls entered or ended, so their arrivals interleave at the cut.
    """
    early, late = sorted([old, log.record], key=lambda record: (record.first, record.last))
    if not early.first < late.first <= early.last < late.last:
        return False
    shared = pl.Series([late.first, early.last]).cast(log.spans["start"].dtype)
    at_midnight = shared.dt.hour().is_in([23, 0]).all() and early.last - late.first < 2 * _HOUR_US
    return late.first == early.last or at_midnight


def _warn(log: _Incoming, manifest: Manifest) -> None:
    warnings = log.summary.warnings
    if changed := sum(map(len, log.changed)):
        first, last = pl.concat(log.changed).sort().dt.strftime("%F %R").gather([0, -1])
        warnings.append(
            f"disagrees with earlier rows, and replaced {changed:,} of them, "
            f"from {first} to {last}."
        )
    unused = sorted(log.by_queue.keys() - set(map(manifest.roster_of, manifest.queues)))
    if log.table == "staffing" and unused == [ONLY_QUEUE]:
        warnings.append(
            "names no queue, so it is only used if all queues are one pool. Give it a column "
            'queue, or name that column in qed.toml: [columns.staffing] queue = "Its title".'
        )
    elif log.table == "staffing" and unused:
        warnings.append(
            f"no log has the queue {' or '.join(unused[:5])}, so that staffing is not in use, "
            "unless it is a pool's. Give the roster a queue column with the log's names."
        )
