"""Logs on their way into a store: read, named by their content, and split by queue."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from qedanalytics.core.progress import Progress
from qedanalytics.core.settings import Settings
from qedanalytics.core.threads import two_threads
from qedanalytics.ingest import ON_SWITCH, Log, NothingToCountError, Source, file_name, read_log
from qedanalytics.intervals import logged_spans
from qedanalytics.store.disk.records import Ingested


@dataclass
class Incoming:
    """A log that has been read, with the record that the store will keep of it.

    `changed` collects the times of the stored rows that this log disagrees with.
    """

    log: Log
    record: Ingested
    changed: list[pl.Series] = field(default_factory=list)

    def by_queue(self, switches: dict[str, str]) -> dict[str, pl.DataFrame]:
        """Split the log's rows by queue.

        `switches` says which switch has the plain name of a number, and learns new numbers.
        """
        rows = self.log.rows.with_columns(self.log.extras)
        names = {
            name: number
            if switches.setdefault(number, switch) == switch
            else ON_SWITCH.format(number, switch)
            for name, (number, switch) in self.log.switches.items()
        }
        if names:
            rows = rows.with_columns(pl.col("queue").replace(names))
        if rows.height and (rows["queue"] == rows["queue"][0]).all():  # splitting copies every row
            return {rows["queue"][0]: rows}
        return {queue: part for (queue,), part in rows.partition_by("queue", as_dict=True).items()}


def read_all(
    given: Sequence[tuple[Source, bool]], settings: Settings, progress: Progress
) -> tuple[str | None, list[Incoming]]:
    """Read the sources, each given with whether it is a roster, and return their zone and logs.

    A file with no call to count, such as a night's outbound calls, refuses no other file.
    """
    incoming: list[Incoming] = []
    passed_over = []
    for source, is_staffing in given:
        name = file_name(source) if isinstance(source, str | os.PathLike) else "data frame"
        progress(f"Reading {name}")
        try:
            logs = read_log(source, settings, staffing=is_staffing)
        except NothingToCountError as error:
            passed_over.append(error)
            continue
        if not settings.timezone and (zone := next(filter(None, (x.timezone for x in logs)), None)):
            # Its times brought a zone, which holds for all.
            return read_all(given, settings.model_copy(update={"timezone": zone}), progress)
        records = [_record(log, name) for log in logs]
        for at, (log, record) in enumerate(zip(logs, records, strict=True)):
            record.version = records[0].source
            if at and log.summary is logs[at - 1].summary:
                record.summary = None
            incoming.append(Incoming(log, record))
    if not incoming:
        raise passed_over[0]
    incoming[0].log.summary.warnings.extend(f"beside it, {error}" for error in passed_over)
    return settings.timezone, incoming


def _record(log: Log, name: str) -> Ingested:
    rows, events = log.rows, pl.DataFrame() if log.events is None else log.events
    first, last = _bounds((rows if log.events is None else events).to_series(0)) or (0, 0)
    record = Ingested(
        source=_digest([*rows, *log.extras, *events]),
        first=first,
        last=last,
        summary=log.summary,
        file=name,
        has_events=log.events is not None,
    )
    if log.table != "intervals":
        record.ends = _bounds(rows["ended_at" if log.table == "calls" else "end"])
    if log.table == "calls":
        spans = logged_spans(rows["arrived_at"])
        record.spans = spans.select(pl.all().dt.epoch("us")).rows()
    return record


def _bounds(times: pl.Series) -> tuple[int, int] | None:
    numbers = times.dt.epoch("us").drop_nulls().to_numpy()
    return (int(numbers.min()), int(numbers.max())) if len(numbers) else None


def _digest(columns: Sequence[pl.Series]) -> str:
    """Names a table by its content, alike in every version of polars."""
    digest = hashlib.sha256()
    with two_threads() as threads:
        for names, numbers in threads.map(_encoded, columns):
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
