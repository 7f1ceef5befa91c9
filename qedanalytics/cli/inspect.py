"""`qed inspect`: say how files would be read, and write nothing."""

from argparse import ArgumentParser, Namespace

from qedanalytics.cli.options import (
    FILES_HELP,
    add_fetched_days,
    add_reading_arguments,
    place,
    settings_from,
)
from qedanalytics.cli.output import print_lines


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed inspect`."""
    parser.add_argument("files", nargs="+", type=place, metavar="FILE", help=FILES_HELP)
    parser.add_argument("--mapping", action="store_true", help="print a mapping for qed.toml")
    add_fetched_days(parser)
    add_reading_arguments(parser)


def run(arguments: Namespace) -> None:
    """Print how each file is read, or a mapping for it."""
    from qedanalytics.ingest import NoHeaderError, expand, inspect, mapping_for
    from qedanalytics.sources import fetched

    settings = settings_from(arguments)
    with fetched(arguments.files, settings, (arguments.first, arguments.last)) as files:
        sources, ignored = expand(files)
        print_lines([f"{name}: ignored, as not a log file." for name in ignored])
        for source in sources:
            try:
                print_lines((mapping_for if arguments.mapping else inspect)(source, settings))
            except NoHeaderError as error:
                if error.header.titles:
                    print_lines(mapping_for(source, settings))
                raise
