"""The staffing audit as a flow: ingest, a task for each queue or pool, and the report."""

from datetime import date
from pathlib import Path

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.utilities.annotations import quote

from qedanalytics._api import AuditResult
from qedanalytics._pipeline import audit_stored, conclude
from qedanalytics._settings import Settings, load_settings
from qedanalytics.audit import QueueAudit
from qedanalytics.report import check_folder
from qedanalytics.store import Pool, Store, ingest


@flow(name="staffing-audit", persist_result=False)
def staffing_audit(
    logs: list[Path] | None = None,
    *,
    store: Path,
    out: Path,
    staffing: list[Path] | None = None,
    config: Path | None = None,
    queues: list[str] | None = None,
    first: date | None = None,
    last: date | None = None,
) -> AuditResult:
    """Add any logs to the store, audit it, and write the tables and the report into `out`."""
    settings, logs, staffing = load_settings(config), logs or [], staffing or []
    check_folder(out, [*logs, *staffing])
    if logs or staffing:
        _ingest(logs, staffing, store, settings)
    audits = [
        _audit_queue(store, queue, settings, first, last)
        for queue in Store(store).to_audit(settings, queues or ())
    ]
    # Quoted, so that Prefect does not search the tables for futures.
    return _report(store, quote(audits), settings, out)  # type: ignore[call-overload,no-any-return]


# Nothing is cached: a path stays the same while the files behind it change.
@task(name="ingest", cache_policy=NO_CACHE, persist_result=False)
def _ingest(logs: list[Path], staffing: list[Path], store: Path, settings: Settings) -> None:
    log = get_run_logger().info
    for line in ingest(logs, store, settings, staffing=staffing, progress=log).lines():
        log(line)


@task(name="audit-queue", cache_policy=NO_CACHE, persist_result=False)
def _audit_queue(
    store: Path, queue: str | Pool, settings: Settings, first: date | None, last: date | None
) -> QueueAudit | None:
    log = get_run_logger().info
    return audit_stored(Store(store), queue, settings, first=first, last=last, progress=log)


@task(name="report", cache_policy=NO_CACHE, persist_result=False)
def _report(
    store: Path, audits: list[QueueAudit | None], settings: Settings, out: Path
) -> AuditResult:
    result = AuditResult(conclude(Store(store), audits, settings))
    result.write(out)
    return result
