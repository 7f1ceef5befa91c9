"""Looking after a store: listing or removing its queues and files, and giving it a time zone."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.core.words import aligned
from qedanalytics.ingest import IN_UTC
from qedanalytics.intervals import IS_LIVE
from qedanalytics.store.disk.manifest import Manifest
from qedanalytics.store.disk.migration import editing, migrate
from qedanalytics.store.disk.partitions import Partitions
from qedanalytics.store.disk.records import Ingested, StoredFile, days_of, files_of, moments_of
from qedanalytics.store.disk.transaction import changing, reading
from qedanalytics.store.pools.naming import no_such_queue
from qedanalytics.store.read.history import History
from qedanalytics.store.read.opened_store import Store
from qedanalytics.store.write.add_logs import revise
from qedanalytics.store.write.revision import Revision


def listing(store: Store) -> list[str]:
    """Describe the store in lines of text: its zone, its queues and rosters, and its files."""
    zone = f"times in {store.timezone}" if store.timezone else "clock times with no zone"
    queues = [("Queue", "From", "To", "Calls", "Staffing rows"), *map(_row, _histories(store))]
    files: list[tuple[str, ...]] = [("File", "Id", "From", "To", "Rows kept")]
    for file in store.files():
        first, last = days_of(file.records, store.timezone)
        files.append((file.name, file.version, str(first), str(last), f"{file.rows_kept:,}"))
    return [f"{store.path} keeps {zone}.", "", *aligned(queues), "", *aligned(files)]


def _histories(store: Store, *days: date) -> Iterator[History]:
    """Read each queue and roster in turn: whole, or the months of a first and a last day."""
    with reading(store.path):
        manifest = Manifest.load(store.path)
        for queue in sorted({*manifest.queues, *manifest.rosters}):
            yield History.read(Partitions(store.path, manifest.timezone, queue, *days))


def _row(rows: History) -> tuple[str, ...]:
    logged = rows.logged_intervals()
    times = pl.concat([rows.calls["arrived_at"], logged["start"]])
    days = (times if len(times) else rows.staffing["start"]).dt.date()
    calls = rows.with_legs_joined().calls.filter(IS_LIVE).height + int(logged["offered"].sum())
    return rows.queue, str(days.min()), str(days.max()), f"{calls:,}", f"{rows.staffing.height:,}"


def remove_file(store: Store, name: str, settings: Settings) -> list[str]:
    """Take out the rows of the file with this name or id. Rows that it replaced come back."""
    _named(store.files(), name)
    with editing(store.path) as (manifest, change):
        file = _named(files_of(manifest.records(store.path)), name)
        revise(manifest, change, settings, [], file)
    return [f"Removed {file.name}.", *_unplaced(store, file)]


def remove_queue(store: Store, queue: str, settings: Settings) -> list[str]:
    """Take out a queue's calls, intervals and staffing, whatever their files."""
    _check_known(Manifest.read(store.path), queue)
    with editing(store.path) as (manifest, change):
        _check_known(manifest, queue)
        revision = Revision(store.path, manifest, date.min, date.max)
        revision.remove_queue(queue)
        revision.write(settings, change)

        def without_it(record: Ingested) -> Ingested | None:
            others = [name for name in record.queues if name != queue]
            if record.queues and not others and not record.has_events:
                return None
            return record.model_copy(update={"queues": others})

        manifest.edit(change, without_it)
        manifest.save(change)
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
    queues = [
        rows.queue
        for rows in _histories(store, first, last)
        if rows.logged_intervals().filter(unplaced).height + rows.staffing.filter(unplaced).height
    ]
    if not queues:
        return []
    return [
        f"Rows of {', '.join(queues)} on its days stay, since store format 1 did not keep which "
        "file they came from. To be rid of them, remove the queue and ingest its logs again."
    ]


def set_timezone(store: Store, settings: Settings) -> list[str]:
    """Take the clock times as local to the settings' zone, and convert those that were in UTC."""
    zone = str(settings.timezone)
    if store.timezone == zone:
        return [f"{store.path} already keeps times in {zone}."]
    if not store.timezone:
        migrate(store.path)
    with changing(store.path) as change:
        manifest = Manifest.load(store.path)
        if manifest.timezone:
            raise InputError(
                f"{store.path} keeps times in {manifest.timezone}. For another zone, ingest the "
                "logs into a new store."
            )
        revision = Revision(store.path, manifest, date.min, date.max)
        files = files_of(revision.stored)
        of_utc = [
            file
            for file in files
            if any(IN_UTC in record.summary.warnings for record in file.records if record.summary)
        ]
        sources = [record.source for file in of_utc for record in file.records]
        in_utc = pl.col("source").is_in(sources).fill_null(len(of_utc) == len(files))

        def zoned_record(record: Ingested) -> Ingested:
            return _zoned_record(record, zone, record.source in sources)

        for queue in {*manifest.queues, *manifest.rosters}:
            rows = revision.rows_of(queue)
            rows.tables["intervals"] = rows.history().logged_intervals()
            rows.tables = {name: _zoned(table, zone, in_utc) for name, table in rows.tables.items()}
        revision.events = _zoned(revision.events, zone, in_utc)
        revision.records = {key: zoned_record(old) for key, old in revision.records.items()}
        manifest.timezone = zone
        revision.write(settings, change)
        manifest.edit(change, zoned_record)
        manifest.save(change)
    converted = f" The times of {len(of_utc):,} of its files were in UTC, and were converted."
    return [f"{store.path} now keeps times in {zone}.{converted if of_utc else ''}"]


def _zoned(table: pl.DataFrame, zone: str, in_utc: pl.Expr) -> pl.DataFrame:
    """Reports and grids may have empty rows for the hour that the clocks skip."""
    skipped = _placed(pl.nth(0), zone).is_null() & ~in_utc
    has_calls = pl.col("offered") > 0 if "offered" in table else pl.lit("arrived_at" in table)
    if not (impossible := table.filter(skipped & has_calls)).is_empty():
        raise InputError(
            f"The store has calls at {impossible.item(0, 0):%Y-%m-%d %H:%M}, a time that the "
            f"clocks skipped in {zone}. Check the zone."
        )
    if "offered" in table or "agents" in table:
        table = table.filter(~(skipped & (pl.col("agent").is_null() if "agent" in table else True)))
    times = [name for name, kind in table.schema.items() if kind == pl.Datetime]
    return table.with_columns(_local(pl.col(name), zone, in_utc).alias(name) for name in times)


def _zoned_record(record: Ingested, zone: str, in_utc: bool) -> Ingested:
    def zoned(pair: tuple[int, int]) -> tuple[int, int]:
        times = _local(pl.lit(moments_of(pair, None)), zone, pl.lit(in_utc))
        first, last = pl.select(times.dt.epoch("us")).to_series()
        return first, last

    new = record.model_copy(deep=True)
    new.first, new.last = zoned((record.first, record.last))
    new.ends, new.spans = record.ends and zoned(record.ends), list(map(zoned, record.spans))
    if new.summary and IN_UTC in new.summary.warnings:
        new.summary.warnings.remove(IN_UTC)
    return new


def _local(times: pl.Expr, zone: str, in_utc: pl.Expr) -> pl.Expr:
    converted = times.dt.replace_time_zone("UTC").dt.convert_time_zone(zone)
    written = _placed(times, zone).fill_null(_placed(times + timedelta(hours=1), zone))
    return pl.when(in_utc).then(converted).otherwise(written)


def _placed(clock: pl.Expr, zone: str) -> pl.Expr:
    return clock.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
