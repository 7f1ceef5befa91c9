"""`qed serve`: the nightly run on a schedule, until it is told to stop."""

import os
import signal
from argparse import ArgumentParser, Namespace
from contextlib import suppress

from qedanalytics import InputError
from qedanalytics.cli.nightly_checks import alerting, check_nightly
from qedanalytics.cli.options import add_nightly_arguments, nightly_parameters
from qedanalytics.cli.output import print_lines


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed serve`."""
    add = parser.add_argument
    add_nightly_arguments(parser)
    add("--cron", default="0 5 * * *", help='when to run (default: "%(default)s")')
    add("--port", type=int, help="of the server that is started on 127.0.0.1 (default: 4200)")


def run(arguments: Namespace) -> None:
    """Run the nightly flow on its schedule until interrupted."""
    from tzlocal import get_localzone_name

    with alerting(arguments):
        _check_writable(arguments)
        zone = check_nightly(arguments) or get_localzone_name() or "UTC"
    from qedanalytics.flows import serve_nightly

    _stop_on_signals()
    with suppress(KeyboardInterrupt):
        serve_nightly(nightly_parameters(arguments), arguments.cron, zone, arguments.port, _say)
    _say("Stopped.")


def _check_writable(arguments: Namespace) -> None:
    for name in ("store", "out"):
        folder = getattr(arguments, name)
        nearest = next(filter(os.path.lexists, (folder, *folder.absolute().parents)), folder)
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest} is not a folder that can be written. Correct --{name}.")


def _stop_on_signals() -> None:
    """Treat a service manager's stop, and a closed terminal, as Ctrl-C."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def _say(line: str) -> None:
    print_lines([line])
