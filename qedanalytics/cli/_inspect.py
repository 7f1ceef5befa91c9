"""`qed inspect`: say how files would be read, and write nothing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli._reading import FILES_HELP, add_reading_arguments, settings_from
from qedanalytics.cli._terminal import printable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=FILES_HELP)
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    from qedanalytics.ingest import NoHeaderError, expand, inspect, mapping_to_start_from

    settings = settings_from(arguments)
    sources, ignored = expand(arguments.files)
    _show([f"{name}: ignored, as not a log file." for name in ignored])
    for source in sources:
        try:
            _show(inspect(source, settings))
        except NoHeaderError as error:
            if error.titles:
                _show(["# For qed.toml", *mapping_to_start_from(error.titles, settings)])
            raise


def _show(lines: list[str]) -> None:
    for line in lines:
        print(printable(line), flush=True)
