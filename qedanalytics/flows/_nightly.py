"""The nightly run and the backfill, as flows."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import partial
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.runtime import flow_run

from qedanalytics.audit import QueueAudit
from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.flows._artifacts import publish, publish_findings
from qedanalytics.flows._tasks import for_each_queue
from qedanalytics.nightly import Nights, Outcome, alert_on_failure, audit_day
from qedanalytics.store import Pool


@flow(name="nightly", persist_result=False)
def nightly(
    inbox: Path,
    *,
    store: Path,
    out: Path,
    day: date | None = None,
    config: Path | None = None,
    timezone: str | None = None,
    dask_scheduler: str | None = None,
) -> list[str]:
    """Ingest what is new in `inbox`, and score `day` into `out/YYYY-MM-DD`.

    The default is the day before the run was due, in the centre's zone. Returns the account of
    the run, and raises once all else is done if a file, an export or a queue was at fault.
    """
    due: datetime = flow_run.scheduled_start_time
    folders = inbox, store, out
    return _run(
        "nightly",
        lambda nights: nights.nightly(day, due),
        folders,
        config,
        timezone,
        dask_scheduler,
    )


@flow(name="backfill", persist_result=False)
def backfill(
    inbox: Path,
    *,
    store: Path,
    out: Path,
    first: date,
    last: date,
    config: Path | None = None,
    timezone: str | None = None,
    dask_scheduler: str | None = None,
) -> list[str]:
    """Score each day from `first` to `last` as its night would have, without incident alerts."""
    folders = inbox, store, out
    return _run(
        "backfill",
        lambda nights: nights.backfill(first, last),
        folders,
        config,
        timezone,
        dask_scheduler,
    )


def _run(
    name: str,
    work: Callable[[Nights], Outcome],
    folders: tuple[Path, Path, Path],
    config: Path | None,
    timezone: str | None,
    dask_scheduler: str | None,
) -> list[str]:
    inbox, store, out = (folder.absolute() for folder in folders)
    log = get_run_logger()
    settings = Settings()  # if the real ones cannot be read, the environment may say whom to tell
    try:
        settings = load_settings(config, timezone=timezone)
        audit_queues = partial(_audit_queues, dask_scheduler=dask_scheduler)
        outcome = work(Nights(inbox, store, out, settings, audit_queues, log.info))
    except Exception as error:
        if not store.resolve().is_relative_to(inbox.resolve()):
            with suppress(OSError, InputError):  # the first error is the one to show
                alert_on_failure(store, settings, datetime.now(UTC).date(), error)
        raise
    publish(f"{name}-run", [*outcome.lines(), *(each.sentence for each in outcome.problems)])
    if outcome.findings:
        publish_findings(name, outcome.findings)
    outcome.check()
    return outcome.lines()


def _audit_queues(
    store: Path,
    queues: Sequence[str | Pool],
    settings: Settings,
    day: date,
    *,
    dask_scheduler: str | None,
) -> list[QueueAudit | Exception | None]:
    # Workers send no alerts, so they are not given the secrets.
    settings = settings.model_copy(update={"alert_urls": []})
    work = partial(audit_day, store, settings=settings, day=day)
    return for_each_queue(work, queues, dask_scheduler)
