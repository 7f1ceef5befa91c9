"""`qed store`: list a store's queues and files, remove either, or give it a time zone."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import add_shared
from qedanalytics.cli.output import print_lines


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed store`."""
    which = parser.add_mutually_exclusive_group(required=True).add_argument
    which("folder", nargs="?", type=Path, metavar="DIR", help="the store")
    which("--store", type=Path, metavar="DIR", help="the same, as other commands take it")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--remove-file", metavar="NAME", help="take out this file's rows; give its name or its id")
    add("--remove-queue", metavar="NAME", help="take out this queue, with its staffing")
    add("--timezone", metavar="ZONE", help="give this zone to a store that has none")
    add_shared(parser, "--config")


def run(arguments: Namespace) -> None:
    """Make the one change that the flags ask for, or else list the store."""
    from qedanalytics.core.settings import load_settings
    from qedanalytics.store import Store, listing, remove_file, remove_queue, set_timezone

    settings = load_settings(arguments.config, timezone=arguments.timezone)
    store = Store(arguments.folder or arguments.store)
    if arguments.remove_file is not None:
        print_lines(remove_file(store, arguments.remove_file, settings))
    elif arguments.remove_queue is not None:
        print_lines(remove_queue(store, arguments.remove_queue, settings))
    elif arguments.timezone:
        print_lines(set_timezone(store, settings))
    else:
        print_lines(listing(store))
