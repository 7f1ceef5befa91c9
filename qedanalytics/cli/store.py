"""`qed store`: list a store's queues and files, remove either, or give it a time zone."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import add_shared
from qedanalytics.cli.output import print_lines


def add_arguments(parser: ArgumentParser) -> None:
    which = parser.add_mutually_exclusive_group(required=True).add_argument
    which("folder", nargs="?", type=Path, metavar="DIR", help="the store")
    which("--store", type=Path, metavar="DIR", help="the same, as other commands take it")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--remove-file", metavar="NAME", help="take out this file's rows; give its name or its id")
    add("--remove-queue", metavar="NAME", help="take out this queue, with its staffing")
    add("--timezone", metavar="ZONE", help="give this zone to a store that has none")
    add_shared(parser, "--config")


def run(arguments: Namespace) -> None:
    from qedanalytics.core.settings import load_settings
    from qedanalytics.report import aligned
    from qedanalytics.store import (
        Store,
        file_table,
        queue_table,
        remove_file,
        remove_queue,
        set_timezone,
    )

    settings = load_settings(arguments.config, timezone=arguments.timezone)
    store = Store(arguments.folder or arguments.store)
    if arguments.remove_file is not None:
        print_lines(remove_file(store, arguments.remove_file, settings))
    elif arguments.remove_queue is not None:
        print_lines(remove_queue(store, arguments.remove_queue, settings))
    elif arguments.timezone:
        print_lines(set_timezone(store, settings))
    else:
        zone = f"times in {store.timezone}" if store.timezone else "clock times with no zone"
        queues, files = aligned(queue_table(store)), aligned(file_table(store))
        print_lines([f"{store.path} keeps {zone}.", "", *queues, "", *files])
