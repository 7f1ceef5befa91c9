"""`store.json`: the format version, the time zone, the queues and what was ingested."""

import json
from pathlib import Path

from pydantic import BaseModel

from qedanalytics._errors import InputError
from qedanalytics.ingest import ONLY_QUEUE, QUARANTINE, FileSummary

MANIFEST = "store.json"
_FORMAT = 1


def read_quarantine(root: Path) -> bytes:
    path = root / QUARANTINE
    return path.read_bytes() if path.exists() else b""


class Ingested(BaseModel):
    """One source. `source` is a digest of its kept rows; `first` and `last` bound their times,
    in microseconds since the epoch. A source's further tables have no summary of their own."""

    source: str
    first: int
    last: int
    summary: FileSummary | None


class Manifest(BaseModel):
    format: int = _FORMAT
    timezone: str | None
    queues: list[str] = []
    rosters: list[str] = []
    ingests: list[Ingested] = []

    @classmethod
    def load(cls, root: Path) -> "Manifest":
        path = root / MANIFEST
        if not path.is_file():
            raise InputError(f"{root} is not a store. Make one with: qed ingest FILE --store DIR")
        try:
            written = json.loads(path.read_bytes())
            if written["format"] <= _FORMAT:
                return cls.model_validate(written)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is damaged. Restore it, or ingest the logs into a new store."
            ) from None
        raise InputError(
            f"{root} has store format {written['format']}, and this version reads up to "
            f"{_FORMAT}. Upgrade qedanalytics."
        )

    def check_zone(self, root: Path, zone: str | None) -> None:
        if zone not in (None, self.timezone):
            kept = f"times in {self.timezone}" if self.timezone else "clock times with no zone"
            raise InputError(
                f"{root} keeps {kept}, not {zone}. Leave out the time zone, or use a new store."
            )

    def roster_of(self, queue: str) -> str:
        """The name that a queue's staffing is kept under. A lone roster goes with a lone queue
        if one of the two files had no queue column."""
        lone = len(self.queues) == len(self.rosters) == 1
        return self.rosters[0] if lone and ONLY_QUEUE in (queue, *self.rosters) else queue
