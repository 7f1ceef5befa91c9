"""Progress on the terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from qedanalytics._progress import Progress

_SECONDS_BETWEEN_LINES = 5.0


def printable(text: str) -> str:
    """Text from a log, with nothing in it that a terminal would take for a command."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


@contextmanager
def show_progress() -> Iterator[Progress]:
    """Show the current step on stderr: a spinner on a terminal, else a line every few seconds."""
    if not sys.stderr.isatty():
        yield _occasional_lines()
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Starting") as status:
        yield lambda step: status.update(Text(printable(step)))


def _occasional_lines() -> Progress:
    last_line = time.monotonic()

    def report(step: str) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            print(printable(step), file=sys.stderr, flush=True)

    return report
