"""Giving a time zone to a store that has none."""

from datetime import date, timedelta

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import IN_UTC
from qedanalytics.store.disk.manifest import Manifest
from qedanalytics.store.disk.migration import migrate
from qedanalytics.store.disk.records import Ingested, files_of, moments_of
from qedanalytics.store.disk.transaction import changing
from qedanalytics.store.read.opened_store import Store
from qedanalytics.store.write.revision import Revision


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
        manifest.edit(store.path, change, zoned_record)
        manifest.save(store.path, change)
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
