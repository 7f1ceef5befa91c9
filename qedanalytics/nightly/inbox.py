"""Taking what is new or changed in the inbox into the store. The inbox is only ever read."""

import hashlib
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import exists, is_passing, raise_if_away, reason
from qedanalytics.core.progress import Progress
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import (
    Log,
    NoHeaderError,
    NothingToCountError,
    expand,
    quarantine_csv,
    read_log,
)
from qedanalytics.nightly.attempt import Attempt
from qedanalytics.nightly.ledger import Delivery, Ledger
from qedanalytics.nightly.outcome import Outcome, Problem
from qedanalytics.store import Store, StoredFile, ingest

_SETTLING_S = 2.0
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_ROSTER_NAME = re.compile(r"(?i)roster|staffing|shift|schedule")
_STILL_WRITTEN = "is still being written. The next run takes it, once it is whole."
# A correction of the time zone moves a file's first row by less.
_NEXT_DAY_US = 12 * 3_600_000_000


def open_store(store: Path) -> Store | None:
    """Open the store, or return None if no file has been ingested yet."""
    raise_if_away(store)
    return Store(store) if any(store.glob("[!.]*")) else None


@dataclass(frozen=True)
class Inbox:
    """The folder in which exports land, and the store that they go into."""

    folder: Path
    store: Path
    settings: Settings
    ledger: Ledger
    progress: Progress
    attempt: Attempt
    settled: bool = False  # nothing is still writing to the folder

    def take(self, outcome: Outcome) -> None:
        """Ingest the files that are new or changed, and note in `outcome` how each went.

        The oldest go first, so that a correction wins, and each goes alone, so that one may fail.
        """
        rewritten: set[date] = set()
        files = self.attempt("list-inbox", partial(self._settled, outcome))
        before = list(self.ledger.deliveries)
        for path, seen in files:
            if not self._take_file(path, seen, rewritten, outcome):
                return
        if any(old not in self.ledger.deliveries for old in before):
            # A mere copy of a file that has now been replaced is the only one with those rows.
            known = {each.name for each in self.ledger.deliveries}
            for path, seen in files:
                name = _name(path)
                if name not in known and not any(name in each.key for each in outcome.problems):
                    self._take_file(path, seen, rewritten, outcome)

    def _take_file(
        self, path: Path, seen: os.stat_result, rewritten: set[date], outcome: Outcome
    ) -> bool:
        """Says whether the next file is worth trying, which it is not if the drive stays away."""
        name, digest = _name(path), ""
        try:
            try:
                digest = _digest(path)  # most files are old, and need no task
            except OSError as error:
                if not is_passing(error):
                    raise
                digest = self.attempt("read", partial(_digest, path))
            if self._is_due(name, digest, rewritten):
                take = partial(self._ingest, path, seen, digest, outcome)
                rewritten.update(self.attempt("ingest", take).days)
        except Exception as error:
            denied = isinstance(error, PermissionError) and error.filename == str(path)
            if isinstance(error, OSError) and denied and not is_passing(error):
                error = InputError(
                    f"{reason(error)}. Make it readable, or close the program that has it open."
                )
            key = f"file {name} {'' if _STILL_WRITTEN in str(error) else digest}"
            outcome.problems.append(Problem.of(key, f"{name} was not ingested", error))
            return not is_passing(error)
        return True

    def _settled(self, outcome: Outcome) -> list[tuple[Path, os.stat_result]]:
        """The logs and how they stood a moment ago, which shows up those that are still growing."""
        try:
            logs = {Path(str(path)) for path in expand([self.folder])[0]}
        except InputError:
            logs = set()  # an empty inbox shows as a missing export
        for path in sorted(set(self.folder.glob("[!.]*")) - logs):
            name = _name(path)
            if path.suffix.lower() in _UNFINISHED:
                outcome.problems.append(Problem(f"file {name} ", f"{name} {_STILL_WRITTEN}"))
            else:
                outcome.notes.append(f"{name}: ignored, as it is not a log file.")
        files = [(path, path.stat()) for path in sorted(logs) if exists(path)]
        if not self.settled and any(
            abs(time.time() - seen.st_mtime) < _SETTLING_S for _, seen in files
        ):
            time.sleep(_SETTLING_S)
        return sorted(files, key=lambda file: file[1].st_mtime_ns)

    def _is_due(self, name: str, digest: str, rewritten: set[date]) -> bool:
        """New content is, and so is a known file if an older one has just replaced its rows."""
        versions = [each for each in self.ledger.deliveries if each.name == name]
        if not versions:
            return all(each.digest != digest for each in self.ledger.deliveries)
        last = versions[-1]
        return last.digest != digest or any(
            each.modified_ns < last.modified_ns and rewritten & {*each.days} & {*last.days}
            for each in self.ledger.deliveries[self.ledger.deliveries.index(last) + 1 :]
        )

    def _ingest(self, path: Path, seen: os.stat_result, digest: str, outcome: Outcome) -> Delivery:
        name, store = _name(path), open_store(self.store)
        self.progress(f"Reading {name}")
        delivery = Delivery(
            name=name, digest=digest, modified_ns=seen.st_mtime_ns, days=[], lines=[], quarantine=""
        )
        zone = store.timezone if store else self.settings.timezone
        logs = []
        try:
            logs = _read(path, self.settings.model_copy(update={"timezone": zone}))
        except NothingToCountError as error:
            delivery.lines = [str(error)]
        finally:
            now = path.stat()
            if (now.st_size, now.st_mtime_ns) != (seen.st_size, seen.st_mtime_ns):
                raise InputError(f"it {_STILL_WRITTEN}")
        versions = [each for each in self.ledger.deliveries if each.name == name and each.days]
        outdated = None
        if logs:
            delivery.days = _days_of(logs)
            listed = quarantine_csv(b"", pl.concat(log.quarantine for log in logs))
            delivery.quarantine = listed.decode()
            removing = _replaced_version(store, versions, logs) if store and versions else None
            outdated = versions[-1] if removing else None
            lost = outdated.days if outdated else []
            # Noted first, so that a run killed after the ingest still redoes these days.
            self.ledger.touched = sorted({*self.ledger.touched, *delivery.days, *lost})
            self.ledger.save(self.store)
            is_roster = all(log.table == "staffing" for log in logs) and not _is_queue_log(logs)
            sources, rosters = ([], [path]) if is_roster else ([path], [])
            summary = ingest(
                sources, self.store, self.settings, staffing=rosters, removing=removing
            )
            delivery.lines = summary.lines()
            if outdated and outdated.digest != digest:
                outcome.notes.append(f"{name}: replaced its earlier version, and all of its rows.")
        self.ledger.deliveries = [
            *(
                old
                for old in self.ledger.deliveries
                if old.name != name or (old is not outdated and {*old.days} - {*delivery.days})
            ),
            delivery,
        ]
        self.ledger.save(self.store)
        outcome.notes += delivery.lines
        return delivery


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _days_of(logs: list[Log]) -> list[date]:
    tables = [table for log in logs for table in (log.rows, log.events) if table is not None]
    dates = [table.select(pl.col(pl.Datetime).dt.date().unique().implode()) for table in tables]
    return sorted({day for table in dates for column in table.row(0) for day in column if day})


def _is_queue_log(logs: list[Log]) -> bool:
    """In a quiet hour it may have logins and no calls, but it is no roster."""
    return any(log.events is not None and not log.events["from_roster"].any() for log in logs)


def _read(path: Path, settings: Settings) -> list[Log]:
    """As a log, or failing that as a roster."""
    try:
        return read_log(path, settings)
    except NoHeaderError as not_a_log:
        try:
            rosters = read_log(path, settings, staffing=True)
        except NoHeaderError:
            raise not_a_log from None
        # A log whose calls go by an unknown title has the times and agents of a roster.
        if any(roster.ignored for roster in rosters) and not _ROSTER_NAME.search(path.name):
            raise InputError(
                "it could be a roster, or a log whose calls go by an unknown title. Put "
                '"roster" in its name, or name its columns under [columns] in qed.toml.'
            ) from None
        return rosters


def _name(path: Path) -> str:
    return os.fsencode(path.name).decode(errors="replace")


def _replaced_version(
    store: Store, versions: Sequence[Delivery], logs: Sequence[Log]
) -> StoredFile | None:
    """The stored file that `logs` take the place of. `versions` are the earlier ones of its name.

    There is none where the name is used for one period after another, as `yesterday.csv` is.
    """
    latest = versions[-1]
    files = [f for f in store.files(latest.days[0], latest.days[-1]) if f.name == latest.name]
    if not files:
        return None
    old, (first, last) = files[-1], files[-1].bounds
    tables = [log.rows if log.events is None else log.events for log in logs]
    times = pl.concat(table.to_series(0).dt.epoch("us") for table in tables).to_numpy()
    again = ((first <= times) & (times <= last)).sum()
    moves_on = times.max() > last and (
        times.min() >= first + _NEXT_DAY_US or 2 * again < old.rows_kept
    )
    recurs = len(versions) > 1 and not again
    return None if moves_on or recurs else old
