"""Where each table's rows lie: one parquet file a table, queue and month."""

import hashlib
import io
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import raise_if_away
from qedanalytics.core.schemas import (
    call_schema,
    conformed,
    event_schema,
    extra_schema,
    interval_schema,
)
from qedanalytics.store.disk.transaction import Change

TABLES = ("calls", "coverage", "intervals", "staffing")
# Rows that a later file replaced. They come back if that file is removed.
REPLACED = {table: f"replaced-{table}" for table in ("calls", "intervals", "staffing")}
# An event may name no queue, so all lie together under this name.
EVENTS = "events"


def schema_of(table: str, timezone: str | None) -> pl.Schema:
    """Return the columns of a stored table.

    `source` is the digest of the file's table that a row came from.
    """
    moment, source = pl.Datetime("us", timezone), {"source": pl.String()}
    span = pl.Schema([("start", moment), ("queue", pl.String()), ("end", moment)])
    table = table.removeprefix("replaced-")
    columns = {
        "calls": call_schema(timezone) | source,
        "coverage": span | source,
        "intervals": interval_schema(timezone) | {"from_calls": pl.Boolean()} | source,
        "staffing": span | {"agent": pl.String(), "agents": pl.Float64()} | source,
        EVENTS: event_schema(timezone) | source,
    }
    return pl.Schema(columns[table] | extra_schema(table, timezone))


def _queue_key(queue: str) -> str:
    """A folder name that is safe everywhere, differs for every queue, and is never a number."""
    letters = unicodedata.normalize("NFKD", queue).encode("ascii", "ignore").decode().lower()
    hint = "-".join(re.findall("[a-z0-9]+", letters))[:32] or "queue"
    return f"{hint}-q{hashlib.sha256(queue.encode()).hexdigest()[:12]}"


@dataclass(frozen=True)
class Partitions:
    """One queue's files, in the months from that of `first` to that of `last`."""

    root: Path
    timezone: str | None
    queue: str
    first: date = date.min
    last: date = date.max

    def read(self, table: str) -> pl.DataFrame:
        """Read a table's rows in the present format, whichever the files are in."""
        schema = schema_of(table, self.timezone)
        parts = [conformed(read_file(path), schema) for path in self._files(table)]
        return pl.concat([schema.to_frame(), *parts])

    def has_other_months(self, table: str) -> bool:
        """Say whether the table has files outside these months."""
        return len(self._files(table)) < len(
            replace(self, first=date.min, last=date.max)._files(table)
        )

    def months(self, table: str) -> dict[str, Path]:
        """Return the table's files, by the name of their month's folder."""
        return {path.parent.name: path for path in self._files(table)}

    def write(self, table: str, rows: pl.DataFrame, change: Change) -> None:
        """Make these months hold exactly `rows`, touching only the files that differ."""
        stale = set(self._files(table))
        for month, part in _by_month(rows):
            path = self._folder(table) / month / "data.parquet"
            ordered = _in_order(part)
            if path not in stale or not ordered.equals(read_file(path)):
                content = io.BytesIO()
                ordered.write_parquet(content, compression="snappy")
                change.write(path, content.getvalue())
            stale.discard(path)
        for path in stale:
            change.remove(path)

    def _folder(self, table: str) -> Path:
        return self.root / table / f"queue_key={_queue_key(self.queue)}"

    def _files(self, table: str) -> list[Path]:
        low, high = (_month(day.year, day.month) for day in (self.first, self.last))
        raise_if_away(self.root)
        paths = sorted(self._folder(table).glob("month=*/data.parquet"))
        return [path for path in paths if low <= path.parent.name <= high]


def read_file(path: Path) -> pl.DataFrame:
    """Read one parquet file, and raise InputError if it is damaged."""
    try:
        return pl.read_parquet(io.BytesIO(path.read_bytes()))
    except pl.exceptions.PolarsError:
        raise InputError(f"{path} is damaged. Delete it and ingest that month again.") from None


def _month(year: int, month: int) -> str:
    return f"month={year:04}-{month:02}"


def _by_month(rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Slices, which copy nothing where the months are already in order."""
    time = pl.nth(0).dt.date().dt
    numbers = rows.lazy().select(100 * time.year() + time.month()).collect().to_series()
    if not numbers.is_sorted():
        rows, numbers = rows.sort(pl.lit(numbers), maintain_order=True), numbers.sort()
    first = 0
    for length, number in numbers.rle().struct.unnest().iter_rows():
        yield _month(*divmod(number, 100)), rows.slice(first, length)
        first += length


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    """By time. Ties go by source and then stay as they came, so that the order is repeatable."""
    time = rows.columns[0]
    ties = ["source"] if rows["source"].ne_missing(rows["source"][0]).any() else []
    if not ties and rows[time].is_sorted():
        return rows
    return rows.sort(time, *ties, maintain_order=True)
