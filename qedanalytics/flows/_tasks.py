"""What the flows share: tasks that retry, queues run side by side, and dashboard artifacts."""

import logging
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar

from prefect import Task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from qedanalytics.audit import Findings
from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import is_passing
from qedanalytics.core.settings import Settings
from qedanalytics.report import incident_sentences, summary_lines
from qedanalytics.store import Pool

P = ParamSpec("P")
T = TypeVar("T")

_MOST_THREADS = 4  # each holds a queue's history in memory
_MOST_INCIDENTS = 200


def _without_needless_traceback(record: logging.LogRecord) -> bool:
    """Bad input and Ctrl-C are no faults of the code, so the message is enough."""
    if record.exc_info and isinstance(record.exc_info[1], InputError | KeyboardInterrupt):
        record.exc_info = None
    return True


logging.getLogger("prefect.flow_runs").addFilter(_without_needless_traceback)
logging.getLogger("prefect.task_runs").addFilter(_without_needless_traceback)


def _failed_in_passing(_task: object, _run: object, state: State[Any]) -> bool:
    return is_passing(state.data)


def _task(name: str, work: Callable[P, T], settings: Settings) -> Task[P, T]:
    """Nothing is cached: a path stays the same while the files behind it change."""
    delays_s = list(settings.retry_delays_s)
    return Task(
        work,
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(delays_s),
        retry_delay_seconds=delays_s or None,
        retry_condition_fn=_failed_in_passing,
    )


def attempted(settings: Settings, name: str, work: Callable[[], T]) -> T:
    """Do `work` as a task of this name, and again after a passing fault."""

    def run() -> T:
        return work()

    return _task(name, run, settings)()


def for_each_queue(
    work: Callable[[str | Pool], T],
    queues: Sequence[str | Pool],
    dask_scheduler: str | None,
    settings: Settings,
) -> list[T | Exception]:
    """Run `work` for each queue side by side, and list what it returned or raised, in order.

    Call it from within a flow.

    Dask workers have working folders of their own, so `work` must hold absolute paths.
    """
    with _workers(dask_scheduler) as workers:
        audit = _task("audit-queue", _audit_queue, settings)
        futures = [workers.submit(audit, {"work": work, "queue": q}) for q in queues]
        outcomes: list[T | Exception] = []
        for future in futures:
            try:
                outcomes.append(future.result())
            except Exception as error:
                outcomes.append(error)
        return outcomes


def _audit_queue(work: Callable[[str | Pool], T], queue: str | Pool) -> T:
    return work(queue)


@contextmanager
def _workers(dask_scheduler: str | None) -> Iterator[TaskRunner[Any]]:
    if dask_scheduler is None:
        count = min(os.cpu_count() or 1, _MOST_THREADS)
        with ThreadPoolTaskRunner[Any](max_workers=count) as threads:
            yield threads
        return
    with dask_runner(dask_scheduler) as cluster:
        try:
            # Without a worker, the tasks would wait for ever.
            cluster.client.wait_for_workers(1, timeout=120)
        except (OSError, ValueError) as error:
            raise ConnectionError(
                f"The Dask cluster at {dask_scheduler} cannot be used: {error}. Check the address, "
                "and that the scheduler and its workers are running."
            ) from None
        yield cluster


def dask_runner(address: str) -> Any:
    """Make a task runner for the scheduler at `address`, without connecting to it."""
    try:
        from distributed.comm.addressing import get_address_host_port
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            'A Dask scheduler needs the dask extra. Run `pip install ".[dask]"` in the project, '
            "or leave the scheduler out."
        ) from None
    try:
        get_address_host_port(address, strict=False)
    except ValueError:
        raise InputError(
            f'"{address}" is not the address of a Dask scheduler. Write it as tcp://HOST:8786.'
        ) from None
    return DaskTaskRunner(address=address)


def publish_findings(key: str, findings: Findings) -> None:
    """Publish `KEY-summary` and `KEY-incidents`. A key holds small letters, digits and dashes."""
    publish(f"{key}-summary", summary_lines(findings))
    incidents = incident_sentences(findings, _MOST_INCIDENTS, clear=None)
    if (more := findings.incidents.height - len(incidents)) > 0:
        incidents.append(f"incidents.csv has {more:,} more.")
    publish(f"{key}-incidents", incidents or ["There were no incidents."])


def publish(key: str, lines: Sequence[str]) -> None:
    """Publish lines as a code block, with a fence that no queue or file name can close."""
    text = "\n".join(lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    create_markdown_artifact(f"{fence}text\n{text}\n{fence}", key=key)
