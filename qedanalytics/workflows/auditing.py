"""The steps of an audit, as the command, the Python call and the flows all run them."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from qedanalytics.audit import Findings, QueueAudit, audit_queue, gather
from qedanalytics.core.errors import InputError
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import fit_queue
from qedanalytics.ingest import Source
from qedanalytics.report import write_files
from qedanalytics.sources import Days
from qedanalytics.store import Pool, Store, ingest, name_of
from qedanalytics.workflows.own_forecast import forecast_for, rows_of
from qedanalytics.workflows.sharing import shared_out

_LEAST_HISTORY = timedelta(weeks=8)


@dataclass(frozen=True)
class Sources:
    """What an audit or a plan reads: logs, rosters, a store, and which of the queues."""

    logs: Sequence[Source]
    staffing: Sequence[Source]
    store: str | os.PathLike[str] | None
    queues: Sequence[str]

    @contextmanager
    def opened(
        self, settings: Settings, progress: Progress, period: Days = (None, None)
    ) -> Iterator[Store]:
        """Open the store, or a temporary one, with the logs and rosters added to it."""
        with TemporaryDirectory(prefix="qed-") as scratch:
            folder = Path(scratch, "store") if self.store is None else Path(self.store)
            if self.logs or self.staffing:
                ingest(
                    self.logs,
                    folder,
                    settings,
                    staffing=self.staffing,
                    period=period,
                    progress=progress,
                )
            yield Store(folder)


@dataclass(frozen=True)
class Audit:
    """The findings, and the CSV list of the rows that they leave out."""

    findings: Findings
    quarantine: bytes

    def write(self, out: Path) -> list[Path]:
        """Write the tables and the report into `out`, and return their paths."""
        return write_files(self.findings, self.quarantine, out)


def audit_logs(
    sources: Sources,
    settings: Settings,
    first: date | None,
    last: date | None,
    forecast: Source | None = None,
    progress: Progress = silent,
) -> Audit:
    """Add any logs to the store, or to a temporary one, and audit what it then holds."""
    if not sources.logs and sources.store is None:
        raise InputError("There is nothing to audit. Name one or more logs, or a store.")
    if first and last and first > last:
        raise InputError(f"The first day, {first}, is after the last, {last}. Swap them.")
    with sources.opened(settings, progress, with_history(first, last)) as opened:
        queues = opened.to_audit(settings, sources.queues)
        own, lines = forecast_for(forecast, opened, settings, queues)

        def audit(queue: str | Pool, progress: Progress) -> QueueAudit | None:
            return audit_stored(opened, queue, settings, first, last, own, progress)

        return conclude(opened, shared_out(audit, queues, progress), settings, lines)


def with_history(first: date | None, last: date | None) -> Days:
    """The days that an audit of this period is fitted to."""
    return first and max(first, date.min + 2 * _LEAST_HISTORY) - _LEAST_HISTORY, last


def audit_stored(
    store: Store,
    queue: str | Pool,
    settings: Settings,
    first: date | None,
    last: date | None,
    forecast: pl.DataFrame | None = None,
    progress: Progress = silent,
) -> QueueAudit | None:
    """Audit one queue or pool, or return None if it has no rows in the period.

    A short period is fitted together with the weeks before it. The rows of a `forecast` take
    the place of one in the log.
    """
    name = name_of(queue)
    progress(f"{name}: reading")
    since, _ = with_history(first, last)
    log = store.read(queue, settings, first=since, last=last)
    if log.intervals.is_empty() or (first and log.intervals["start"][-1].date() < first):
        return None

    def report(step: str) -> None:
        progress(f"{name}: {step}")

    if forecast is not None and (rows := rows_of(forecast, log)).height:
        log = replace(log, forecast=rows)
    own = settings.for_queue(name)
    audit = audit_queue(log, fit_queue(log, own, report), own, report)
    return audit.since(first) if first else audit


def conclude(
    store: Store,
    audits: Sequence[QueueAudit | None],
    settings: Settings,
    of_forecast: Sequence[str],
) -> Audit:
    """Gather the queues' audits into one, with the account of the store's files and a forecast."""
    found = [audit for audit in audits if audit]
    if not found:
        raise InputError("There are no calls or intervals in that period. Check the dates.")
    settings = settings.model_copy(update={"timezone": store.timezone})
    if of_forecast and not any(audit.fit["own_forecast"] for audit in found):
        raise InputError(
            "The forecast covers none of the calls that were audited. Check its dates."
        )
    return Audit(
        gather(found, settings, [*store.ingests().lines(), *of_forecast]), store.quarantine()
    )
