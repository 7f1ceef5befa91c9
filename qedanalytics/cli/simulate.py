"""`qed simulate`: write the logs of a simulated centre, and the truth behind them."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qedanalytics.cli.options import day
from qedanalytics.core.errors import InputError

_NAMES = ("intervals.csv", "calls.csv", "staffing.csv", "incidents.csv", "truth.csv")
# Flag: the field of Centre that it sets, its type and its help. The defaults are Centre's.
_OPTIONS: dict[str, tuple[str, Callable[[str], Any], str]] = {
    "--peak-agents": ("peak_agents", int, "working agents in the busiest half-hour"),
    "--weeks": ("weeks", int, "length of the log"),
    "--start": ("start", day, "first day, as 2025-01-06"),
    "--queue": ("queue", str, "name of the queue"),
    "--interval-minutes": ("interval_minutes", int, "5, 10, 15, 20, 30 or 60"),
    "--aht": ("aht_s", float, "AHT (mean handle time) in seconds"),
    "--handle-law": ("handle_law", str, "such as lognormal, exponential or gamma"),
    "--patience": ("patience_s", float, "mean patience in seconds, or inf"),
    "--patience-law": ("patience_law", str, "as for --handle-law"),
    "--day-noise": ("day_noise", float, "relative noise in demand by day, such as 0.1"),
    "--interval-noise": ("interval_noise", float, "the same by half-hour"),
    "--drift": ("drift", float, "growth of demand a week, such as 0.01"),
    "--state-stay-minutes": ("state_stay_minutes", float, "mean stay at one of --state-levels"),
    "--availability": ("availability", float, "share of logged agents who are working"),
    "--availability-spread": ("availability_spread", float, "its standard deviation"),
    "--spare-lines": ("spare_lines", int, "lines beyond the logged agents"),
    "--incidents": ("incidents", int, "hours with a planted incident"),
    "--incident-size": ("incident_size", float, "a factor on their strength"),
    "--ring": ("ring_s", float, "mean seconds of ringing at a desk"),
    "--wrap": ("wrap_s", float, "mean seconds of wrap-up"),
    "--break-share": ("break_share", float, "share of a shift spent on breaks"),
    "--redial-share": ("redial_share", float, "share of unanswered callers who try again"),
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed simulate`."""
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the CSV files")
    add("--seed", type=int, default=0, help="the same seed gives the same calls (default: 0)")
    add("--no-calls", action="store_true", help="leave out calls.csv, by far the largest file")
    add("--report", action="store_true", help="also write report.csv, as a phone system would")
    add("--overwrite", action="store_true", help="replace logs that are already in the folder")
    centre = parser.add_argument_group("the centre", "Defaults: docs/reference/simulation.md.")
    add = centre.add_argument
    add("--untidy", action="store_true", help="three queues, skills, breaks and redials")
    for flag, (field, kind, purpose) in _OPTIONS.items():
        add(flag, dest=field, type=kind, default=SUPPRESS, metavar="VALUE", help=purpose)
    add("--state-levels", type=float, nargs="+", default=(), metavar="X", help="demand factors")
    add("--target", default="80/20", help="what the roster aims for, as percent / seconds")
    add("--open", nargs="+", metavar="DAY=SPAN", help="opening hours, such as mon=08:00-18:00")


def run(arguments: Namespace) -> None:
    """Simulate the centre and write its logs."""
    from qedanalytics.core.files.output_folder import check_names, write_all
    from qedanalytics.core.target import parse_target
    from qedanalytics.simulate import Centre, simulate

    given = vars(arguments)
    target = parse_target(arguments.target)
    if arguments.open:
        given["opening_hours"] = dict(item.partition("=")[::2] for item in arguments.open)
    fields = (*(field for field, _, _ in _OPTIONS.values()), "opening_hours", "state_levels")
    centre = (Centre.untidy if arguments.untidy else Centre)(
        **{field: given[field] for field in fields if field in given},
        service_level=target.share,
        target_s=target.seconds,
    )
    names = [*_NAMES, *["report.csv"] * arguments.report]
    _check_folder(arguments.out, names, arguments.overwrite)
    check_names(arguments.out, names)
    simulation = simulate(centre, arguments.seed)
    paths = simulation.write(arguments.out, calls=not arguments.no_calls, report=arguments.report)
    if arguments.no_calls:  # an earlier run's calls would not match the new logs
        write_all(arguments.out, {"calls.csv": None})
    calls, incidents = simulation.intervals["offered"].sum(), len(simulation.incidents)
    print(f"Simulated {calls:,} calls in {7 * centre.weeks} days; incidents planted: {incidents}.")
    print(*(f"  {path}" for path in paths), sep="\n")


def _check_folder(folder: Path, names: list[str], overwrite: bool) -> None:
    """Real exports may well have the same names as the simulated ones."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    for name in names:
        if (folder / name).exists() and not overwrite:
            raise InputError(f"{folder / name} exists. Choose another --out, or add --overwrite.")
