"""`qed demo`: simulate a centre with planted incidents, and find them with the Prefect flow."""

import sys
from argparse import ArgumentParser, Namespace
from contextlib import chdir
from pathlib import Path
from typing import TYPE_CHECKING

from qedanalytics.cli.embedded_prefect import private_prefect_home
from qedanalytics.cli.output import print_summary, show_progress

if TYPE_CHECKING:
    import polars as pl


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed demo`."""
    add = parser.add_argument
    add("--out", type=Path, default="reports/demo", metavar="DIR", help="default: %(default)s")


def run(arguments: Namespace) -> None:
    """Simulate a centre, audit it with the flow, and say how many planted hours were found."""
    from qedanalytics.report import check_folder
    from qedanalytics.simulate import Centre, simulate

    out = arguments.out.absolute()
    for folder in (out, out / "simulated"):
        check_folder(folder)
    print("The demo takes about a minute.", file=sys.stderr)
    # In an empty folder, no qed.toml, prefect.toml or .env of the user's is picked up.
    with show_progress() as progress, chdir(private_prefect_home()):
        progress("Simulating a centre")
        simulation = simulate(Centre.untidy(service_level=0.9, incidents=9), seed=1)
        _, calls, roster, *_ = simulation.write(out / "simulated", report=True)
        progress("Running the audit on Prefect's embedded server")
        from qedanalytics.flows import staffing_audit

        result = staffing_audit([calls], staffing=[roster], store=Path("store").absolute(), out=out)
    score = _score(simulation.incidents, result.incidents)
    print_summary([*str(result).splitlines(), "", score], arguments.out)


def _score(planted: "pl.DataFrame", incidents: "pl.DataFrame") -> str:
    spans = incidents.select("start", "end").rows()
    found = sum(any(start <= hour < end for start, end in spans) for hour in planted["hour"])
    return (
        f"The audit found {found} of the {planted.height} hours in which the simulator planted a "
        "surge, absent agents, slow calls or a lost skill."
    )
