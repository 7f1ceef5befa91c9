"""The steps of an audit, as the command, the Python call and the flows all run them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from qedanalytics.audit import Findings, QueueAudit, audit_queue, gather
from qedanalytics.core.errors import InputError
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import fit_queue
from qedanalytics.ingest import Source
from qedanalytics.report import write_files
from qedanalytics.store import Pool, Store, ingest

_LEAST_HISTORY = timedelta(weeks=8)


@dataclass(frozen=True)
class Audit:
    """The findings, and the CSV list of the rows that they leave out."""

    findings: Findings
    quarantine: bytes

    def write(self, out: Path) -> list[Path]:
        return write_files(self.findings, self.quarantine, out)


def audit_logs(
    sources: Sequence[Source],
    settings: Settings,
    *,
    staffing: Sequence[Source] = (),
    store: str | os.PathLike[str] | None = None,
    queues: Sequence[str] = (),
    first: date | None = None,
    last: date | None = None,
    progress: Progress = silent,
) -> Audit:
    """Ingest `sources`, into `store` or a temporary one, and audit what the store then holds."""
    if not sources and store is None:
        raise InputError("There is nothing to audit. Name one or more logs, or a store.")
    if first and last and first > last:
        raise InputError(f"The first day, {first}, is after the last, {last}. Swap them.")
    with opened_store(sources, staffing, store, settings, progress) as opened:
        audits = [
            audit_stored(opened, queue, settings, first=first, last=last, progress=progress)
            for queue in opened.to_audit(settings, queues)
        ]
        return conclude(opened, audits, settings)


def audit_stored(
    store: Store,
    queue: str | Pool,
    settings: Settings,
    *,
    first: date | None = None,
    last: date | None = None,
    progress: Progress = silent,
) -> QueueAudit | None:
    """Audit one queue or pool, or return None if it has no rows in the period.

    A short period is fitted together with the weeks before it.
    """
    name = name_of(queue)
    progress(f"{name}: reading")
    since = first and max(first, date.min + _LEAST_HISTORY) - _LEAST_HISTORY
    log = store.read(queue, settings, first=since, last=last)
    if log.intervals.is_empty() or (first and log.intervals["start"][-1].date() < first):
        return None

    def report(step: str) -> None:
        progress(f"{name}: {step}")

    own = settings.for_queue(name)
    audit = audit_queue(log, fit_queue(log, own, report), own, report)
    return audit.since(first) if first else audit


def name_of(queue: str | Pool) -> str:
    return queue if isinstance(queue, str) else queue.name


def conclude(store: Store, audits: Sequence[QueueAudit | None], settings: Settings) -> Audit:
    found = [audit for audit in audits if audit]
    if not found:
        raise InputError("There are no calls or intervals in that period. Check the dates.")
    settings = settings.model_copy(update={"timezone": store.timezone})
    return Audit(gather(found, settings, store.ingests().lines()), store.quarantine())


@contextmanager
def opened_store(
    sources: Sequence[Source],
    staffing: Sequence[Source],
    store: str | os.PathLike[str] | None,
    settings: Settings,
    progress: Progress,
) -> Iterator[Store]:
    """`store`, or a temporary one, with the logs added to it."""
    with TemporaryDirectory(prefix="qed-") as scratch:
        folder = Path(scratch, "store") if store is None else Path(store)
        if sources or staffing:
            ingest(sources, folder, settings, staffing=staffing, progress=progress)
        yield Store(folder)
