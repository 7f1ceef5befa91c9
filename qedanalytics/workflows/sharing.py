"""Many queues at once: this process takes them from the front, and helpers from the back.

An audit is mostly Python, so threads would only take turns. A helper needs a second to start, and
takes nothing until it has. loky starts one without importing the user's script again, as
`multiprocessing` would.
"""

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

import loky
import psutil

from qedanalytics.core.progress import Progress, silent

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_ITEMS = 6  # fewer are done before a helper has earned its start
_MOST_HELPERS = 3  # each takes about 0.3 GB
_ONE_CORE = {"OPENBLAS_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}


def shared_out(
    work: Callable[[Item, Progress], Result], items: Sequence[Item], progress: Progress
) -> list[Result]:
    """Return what `work` gives for each item, in order.

    What a helper fails at is done again here, so errors come as they would without helpers.
    """
    helpers = min(loky.cpu_count() - 1, _MOST_HELPERS) if len(items) >= _LEAST_ITEMS else 0
    pool = None
    if helpers:
        with suppress(OSError, NotImplementedError):  # some containers have no semaphores
            pool = loky.ProcessPoolExecutor(
                helpers, initializer=_become_helper, initargs=(os.getpid(),), env=_ONE_CORE
            )
    if pool is None:
        return [work(item, progress) for item in items]
    jobs = [(item, Future[Result]()) for item in items]
    from_the_back = reversed(jobs)
    try:
        for _ in range(helpers):
            threading.Thread(target=_feed, args=(pool, work, from_the_back), daemon=True).start()
        return [
            work(item, progress) if done.cancel() or done.exception() else done.result()
            for item, done in jobs
        ]
    finally:
        pool.shutdown(kill_workers=True)


def _feed(
    pool: Any, work: Callable[[Item, Progress], Result], jobs: Iterator[tuple[Item, Future[Result]]]
) -> None:
    with suppress(Exception):  # where no process can be started, every item stays here
        pool.submit(callable, work).result()  # receiving `work` imports what it needs
        for item, done in jobs:
            if not done.set_running_or_notify_cancel():
                return
            try:
                done.set_result(pool.submit(work, item, silent).result())
            except Exception as error:
                done.set_exception(error)
                return


def _become_helper(parent: int) -> None:
    """Leave Ctrl+C and all messages to the parent, and do not outlive it."""

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.disable()
    threading.Thread(target=end_with_parent, daemon=True).start()
