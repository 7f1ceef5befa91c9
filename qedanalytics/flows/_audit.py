"""The staffing audit as a flow: ingest, a task for each queue or pool, and the report."""

from datetime import date
from functools import partial
from pathlib import Path

import polars as pl
from prefect import flow, get_run_logger
from prefect.utilities.annotations import quote

from qedanalytics.audit import QueueAudit
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.flows._tasks import dask_runner, for_each_queue, publish_findings, step
from qedanalytics.report import check_folder
from qedanalytics.store import Pool, Store, ingest
from qedanalytics.workflows import AuditResult, audit_stored, conclude, forecast_for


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
    forecast: Path | None = None,
    dask_scheduler: str | None = None,
) -> AuditResult:
    """Add any logs to the store, audit it, and write the tables and the report into `out`.

    Args:
        logs: files, folders or patterns to add to the store first.
        store: the store, which is made if need be.
        out: the folder for the tables and the report.
        staffing: rosters to add to the store first.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to audit; by default all.
        first: the first day to report; by default the store's first.
        last: the last day to report; by default the store's last.
        forecast: the centre's own forecast of those days, to be audited too.
        dask_scheduler: the address of a Dask cluster for the queues; by default threads are used.

    Example:
        >>> from qedanalytics.flows import staffing_audit
        >>> result = staffing_audit(["data/intervals.csv"], store="store", out="audit")
        >>> result.intervals["queue"].unique().to_list()
        ['support']
    """
    settings, logs, staffing = load_settings(config), logs or [], staffing or []
    check_folder(out, [*logs, *staffing, forecast])
    if dask_scheduler is not None:
        dask_runner(dask_scheduler)  # a bad address is refused before the store changes
    if logs or staffing:
        _ingest(logs, staffing, store, settings)
    units = Store(store).to_audit(settings, queues or ())
    own, lines = forecast_for(forecast, Store(store), settings, units)
    work = partial(_audit, store=store.absolute(), settings=settings, period=(first, last), own=own)
    audits = for_each_queue(work, units, dask_scheduler)
    for outcome in audits:
        if isinstance(outcome, Exception):
            raise outcome
    # Quoted, so that Prefect does not search the tables for futures.
    return _report(store, quote(audits), settings, lines, out)  # type: ignore[call-overload,no-any-return]


@step("ingest")
def _ingest(logs: list[Path], staffing: list[Path], store: Path, settings: Settings) -> None:
    log = get_run_logger().info
    for line in ingest(logs, store, settings, staffing=staffing, progress=log).lines():
        log(line)


def _audit(
    queue: str | Pool,
    *,
    store: Path,
    settings: Settings,
    period: tuple[date | None, date | None],
    own: pl.DataFrame | None,
) -> QueueAudit | None:
    return audit_stored(Store(store), queue, settings, *period, own, get_run_logger().info)


@step("report")
def _report(
    store: Path, audits: list[QueueAudit | None], settings: Settings, lines: list[str], out: Path
) -> AuditResult:
    audit = conclude(Store(store), audits, settings, lines)
    audit.write(out)
    publish_findings("staffing-audit", audit.findings)
    return AuditResult(audit)
