"""Two cores for work that releases the GIL, as polars, numpy, hashlib and the kernels do."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager


@contextmanager
def two_threads() -> Iterator[ThreadPoolExecutor]:
    """Yield a pool of two threads.

    More would hold more tables in memory at once. After an error, no further job begins.
    """
    threads = ThreadPoolExecutor(2)
    try:
        yield threads
    finally:
        threads.shutdown(cancel_futures=True)
