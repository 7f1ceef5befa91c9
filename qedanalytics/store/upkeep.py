"""Listing a store's queues and files, and removing either."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.intervals import IS_LIVE
from qedanalytics.store.disk.manifest import Manifest
from qedanalytics.store.disk.migration import migrate
from qedanalytics.store.disk.partitions import Partitions
from qedanalytics.store.disk.records import Ingested, StoredFile, days_of, files_of
from qedanalytics.store.disk.transaction import changing, reading
from qedanalytics.store.pools.naming import no_such_queue
from qedanalytics.store.read.history import History
from qedanalytics.store.read.opened_store import Store
from qedanalytics.store.write.add_logs import revise
from qedanalytics.store.write.revision import Revision


def queue_table(store: Store) -> list[tuple[str, ...]]:
    """Text for a table with its headings: each queue and roster, and what is stored of it."""
    table: list[tuple[str, ...]] = [("Queue", "From", "To", "Calls", "Staffing rows")]
    with reading(store.path):
        manifest = Manifest.load(store.path)
        for queue in sorted({*manifest.queues, *manifest.rosters}):
            rows = History.read(Partitions(store.path, manifest.timezone, queue))
            logged = rows.logged_intervals()
            times = pl.concat([rows.calls["arrived_at"], logged["start"]])
            days = (times if len(times) else rows.staffing["start"]).dt.date()
            calls = rows.calls.filter(IS_LIVE).height + int(logged["offered"].sum())
            table.append(
                (
                    queue,
                    f"{days.min()!s}",
                    f"{days.max()!s}",
                    f"{calls:,}",
                    f"{rows.staffing.height:,}",
                )
            )
    return table


def file_table(store: Store) -> list[tuple[str, ...]]:
    """The same for the files, oldest first."""
    return [("File", "Id", "From", "To", "Rows kept")] + [
        (
            file.name,
            file.version,
            *map(str, days_of(file.records, store.timezone)),
            f"{file.rows_kept:,}",
        )
        for file in store.files()
    ]


def remove_file(store: Store, name: str, settings: Settings) -> list[str]:
    """Take out the rows of the file with this name or id. Rows that it replaced come back."""
    _named(store.files(), name)
    migrate(store.path)
    with changing(store.path) as change:
        manifest = Manifest.load(store.path)
        file = _named(files_of(manifest.records(store.path)), name)
        revise(store.path, manifest, change, settings, [], file)
    return [f"Removed {file.name}.", *_unplaced(store, file)]


def remove_queue(store: Store, queue: str, settings: Settings) -> list[str]:
    """Take out a queue's calls, intervals and staffing, whatever their files."""
    with reading(store.path):
        _check_known(Manifest.load(store.path), queue)
    migrate(store.path)
    with changing(store.path) as change:
        manifest = Manifest.load(store.path)
        _check_known(manifest, queue)
        revision = Revision(store.path, manifest, date.min, date.max)
        revision.remove_queue(queue)
        revision.write(settings, change)

        def without_it(record: Ingested) -> Ingested | None:
            others = [name for name in record.queues if name != queue]
            if record.queues and not others and not record.has_events:
                return None
            return record.model_copy(update={"queues": others})

        manifest.edit(store.path, change, without_it)
        manifest.save(store.path, change)
    return [f'Removed the queue "{queue}".']


def _check_known(manifest: Manifest, queue: str) -> None:
    if queue not in (known := sorted({*manifest.queues, *manifest.rosters})):
        raise InputError(no_such_queue(queue, known))


def _named(files: Sequence[StoredFile], name: str) -> StoredFile:
    found = [file for file in files if name in (file.name, file.version)]
    found = found or [file for file in files if file.name == Path(name).name]
    if not found:
        raise InputError(f'The store has no file "{name}". qed store lists those that it has.')
    if len({file.version for file in found}) > 1:
        ids = ", ".join(file.version for file in found[-5:])
        raise InputError(
            f'The store has {len(found):,} files named "{name}". Give the id of one, such as {ids}.'
        )
    return found[-1]


def _unplaced(store: Store, file: StoredFile) -> list[str]:
    """A warning if the file's days still have rows from format 1 whose file is unknown."""
    first, last = days_of(file.records, store.timezone)
    unplaced = pl.col("source").is_null() & pl.col("start").dt.date().is_between(first, last)
    with reading(store.path):
        manifest = Manifest.load(store.path)
        queues = [
            queue
            for queue in sorted({*manifest.queues, *manifest.rosters})
            for rows in [History.read(Partitions(store.path, store.timezone, queue, first, last))]
            if rows.logged_intervals().filter(unplaced).height
            + rows.staffing.filter(unplaced).height
        ]
    if not queues:
        return []
    return [
        f"Rows of {', '.join(queues)} on its days stay, since store format 1 did not keep which "
        "file they came from. To be rid of them, remove the queue and ingest its logs again."
    ]
