"""What the commands print."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path

from qedanalytics.cli._terminal import printable


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line), flush=True)


def print_summary(lines: Sequence[str], out: Path) -> None:
    """Lines are folded for a person at a terminal, and left whole for a log file."""
    from qedanalytics.report import REPORT

    width = shutil.get_terminal_size().columns
    for line in map(printable, lines):
        fold = sys.stdout.isatty() and len(line) > width
        print(textwrap.fill(line, width, subsequent_indent="  ") if fold else line)
    print(f"\nThe report is {printable(str(out / REPORT))} and the tables are beside it.")
