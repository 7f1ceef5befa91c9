"""`qed app`: a local page on which to drop an export and get its audit."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import flag_type
from qedanalytics.cli.output import print_lines
from qedanalytics.core.typed_values import whole


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed app`."""
    add = parser.add_argument
    purpose = "keeps the runs and your choices (default: %(default)s)"
    add("--folder", type=Path, default="~/.qedanalytics", metavar="DIR", help=purpose)
    add("--port", type=flag_type(whole), default=0, metavar="N", help="default: any that is free")
    add("--no-browser", action="store_true", help="only print the address")


def run(arguments: Namespace) -> None:
    """Serve the page until the user stops it."""
    import threading
    import webbrowser

    from qedanalytics.app import serve

    folder = arguments.folder.expanduser().absolute()

    def announce(address: str) -> None:
        print_lines(
            [
                f"qed app is at {address}",
                f"Its runs are kept in {folder}. Leave this window open; Ctrl+C stops it.",
            ]
        )
        if not arguments.no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(folder, arguments.port, announce)
