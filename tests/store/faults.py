"""What the child processes of test_recovery.py run."""

import os
import signal
import stat
import sys
from itertools import count

from numba import njit

from qedanalytics.core.settings import Settings
from qedanalytics.store import ingest
from qedanalytics.store.disk.migration import migrate

FILE_EVENTS = {"open", "os.mkdir", "os.rename", "os.remove", "os.rmdir"}

njit(lambda: 0)()  # numba is slow to start, so do that once, before the children are forked


def add(root, folder):
    settings = Settings(timezone="Europe/Amsterdam")
    ingest([folder / "log.csv"], root, settings, staffing=[folder / "roster.csv"])


def add_until_killed(root, folder, fatal_step):
    die_at(root, fatal_step)
    add(root, folder)


def migrate_until_killed(root, fatal_step):
    die_at(root, fatal_step)
    migrate(root)


def die_at(root, fatal_step):
    """Die just before that operation on the store's files, or halfway through that write."""
    steps, fsync = count(), os.fsync

    def watch(event, arguments):
        if event in FILE_EVENTS:
            ours = str(arguments[0]).startswith(str(root)) or event in ("os.remove", "os.rmdir")
            only_reads = event == "open" and not arguments[2] & os.O_CREAT
            if ours and not only_reads and next(steps) == fatal_step:
                os.kill(os.getpid(), signal.SIGKILL)

    def torn_write(handle):
        status = os.fstat(handle)
        if stat.S_ISREG(status.st_mode) and next(steps) == fatal_step:
            os.ftruncate(handle, status.st_size // 2)
            os.kill(os.getpid(), signal.SIGKILL)
        fsync(handle)

    os.fsync = torn_write
    sys.addaudithook(watch)


def add_together(roots, folder, barrier):
    for root in roots:
        barrier.wait(60)
        add(root, folder)
