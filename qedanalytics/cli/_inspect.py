"""`qed inspect`: say how files would be read, and write nothing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli._printing import print_lines
from qedanalytics.cli._reading import FILES_HELP, add_reading_arguments, settings_from


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=FILES_HELP)
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    from qedanalytics.ingest import NoHeaderError, expand, inspect, mapping_to_start_from

    settings = settings_from(arguments)
    sources, ignored = expand(arguments.files)
    print_lines([f"{name}: ignored, as not a log file." for name in ignored])
    for source in sources:
        try:
            print_lines(inspect(source, settings))
        except NoHeaderError as error:
            if error.titles:
                print_lines(["# For qed.toml", *mapping_to_start_from(error.titles, settings)])
            raise
