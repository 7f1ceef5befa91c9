"""`qed inspect`: say how files would be read, and write nothing."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import FILES_HELP, add_reading_arguments, settings_from
from qedanalytics.cli.output import print_lines


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help=FILES_HELP)
    parser.add_argument("--mapping", action="store_true", help="print a mapping for qed.toml")
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    from qedanalytics.ingest import NoHeaderError, expand, inspect, mapping_for

    settings = settings_from(arguments)
    sources, ignored = expand(arguments.files)
    print_lines([f"{name}: ignored, as not a log file." for name in ignored])
    for source in sources:
        try:
            print_lines((mapping_for if arguments.mapping else inspect)(source, settings))
        except NoHeaderError as error:
            if error.header.titles:
                print_lines(mapping_for(source, settings))
            raise
