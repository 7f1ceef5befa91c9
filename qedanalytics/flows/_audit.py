"""The staffing audit as a flow: ingest, a task for each queue or pool, and the report."""

from datetime import date
from functools import partial
from pathlib import Path

import polars as pl
from prefect import flow, get_run_logger

from qedanalytics.audit import QueueAudit
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.flows._tasks import attempted, dask_runner, for_each_queue, publish_findings
from qedanalytics.report import check_folder
from qedanalytics.store import Pool, Store, ingest
from qedanalytics.workflows import AuditResult, audit_stored, conclude, forecast_for, with_history


@flow(name="staffing-audit", persist_result=False)
def staffing_audit(
    logs: list[str | Path] | None = None,
    *,
    store: Path,
    out: Path,
    staffing: list[str | Path] | None = None,
    config: Path | None = None,
    queues: list[str] | None = None,
    first: date | None = None,
    last: date | None = None,
    forecast: Path | None = None,
    timezone: str | None = None,
    dask_scheduler: str | None = None,
) -> AuditResult:
    """Add any logs to the store, audit it, and write the tables and the report into `out`.

    Args:
        logs: files, folders, patterns, addresses or sources to add to the store first.
        store: the store, which is made if need be.
        out: the folder for the tables and the report.
        staffing: rosters to add to the store first.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to audit; by default all.
        first: the first day to report; by default the store's first.
        last: the last day to report; by default the store's last.
        forecast: the centre's own forecast of those days, to be audited too.
        timezone: the centre's zone, such as Europe/Amsterdam, in place of the one in `config`.
        dask_scheduler: the address of a Dask cluster for the queues; by default threads are used.

    Examples:
        >>> from qedanalytics.flows import staffing_audit
        >>> result = staffing_audit(["data/intervals.csv"], store="store", out="audit")
        >>> result.intervals["queue"].unique().to_list()
        ['support']
    """
    settings, logs, staffing = load_settings(config, timezone=timezone), logs or [], staffing or []
    check_folder(out, [*logs, *staffing, forecast])
    if dask_scheduler is not None:
        dask_runner(dask_scheduler)  # a bad address is refused before the store changes
    if logs or staffing:
        log, period = get_run_logger().info, with_history(first, last)
        add = partial(ingest, logs, store, settings, staffing=staffing, period=period, progress=log)
        for line in attempted(settings, "ingest", add).lines():
            log(line)
    units = Store(store).to_audit(settings, queues or ())
    own, lines = forecast_for(forecast, Store(store), settings, units)
    work = partial(_audit, store=store.absolute(), settings=settings, period=(first, last), own=own)
    audits = for_each_queue(work, units, dask_scheduler, settings)
    for outcome in audits:
        if isinstance(outcome, Exception):
            raise outcome
    found = [audit for audit in audits if isinstance(audit, QueueAudit)]
    return attempted(settings, "report", partial(_report, store, found, settings, lines, out))


def _audit(
    queue: str | Pool,
    *,
    store: Path,
    settings: Settings,
    period: tuple[date | None, date | None],
    own: pl.DataFrame | None,
) -> QueueAudit | None:
    return audit_stored(Store(store), queue, settings, *period, own, get_run_logger().info)


def _report(
    store: Path, audits: list[QueueAudit], settings: Settings, lines: list[str], out: Path
) -> AuditResult:
    audit = conclude(Store(store), audits, settings, lines)
    audit.write(out)
    publish_findings("staffing-audit", audit.findings)
    return AuditResult(audit)
