"""`qed ingest`: add logs to a store."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli._terminal import printable, show_progress


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="logs of intervals or of calls")
    add("--store", required=True, type=Path, metavar="DIR", help="the store; made if need be")
    add("--staffing", action="append", default=[], type=Path, metavar="FILE", help="a roster")
    add("--timezone", metavar="ZONE", help="the centre's zone, such as Europe/Amsterdam")
    add("--config", type=Path, metavar="FILE", help="settings (default: qed.toml, if there is one)")


def run(arguments: Namespace) -> None:
    from qedanalytics._settings import load_settings
    from qedanalytics.store import Store, ingest

    settings = load_settings(arguments.config, timezone=arguments.timezone)
    with show_progress() as progress:
        summary = ingest(
            arguments.files,
            arguments.store,
            settings,
            staffing=arguments.staffing,
            progress=progress,
        )
    queues = len(Store(arguments.store).queues())
    holds = f"{arguments.store} now holds {queues} {'queue' if queues == 1 else 'queues'}."
    for line in [*summary.lines(), holds]:
        print(printable(line))
