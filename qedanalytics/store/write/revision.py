"""One change to the months of a store that some files reach into."""

from collections.abc import Collection
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import conformed
from qedanalytics.core.settings import Settings
from qedanalytics.core.threads import two_threads
from qedanalytics.ingest import joined_up
from qedanalytics.store.disk.manifest import Manifest
from qedanalytics.store.disk.partitions import EVENTS, Partitions
from qedanalytics.store.disk.records import Ingested, epoch_bounds, logged_by
from qedanalytics.store.disk.transaction import Change
from qedanalytics.store.write.incoming import Incoming
from qedanalytics.store.write.overlap import Overlap
from qedanalytics.store.write.queue_rows import QueueRows
from qedanalytics.store.write.replacement import on_days_of

# A call or a shift lasts a day at most, so it changes no interval further off than this.
REACH = timedelta(days=2)


def widened(first: date, last: date) -> tuple[date, date]:
    """Extend a range of days at both ends by as far as a call or a shift can reach."""
    return max(first, date.min + REACH) - REACH, min(last, date.max - REACH) + REACH


class Revision:
    """The rows from the day `first` through `last`, and around them, changed in memory.

    `records` are those of the files that reach into those days, by source and oldest first.
    """

    def __init__(self, root: Path, manifest: Manifest, first: date, last: date) -> None:
        self.root, self.manifest = root, manifest
        near = widened(first, last)
        self._near = pl.nth(0).dt.date().is_between(*near)
        since, until = self._days = widened(*near)
        self.period = epoch_bounds(since, until, manifest.timezone)
        self.stored = manifest.records(root, self.period)
        self.records = {record.source: record for record in self.stored}
        self.events = self._files(EVENTS).read(EVENTS)
        self._events_before = self.events
        self.queues: dict[str, QueueRows] = {}

    def rows_of(self, queue: str) -> QueueRows:
        """Return a queue's rows, which are read from the store on first use."""
        if queue not in self.queues:
            self.queues[queue] = QueueRows.read(self._files(queue))
        return self.queues[queue]

    def add(self, incoming: Incoming) -> None:
        """Add a log's rows and events, and set aside the stored rows that they replace."""
        record, log = incoming.record, incoming.log
        by_queue = incoming.by_queue(self.manifest.switches)
        record.queues = sorted(by_queue)
        self.records.pop(record.source, None)
        self.records[record.source] = record
        overlap = Overlap(record, self.records, self.manifest.timezone)
        for queue, rows in by_queue.items():
            incoming.changed.append(self.rows_of(queue).add(log.table, rows, overlap))
        if log.events is not None and incoming.record.summary:
            events = log.events.with_columns(source=pl.lit(record.source))
            others = self.events.filter(pl.col("source") != record.source)
            self.events = pl.concat([others, conformed(events, others.schema)])

    def remove(self, records: Collection[Ingested]) -> None:
        """Take out the rows and events of these records.

        A table's rows stay if another file holds the very same.
        """
        staying = {old.source for old in self.stored if old not in records}
        sources = {record.source for record in records} - staying
        self.records = {key: old for key, old in self.records.items() if key not in sources}
        for queue in {queue for record in records for queue in record.queues}:
            self.rows_of(queue).remove(sources, self.records, self._near)
        self.events = self.events.filter(~pl.col("source").is_in(sources))

    def remove_queue(self, queue: str) -> None:
        """Take out all of a queue's rows and events."""
        rows = self.rows_of(queue)
        rows.tables = {table: content.clear() for table, content in rows.tables.items()}
        self.events = self.events.filter(pl.col("queue").ne_missing(queue))

    def write(self, settings: Settings, change: Change, progress: Progress = silent) -> None:
        """Write the queues that were touched, and bring the manifest's lists of them up to date."""
        rosters = {queue: self.manifest.roster_of(queue) for queue in self.manifest.queues}
        self._take_from_events(settings)
        self._list_queues()
        for queue in self.manifest.queues:
            roster = self.manifest.roster_of(queue)
            if queue in self.queues or {roster, rosters.get(queue)} & self.queues.keys():
                self.rows_of(queue)
                self.rows_of(roster)
        with two_threads() as threads:
            jobs = {
                queue: threads.submit(self._write_queue, queue, settings.for_queue(queue), change)
                for queue in sorted(self.queues)
            }
            for queue, job in jobs.items():
                progress(f"Storing queue {queue}")
                job.result()
        self._files(EVENTS).write(EVENTS, self.events, change)

    def _take_from_events(self, settings: Settings) -> None:
        named = (
            pl.concat([self.events["queue"], self._events_before["queue"]]).unique().drop_nulls()
        )
        if self.events is self._events_before:
            named = named.filter(named.is_in(list(self.queues)))
        if not named.is_empty():
            calls, shifts = joined_up(self.events, settings)
            for queue in named:
                own = calls.filter(queue=queue), shifts.filter(queue=queue)
                self.rows_of(queue).take_from_events(*own, self._near)

    def _list_queues(self) -> None:
        for queue, rows in self.queues.items():
            history, files = rows.history(), self._files(queue)
            has_log = history.calls.height or history.logged_intervals().height
            for names, has_rows, table in (
                (self.manifest.queues, has_log, "intervals"),
                (self.manifest.rosters, history.staffing.height, "staffing"),
            ):
                elsewhere = files.has_other_months(table)
                names[:] = sorted({*names, queue} - (set() if has_rows or elsewhere else {queue}))

    def _write_queue(self, queue: str, settings: Settings, change: Change) -> None:
        files, rows = self._files(queue), self.queues[queue]
        history = rows.history()
        roster = self.queues.get(self.manifest.roster_of(queue), rows).tables["staffing"]
        with two_threads() as threads:
            calls_written = threads.submit(files.write, "calls", history.calls, change)
            elsewhere = logged_by(self.records.values(), self.manifest.timezone)
            whole = history.with_legs_joined().with_lulls(elsewhere)
            rebuilt = whole.rebuilt_intervals(settings, roster)
            calls_written.result()
        outdated = pl.col("from_calls") & self._near
        own_day = on_days_of(history.coverage, rebuilt)
        rebuilt = conformed(rebuilt.filter(own_day, self._near), history.intervals.schema)
        intervals = pl.concat([history.intervals.filter(~outdated), rebuilt])
        for table, content in (rows.tables | {"intervals": intervals}).items():
            if table != "calls":
                files.write(table, content, change)

    def _files(self, queue: str) -> Partitions:
        return Partitions(self.root, self.manifest.timezone, queue, *self._days)
