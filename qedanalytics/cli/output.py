"""What the commands print, and their progress on the terminal."""

import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qedanalytics.core.progress import Progress


def print_lines(lines: Iterable[str]) -> None:
    """Print each line at once, without any character that a terminal would act on."""
    for line in lines:
        print(printable(line), flush=True)


def print_summary(lines: Sequence[str], out: Path) -> None:
    """Print an audit's summary, and say where its report is.

    Lines are folded for a person at a terminal, and left whole for a log file.
    """
    from qedanalytics.report import REPORT

    width = shutil.get_terminal_size().columns
    for line in map(printable, lines):
        fold = sys.stdout.isatty() and len(line) > width
        print(textwrap.fill(line, width, subsequent_indent="  ") if fold else line)
    print(f"\nThe report is {printable(str(out / REPORT))} and the tables are beside it.")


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
