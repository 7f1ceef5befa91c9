"""`qed audit`: from logs or a store to tables, a report and a summary."""

import shutil
import sys
import textwrap
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from qedanalytics.cli._reading import FILES_HELP, add_reading_arguments, settings_from
from qedanalytics.cli._terminal import printable, show_progress


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help=FILES_HELP)
    add(
        "--staffing",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="a roster; may be repeated",
    )
    add("--out", type=Path, default="reports/audit", metavar="DIR", help="default: %(default)s")
    add("--store", type=Path, metavar="DIR", help="audit this store, after adding any FILE to it")
    add("--from", dest="first", type=_day, metavar="DATE", help="first day to report")
    add("--to", dest="last", type=_day, metavar="DATE", help="last day to report")
    add("--queue", action="append", default=[], metavar="NAME", help="only this; may be repeated")
    add("--alpha", type=float, help="share of ordinary hours outside each band (default: 0.01)")
    add("--model", choices=("auto", "erlang-a", "modulated"), help="of demand (default: auto)")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    from qedanalytics._pipeline import audit_logs
    from qedanalytics.ingest import QUARANTINE
    from qedanalytics.report import check_folder, summary_lines

    settings = settings_from(arguments, alpha=arguments.alpha, model=arguments.model)
    check_folder(arguments.out, [*arguments.files, *arguments.staffing])
    with show_progress() as progress:
        audit = audit_logs(
            arguments.files,
            settings,
            staffing=arguments.staffing,
            store=arguments.store,
            queues=arguments.queue,
            first=arguments.first,
            last=arguments.last,
            progress=progress,
        )
        progress("Writing the report")
        audit.write(arguments.out)
    print_summary(summary_lines(audit.findings), arguments.out)
    if audit.quarantine:
        print(printable(f"The rows set aside are listed in {arguments.out / QUARANTINE}."))


def print_summary(lines: Sequence[str], out: Path) -> None:
    """Lines are folded for a person at a terminal, and left whole for a log file."""
    from qedanalytics.report import REPORT

    width = shutil.get_terminal_size().columns
    for line in map(printable, lines):
        fold = sys.stdout.isatty() and len(line) > width
        print(textwrap.fill(line, width, subsequent_indent="  ") if fold else line)
    print(f"\nThe report is {printable(str(out / REPORT))} and the tables are beside it.")


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a day. Write it as 2025-03-04') from None
