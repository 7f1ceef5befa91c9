"""The nightly run and the backfill, as flows."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from pathlib import Path

from prefect import flow, get_run_logger
from prefect.runtime import flow_run

from qedanalytics.audit import QueueAudit
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.core.source_settings import is_location
from qedanalytics.flows._tasks import attempted, for_each_queue, publish, publish_findings
from qedanalytics.nightly import Nights, Outcome, alert_on_failure, audit_day
from qedanalytics.store import Pool


@flow(name="nightly", persist_result=False)
def nightly(
    inbox: str | Path | None = None,
    *,
    store: Path,
    out: Path,
    day: date | None = None,
    config: Path | None = None,
    timezone: str | None = None,
    dask_scheduler: str | None = None,
) -> list[str]:
    """Ingest what is new in `inbox`, and score `day` into `out/YYYY-MM-DD`.

    Returns the account of the run, and raises once all else is done if a file, an export or a
    queue was at fault.

    Args:
        inbox: the folder or address where exports land, besides the settings' sources.
        store: the store that they are added to, which is made if need be.
        out: the folder that gets a folder for each day.
        day: the day to score; by default the one before the run was due, in the centre's zone.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        timezone: the centre's zone, such as Europe/Amsterdam, in place of the one in `config`.
        dask_scheduler: the address of a Dask cluster for the queues; by default threads are used.

    Examples:
        With an export that covers 14 February 2025 in the folder `inbox`:

        >>> from qedanalytics.flows import nightly
        >>> account = nightly("inbox", store="store", out="days", day="2025-02-14")
        >>> account[-1].partition(".")[0]
        '2025-02-14: complete'
    """
    with _nights(inbox, store, out, config, timezone, dask_scheduler) as nights:
        outcome = nights.nightly(day, flow_run.scheduled_start_time)
    return _published("nightly", outcome)


@flow(name="backfill", persist_result=False)
def backfill(
    inbox: str | Path | None = None,
    *,
    store: Path,
    out: Path,
    first: date,
    last: date,
    config: Path | None = None,
    timezone: str | None = None,
    dask_scheduler: str | None = None,
) -> list[str]:
    """Score each day from `first` to `last` as its night would have, without incident alerts.

    Returns the account of the run, and raises once all else is done if a file, an export or a
    queue was at fault.

    Args:
        inbox: the folder or address where exports land, besides the settings' sources.
        store: the store that they are added to, which is made if need be.
        out: the folder that gets a folder for each day.
        first: the first day to score.
        last: the last day to score.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        timezone: the centre's zone, such as Europe/Amsterdam, in place of the one in `config`.
        dask_scheduler: the address of a Dask cluster for the queues; by default threads are used.

    Examples:
        With an export that covers 13 and 14 February 2025 in the folder `inbox`:

        >>> from qedanalytics.flows import backfill
        >>> period = {"first": "2025-02-13", "last": "2025-02-14"}
        >>> account = backfill("inbox", store="store", out="days", **period)
        >>> [line.partition(".")[0] for line in account[-2:]]
        ['2025-02-13: complete', '2025-02-14: complete']
    """
    with _nights(inbox, store, out, config, timezone, dask_scheduler) as nights:
        outcome = nights.backfill(first, last)
    return _published("backfill", outcome)


@contextmanager
def _nights(
    inbox: str | Path | None,
    store: Path,
    out: Path,
    config: Path | None,
    timezone: str | None,
    dask_scheduler: str | None,
) -> Iterator[Nights]:
    """Set up the runs on a store, and send an alert if one stops with an error."""
    store, out = store.absolute(), out.absolute()
    inbox = inbox if inbox is None or is_location(inbox) else Path(inbox).absolute()

    def audit_queues(
        store: Path, queues: Sequence[str | Pool], settings: Settings, day: date
    ) -> list[QueueAudit | Exception | None]:
        # Workers send no alerts, so they are not given the secrets.
        settings = settings.model_copy(update={"alert_urls": [], "heartbeat_url": None})
        work = partial(audit_day, store, settings=settings, day=day)
        return for_each_queue(work, queues, dask_scheduler, settings)

    try:
        settings = load_settings(config, timezone=timezone)
        attempt = partial(attempted, settings)
        yield Nights(inbox, store, out, settings, audit_queues, get_run_logger().info, attempt)
    except Exception as error:
        alert_on_failure(inbox, store, config, error)
        raise


def _published(name: str, outcome: Outcome) -> list[str]:
    """Publish the run's artifacts, and return its account or raise its problems."""
    publish(f"{name}-run", [*outcome.lines(), *(each.sentence for each in outcome.problems)])
    if outcome.findings:
        publish_findings(name, outcome.findings)
    outcome.check()
    return outcome.lines()
