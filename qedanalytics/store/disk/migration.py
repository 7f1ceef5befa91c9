"""From store format 1 to format 2, as one change.

Format 1 knew the file of a call, but not that of an interval, a shift or a logged span. Such a row
is given to a file if no other of its kind reaches to its time, and otherwise to none.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from qedanalytics.core.files.os_errors import exists
from qedanalytics.store.disk.manifest import FORMAT, MANIFEST, Manifest
from qedanalytics.store.disk.partitions import TABLES, Partitions
from qedanalytics.store.disk.records import Ingested
from qedanalytics.store.disk.transaction import Change, changing

_TABLE_OF_FORMAT = {
    "staffing grid": "staffing",
    "shifts": "staffing",
    "call records": "calls",
    "Asterisk queue_log": "calls",
    "Amazon Connect contact records": "calls",
    "1999 bank call records": "calls",
}


@contextmanager
def editing(root: Path) -> Iterator[tuple[Manifest, Change]]:
    """Hold the store, in the present format, for one change, and yield its manifest with it."""
    migrate(root)
    with changing(root) as change:
        yield Manifest.load(root), change


def migrate(root: Path) -> None:
    """Bring a store to the present format, if there is one and it is older."""
    if not exists(root / MANIFEST) or Manifest.load(root).format == FORMAT:
        return
    with changing(root) as change:
        manifest = Manifest.load(root)
        if manifest.format == FORMAT:  # another process was first
            return
        records = {record.source: record for record in with_files(manifest.records(root))}
        for queue in {*manifest.queues, *manifest.rosters}:
            files = Partitions(root, manifest.timezone, queue)
            tables = {table: files.read(table) for table in TABLES}
            _note_ends(tables["calls"], records)
            for table, rows in _with_sources(tables, list(records.values())).items():
                for source in rows["source"].unique().drop_nulls():
                    if record := records.get(source):
                        record.queues = sorted({*record.queues, queue})
                files.write(table, rows, change)
        manifest.format = FORMAT
        manifest.edit(change, lambda old: records[old.source])
        manifest.save(change)


def with_files(records: Iterable[Ingested]) -> list[Ingested]:
    """Name each record's file. In format 1 a file's sheets and tables follow one another."""
    named: list[Ingested] = []
    for record in records:
        if not record.file:
            name, is_sheet, _ = (record.summary.name if record.summary else "").partition(
                ', sheet "'
            )
            file, version = name, record.source
            if named and (not record.summary or (is_sheet and _is_next_sheet(named, record, name))):
                file, version = named[-1].file, named[-1].version
            record = record.model_copy(update={"file": file, "version": version})
        named.append(record)
    return named


def _is_next_sheet(named: list[Ingested], record: Ingested, file: str) -> bool:
    sheets = [old.summary for old in named if old.version == named[-1].version]
    names = [summary.name for summary in (*sheets, record.summary) if summary]
    return named[-1].file == file and len(set(names)) == len(names)


def _note_ends(calls: pl.DataFrame, records: dict[str, Ingested]) -> None:
    end = pl.col("ended_at").dt.epoch("us")
    ends = calls.drop_nulls("ended_at").group_by("source").agg(first=end.min(), last=end.max())
    for source, first, last in ends.iter_rows():
        if record := records.get(source):
            known = record.ends or (first, last)
            record.ends = min(first, known[0]), max(last, known[1])


def _with_sources(
    tables: dict[str, pl.DataFrame], records: list[Ingested]
) -> dict[str, pl.DataFrame]:
    of_kind: dict[str, list[Ingested]] = {table: [] for table in TABLES}
    for record in records:
        written = record.summary.format if record.summary else "shifts"
        of_kind[_TABLE_OF_FORMAT.get(written, "intervals")].append(record)
    with_calls_here = set(tables["calls"]["source"].unique())
    of_kind["coverage"] = [old for old in of_kind["calls"] if old.source in with_calls_here]
    sourced = {
        table: rows.with_columns(source=_only_source(rows["start"], of_kind[table]))
        for table, rows in tables.items()
        if table != "calls"
    }
    logged = pl.when(~pl.col("from_calls")).then("source")
    return sourced | {
        "calls": tables["calls"],
        "intervals": sourced["intervals"].with_columns(logged),
    }


def _only_source(starts: pl.Series, records: list[Ingested]) -> pl.Series:
    times = starts.dt.epoch("us").to_numpy()
    reaching, which = np.zeros(len(times), int), np.zeros(len(times), int)
    for number, record in enumerate(records, 1):
        inside = (record.first <= times) & (times <= record.last)
        reaching[inside] += 1
        which[inside] = number
    sources = pl.Series([None, *(record.source for record in records)], dtype=pl.String)
    return sources.gather(np.where(reaching == 1, which, 0))
