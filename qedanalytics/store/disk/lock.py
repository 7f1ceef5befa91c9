"""The store's lock: one writer, or many readers. The system frees it when its holder dies."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

LOCK = ".lock"

if sys.platform == "win32":
    from filelock import FileLock

    @contextmanager
    def hold(root: Path, *, shared: bool) -> Iterator[None]:
        """Hold the store's lock. Windows has no `flock`, so readers take turns too."""
        # The file must stay: it marks a store whose first ingest was cut short.
        with FileLock(root / LOCK, preserve_lock_file=True):
            yield

else:
    import fcntl

    @contextmanager
    def hold(root: Path, *, shared: bool) -> Iterator[None]:
        """Hold the store's lock, beside other readers if `shared` and otherwise alone."""
        try:
            file = os.open(root / LOCK, os.O_CREAT | (os.O_RDONLY if shared else os.O_RDWR), 0o666)
        except OSError:
            if not shared or (root / LOCK).exists():
                raise
            file = None
        if file is None:  # a copy that lacks the file, in a place where it cannot be made
            yield
            return
        try:
            fcntl.flock(file, fcntl.LOCK_SH if shared else fcntl.LOCK_EX)
            yield
        finally:
            os.close(file)
