"""`qed ingest`: add logs to a store."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import (
    FILES_HELP,
    add_fetched_days,
    add_reading_arguments,
    add_shared,
    place,
    settings_from,
)
from qedanalytics.cli.output import print_lines, show_progress
from qedanalytics.core.words import counted


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed ingest`."""
    add = parser.add_argument
    add("files", nargs="*", type=place, metavar="FILE", help=FILES_HELP)
    add("--store", required=True, type=Path, metavar="DIR", help="the store; made if need be")
    add_shared(parser, "--staffing")
    add_fetched_days(parser)
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    """Add the logs to the store, and print what became of each."""
    from qedanalytics.ingest import QUARANTINE
    from qedanalytics.store import Store, ingest

    settings = settings_from(arguments)
    with show_progress() as progress:
        summary = ingest(
            arguments.files,
            arguments.store,
            settings,
            staffing=arguments.staffing,
            period=(arguments.first, arguments.last),
            progress=progress,
        )
    queues = counted(len(Store(arguments.store).queues()), "queue")
    lines = summary.lines()
    if any(file.set_aside for file in summary.files):
        lines.append(f"The rows set aside are listed in {arguments.store / QUARANTINE}.")
    print_lines([*lines, f"{arguments.store} now holds {queues}."])
