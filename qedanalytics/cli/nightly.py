"""`qed nightly`: one run of the nightly flow, for cron or by hand."""

import os
from argparse import ArgumentParser, Namespace
from contextlib import chdir
from pathlib import Path

from qedanalytics.cli.embedded_prefect import private_prefect_home
from qedanalytics.cli.nightly_checks import alerting, check_nightly
from qedanalytics.cli.options import add_nightly_arguments, day, nightly_parameters
from qedanalytics.cli.output import print_lines


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed nightly`."""
    add = parser.add_argument
    add_nightly_arguments(parser)
    add("--date", type=day, help="the day to score (default: yesterday, in the centre's zone)")


def run(arguments: Namespace) -> None:
    """Run the nightly flow once, and print its account even if it fails."""
    try:
        print_lines(_run_flow(arguments))
    except Exception as error:
        print_lines(getattr(error, "__notes__", ()))
        raise


def _run_flow(arguments: Namespace) -> list[str]:
    arguments.config = arguments.config or next(Path().glob("qed.toml"), None)
    parameters = nightly_parameters(arguments)
    with alerting(arguments):
        check_nightly(arguments)
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    # By default a run has its own embedded server: two that start on one database can collide.
    configured = os.environ.get("PREFECT_API_URL") or os.environ.get("PREFECT_HOME")
    with chdir(Path() if configured else private_prefect_home()):
        from qedanalytics.flows import nightly

        try:
            return list(nightly(**parameters, day=arguments.date))
        except RuntimeError as error:
            if "Failed to reach API" not in str(error):
                raise
    # The flow never started, so it could not raise the alert itself.
    with alerting(arguments):
        raise ConnectionError(
            "The Prefect server in PREFECT_API_URL does not answer. Start it, or unset that."
        )
