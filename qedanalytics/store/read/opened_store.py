"""Reading a store."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import ONLY_QUEUE, QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import IngestSummary
from qedanalytics.store.disk.manifest import Manifest, can_open, read_quarantine
from qedanalytics.store.disk.migration import with_files
from qedanalytics.store.disk.partitions import Partitions, read_file
from qedanalytics.store.disk.records import Ingested, StoredFile, epoch_bounds, files_of, logged_by
from qedanalytics.store.disk.transaction import reading
from qedanalytics.store.pools.detection import sharing_agents
from qedanalytics.store.pools.naming import Pool, chosen, found_pools, named_pools, no_such_queue
from qedanalytics.store.read.history import History
from qedanalytics.store.read.queue_log import queue_log
from qedanalytics.store.write.revision import widened


class Store:
    """An existing store. Opening it finishes an ingest that was interrupted."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not can_open(self.path):
            raise InputError(f"{path} is not a store. Make one with: qed ingest FILE --store DIR")
        self.timezone = Manifest.read(self.path).timezone

    def queues(self) -> list[str]:
        """Return the names of the queues that have a log, in order."""
        return Manifest.read(self.path).queues

    def ingests(self, first: date | None = None, last: date | None = None) -> IngestSummary:
        """The account of every source that reaches into these days, oldest first."""
        by_source = {each.source: each.summary for each in self._records(first, last)}
        return IngestSummary(tuple(filter(None, by_source.values())))

    def files(self, first: date | None = None, last: date | None = None) -> list[StoredFile]:
        """The files that reach into these days, oldest first."""
        return files_of(with_files(self._records(first, last)))

    def quarantine(self) -> bytes:
        """The CSV list of the rows that were set aside, or nothing if none were."""
        with reading(self.path):
            return read_quarantine(self.path)

    def to_audit(self, settings: Settings, wanted: Sequence[str] = ()) -> list[str | Pool]:
        """The pools and lone queues, or those that `wanted` names. A member stands for its pool.

        Pools are found from all stored calls, so that they do not depend on the period audited.
        """
        queues = self.queues()
        pools = named_pools(settings.pools, queues)
        free = sorted(set(queues).difference(*(pool.members for pool in pools)))
        if settings.find_pools and len(free) > 1:
            with reading(self.path):
                groups = sharing_agents(self._calls_by_month(free))
            pools += found_pools(groups, [*queues, *settings.pools])
        # A pool of one only keeps its queue out of the others, unless it also renames it.
        return chosen([pool for pool in pools if pool.members != (pool.name,)], queues, wanted)

    def read(
        self,
        queue: str | Pool,
        settings: Settings,
        *,
        first: date | None = None,
        last: date | None = None,
        as_logged: bool = False,
    ) -> QueueLog:
        """Read the log of a queue or pool from the day `first` through `last`. It may be empty.

        `as_logged` spares a report's rows the corrections, which depend on the other days read.
        """
        name, members = (queue, ()) if isinstance(queue, str) else (queue.name, queue.members)
        settings, period = settings.for_queue(name), (first or date.min, last or date.max)
        histories, pool_roster = self._load(name, members or (name,), settings, *period)
        return queue_log(queue, histories, pool_roster, settings, period, as_logged)

    def _records(self, first: date | None, last: date | None) -> list[Ingested]:
        period = epoch_bounds(first or date.min, last or date.max, self.timezone)
        with reading(self.path):
            return Manifest.load(self.path).records(self.path, period)

    def _calls_by_month(self, queues: Sequence[str]) -> Iterator[pl.DataFrame]:
        files = [Partitions(self.path, self.timezone, queue).months("calls") for queue in queues]
        for month in sorted(set[str]().union(*files)):
            yield pl.concat(read_file(own[month]) for own in files if month in own)

    def _load(
        self, name: str, queues: Sequence[str], settings: Settings, first: date, last: date
    ) -> tuple[list[History], pl.DataFrame]:
        """The queues' histories, each with its roster, and any roster for them as a whole."""
        since, until = widened(first, last)

        def files(queue: str) -> Partitions:
            return Partitions(self.path, manifest.timezone, queue, since, until)

        with reading(self.path):
            manifest = Manifest.load(self.path)
            manifest.check_zone(self.path, settings.timezone)
            records = manifest.records(self.path, epoch_bounds(since, until, manifest.timezone))
            histories, elsewhere = [], logged_by(records, manifest.timezone)
            for queue in queues:
                if queue not in manifest.queues:
                    raise InputError(no_such_queue(queue, manifest.queues))
                roster = files(manifest.roster_of(queue)).read("staffing")
                history = History.read(files(queue)).with_lulls(elsewhere)
                histories.append(replace(history, staffing=roster))
            if manifest.rosters == [ONLY_QUEUE] and set(queues) == set(manifest.queues):
                name = ONLY_QUEUE
            roster = files(name).read("staffing")
            return histories, roster.clear() if name in queues else roster
