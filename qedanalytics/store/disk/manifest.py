"""`store.json`: the format version, the time zone, the queues and what was ingested."""

import json
import math
from collections.abc import Callable
from pathlib import Path

import polars as pl
from pydantic import BaseModel, TypeAdapter

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import exists, raise_if_away
from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.ingest import QUARANTINE, quarantine_csv, without_files
from qedanalytics.store.disk.lock import LOCK
from qedanalytics.store.disk.records import Ingested, Period, bounds_of
from qedanalytics.store.disk.transaction import Change, reading

MANIFEST = "store.json"
FORMAT = 2
_ALWAYS = (-math.inf, math.inf)
_PAGE_LENGTH = 200
_PAGE = TypeAdapter(list[Ingested])


def can_open(root: Path) -> bool:
    """Whether this is a store, or as much of one as a first ingest makes before it commits.

    A newer format is refused here, before anything is locked or an unknown journal carried out.
    """
    raise_if_away(root)
    names = {path.name for path in root.iterdir()} if root.is_dir() else {root.name}
    if root.is_dir() and MANIFEST in names:
        Manifest.load(root)
        return True
    return root.is_dir() and (LOCK in names or all(name.startswith(".") for name in names))


def read_quarantine(root: Path) -> bytes:
    """Return the store's CSV list of the rows set aside, which is empty if there are none."""
    path = root / QUARANTINE
    return path.read_bytes() if exists(path) else b""


def revise_quarantine(
    change: Change, stored: list[Ingested], gone: list[Ingested], added: list[pl.DataFrame]
) -> None:
    """Take the rows of the files that are `gone` off the list of rows set aside, and add others."""
    path = change.root / QUARANTINE
    earlier = listed = read_quarantine(change.root)
    if gone:
        staying = {old.summary.name for old in stored if old.summary and old not in gone}
        listed = without_files(listed, {old.summary.name for old in gone if old.summary} - staying)
    if added:
        listed = quarantine_csv(listed, pl.concat(added))
    if listed != earlier:
        change.write(path, listed) if listed else change.remove(path)


class Manifest(BaseModel):
    """What `store.json` holds.

    `ingests` has the latest records. Earlier ones lie in files of their own, and `pages` has the
    first and last time of each file, so that years of them cost a night's run nothing. `switches`
    has, for a queue's number, the switch whose queue goes by the plain number.
    """

    format: int = FORMAT
    timezone: str | None
    queues: list[str] = []
    rosters: list[str] = []
    switches: dict[str, str] = {}
    ingests: list[Ingested] = []
    pages: list[tuple[int, int]] = []

    @classmethod
    def load(cls, root: Path) -> "Manifest":
        """Load the manifest, or an empty one for a new store. The caller holds the lock."""
        path = root / MANIFEST
        if not exists(path):
            if any(root.glob("*/queue_key=*/*/data.parquet")):
                raise _damaged(path, "missing")
            return cls(timezone=None)
        try:
            written = json.loads(path.read_bytes())
            if written["format"] <= FORMAT:
                return cls.model_validate(written)
        except (ValueError, KeyError, TypeError):
            raise _damaged(path) from None
        raise InputError(
            f"{root} has store format {written['format']}, and this version reads up to "
            f"{FORMAT}. Upgrade qedanalytics."
        )

    @classmethod
    def read(cls, root: Path) -> "Manifest":
        """Load the manifest under the readers' lock."""
        with reading(root):
            return cls.load(root)

    def save(self, change: Change) -> None:
        """Write the manifest as part of a change, and move its older records into pages."""
        while len(self.ingests) > _PAGE_LENGTH:
            page, self.ingests = self.ingests[:_PAGE_LENGTH], self.ingests[_PAGE_LENGTH:]
            change.write(_page_path(change.root, len(self.pages)), _PAGE.dump_json(page))
            self.pages.append(bounds_of(page))
        change.write(change.root / MANIFEST, self.model_dump_json(indent=1).encode())

    def records(self, root: Path, period: Period = _ALWAYS) -> list[Ingested]:
        """The records of the sources that reach into this time, oldest first."""
        paged = [old for page in self._pages(root, period).values() for old in page]
        return [
            old for old in paged + self.ingests if old.first <= period[1] and period[0] <= old.last
        ]

    def edit(
        self,
        change: Change,
        edited: Callable[[Ingested], Ingested | None],
        period: Period = _ALWAYS,
    ) -> None:
        """Rewrite the records near this time, once in a change. None drops a record."""
        for number, page in self._pages(change.root, period).items():
            if (new := list(filter(None, map(edited, page)))) != page:
                change.write(_page_path(change.root, number), _PAGE.dump_json(new))
                self.pages[number] = bounds_of(new) if new else self.pages[number]
        self.ingests = list(filter(None, map(edited, self.ingests)))

    def _pages(self, root: Path, period: Period) -> dict[int, list[Ingested]]:
        pages = {}
        for number, (begins, ends) in enumerate(self.pages):
            if begins <= period[1] and period[0] <= ends:
                path = _page_path(root, number)
                try:
                    pages[number] = _PAGE.validate_json(path.read_bytes() if exists(path) else b"")
                except ValueError:
                    raise _damaged(path) from None
        return pages

    @property
    def is_empty(self) -> bool:
        """Whether the store has no queue and no roster."""
        return not (self.queues or self.rosters)

    def check_zone(self, root: Path, zone: str | None) -> None:
        """Raise InputError if a zone is given and the store's rows are not in it."""
        if zone not in (None, self.timezone) and not self.is_empty:
            kept = f"times in {self.timezone}" if self.timezone else "clock times with no zone"
            raise InputError(
                f"{root} keeps {kept}, not {zone}. Leave out the time zone, or use a new store."
            )

    def roster_of(self, queue: str) -> str:
        """The name that a queue's staffing is kept under. A lone roster goes with a lone queue
        if one of the two files had no queue column."""
        lone = len(self.queues) == len(self.rosters) == 1
        return self.rosters[0] if lone and ONLY_QUEUE in (queue, *self.rosters) else queue


def _page_path(root: Path, number: int) -> Path:
    return root / "ingests" / f"{number:05}.json"


def _damaged(path: Path, how: str = "damaged") -> InputError:
    return InputError(f"{path} is {how}. Restore it, or ingest the logs into a new store.")
