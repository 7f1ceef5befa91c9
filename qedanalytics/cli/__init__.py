"""The `qed` command.

Each subcommand is a module with `add_arguments` and `run`. They import the library inside `run`,
so that `qed --help` is instant.
"""

import argparse
import io
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module

from qedanalytics import InputError, __version__

_COMMANDS = {
    "app": "open a page in your browser, on which to drop an export",
    "demo": "run the whole pipeline through Prefect, on a simulated centre",
    "audit": "flag the hours that left their bands, and judge the staffing",
    "plan": "plan the agents for the days to come",
    "schedule": "choose the cheapest shifts that meet the target",
    "replay": "play the calls that came against another roster, AHT or volume",
    "nightly": "ingest what is new in an inbox, and score yesterday",
    "ingest": "add logs to a store",
    "store": "list a store's queues and files, remove either, or give it a time zone",
    "serve": "do the nightly run on a schedule, with a Prefect server",
    "inspect": "say how a file is read, and which analyses it allows",
    "calc": "answer one staffing question, about calls or a daily backlog",
    "simulate": "write the logs of a simulated centre, and the truth behind them",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return 0 if done, 2 for bad input or usage, and 1 for anything else."""
    words = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog="qed", description="Audit call-centre staffing.")
    parser.add_argument("--version", action="version", version=f"qed {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if words and words[0] == name:
            module = import_module(f"qedanalytics.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    if not words:  # a newcomer's first try
        parser.print_help(sys.stderr)
        parser.exit(2)
    arguments = parser.parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a queue's name may not fit its encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(arguments.run(arguments) or 0)
    except (InputError, OSError) as error:
        print(f"qed: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 1
    except Exception:
        traceback.print_exc()
        print("qed: this is a fault in qedanalytics. Please report it.", file=sys.stderr)
        return 1
