"""What the store remembers of each file that it took in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import polars as pl
from pydantic import BaseModel

from qedanalytics.ingest import FileSummary

# From a first to a last time, in microseconds since the epoch.
Period = tuple[float, float]


class Ingested(BaseModel):
    """One table of a file. Times are in microseconds since the epoch.

    `source` is a digest of its kept rows, and `version` is the `source` of the file's first table.
    `first` and `last` bound the rows' times, and `ends` the ends of its calls or shifts. `spans`
    are what a call log covers. The further tables of a sheet have no summary of their own.
    """

    source: str
    first: int
    last: int
    summary: FileSummary | None
    file: str = ""
    version: str = ""
    queues: list[str] = []
    has_events: bool = False
    ends: tuple[int, int] | None = None
    spans: list[tuple[int, int]] = []


@dataclass(frozen=True)
class StoredFile:
    """One version of a file, with a record for each of its tables."""

    name: str
    version: str
    records: tuple[Ingested, ...]

    @property
    def bounds(self) -> tuple[int, int]:
        """The first and the last time that the file reaches."""
        return bounds_of(self.records)

    @property
    def rows_kept(self) -> int:
        """The number of the file's rows that were not set aside."""
        return sum(record.summary.rows_kept for record in self.records if record.summary)

    def holds(self, record: Ingested) -> bool:
        """Say whether the record is one of this file's."""
        return (record.file, record.version) == (self.name, self.version)


def bounds_of(records: Sequence[Ingested]) -> tuple[int, int]:
    """Return the first and the last time that the records reach."""
    return min(each.first for each in records), max(each.last for each in records)


def files_of(records: Iterable[Ingested]) -> list[StoredFile]:
    """Group records into files, in the order in which they were ingested."""
    grouped: dict[tuple[str, str], list[Ingested]] = {}
    for record in records:
        grouped.setdefault((record.file, record.version), []).append(record)
    return [StoredFile(*key, tuple(tables)) for key, tables in grouped.items()]


def moments_of(microseconds: Sequence[int], timezone: str | None) -> pl.Series:
    """Convert microseconds since the epoch to times in this zone."""
    return pl.Series(microseconds, dtype=pl.Int64).cast(pl.Datetime("us", timezone))


def epoch_bounds(first: date, last: date, timezone: str | None) -> Period:
    """Return the period from the start of one local day to the end of another."""
    zone = ZoneInfo(timezone) if timezone else UTC
    since, until = datetime.combine(first, time.min, zone), datetime.combine(last, time.max, zone)
    return 1e6 * since.timestamp(), 1e6 * until.timestamp()


def days_of(records: Sequence[Ingested], timezone: str | None) -> tuple[date, date]:
    """The first and the last local day that the records reach."""
    days = moments_of(bounds_of(records), timezone).dt.date()
    return days[0], days[1]


def logged_by(records: Iterable[Ingested], timezone: str | None) -> pl.DataFrame:
    """The `start` and `end` of what the call logs cover, whatever their queues."""
    spans = [span for record in records for span in record.spans]
    edges = (moments_of([span[edge] for span in spans], timezone) for edge in (0, 1))
    return pl.DataFrame(dict(zip(("start", "end"), edges, strict=True)))
