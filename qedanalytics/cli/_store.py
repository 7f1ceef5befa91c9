"""`qed store`: list a store's queues and files, remove either, or give it a time zone."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli._printing import print_lines
from qedanalytics.cli._reading import add_shared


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
    from qedanalytics import store as stores
    from qedanalytics._settings import load_settings
    from qedanalytics.report import aligned

    settings = load_settings(arguments.config, timezone=arguments.timezone)
    store = stores.Store(arguments.folder or arguments.store)
    if arguments.remove_file is not None:
        print_lines(stores.remove_file(store, arguments.remove_file, settings))
    elif arguments.remove_queue is not None:
        print_lines(stores.remove_queue(store, arguments.remove_queue, settings))
    elif arguments.timezone:
        print_lines(stores.set_timezone(store, settings))
    else:
        zone = f"times in {store.timezone}" if store.timezone else "clock times with no zone"
        queues, files = aligned(stores.queue_table(store)), aligned(stores.file_table(store))
        print_lines([f"{store.path} keeps {zone}.", "", *queues, "", *files])
