"""Keeping the solver's stray lines out of the user's output."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_STDOUT, _ONE_AT_A_TIME = 1, threading.Lock()


@contextmanager
def without_stdout() -> Iterator[None]:
    """The HiGHS in scipy 1.17 prints a line of debugging from C, whatever its options say."""
    with _ONE_AT_A_TIME, Path(os.devnull).open("w") as nowhere, ExitStack() as undo:
        with suppress(OSError, AttributeError, ValueError):  # a service may have no stdout
            sys.stdout.flush()
            saved = os.dup(_STDOUT)
            undo.callback(os.close, saved)
            undo.callback(os.dup2, saved, _STDOUT)
            os.dup2(nowhere.fileno(), _STDOUT)
        yield
