"""`qed plan`: agents per interval for the days to come."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from pathlib import Path

from qedanalytics.cli.options import add_source_arguments, day, settings_from
from qedanalytics.cli.output import print_lines, show_progress


def _share(text: str) -> float:
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1
    if not 0 <= share < 1:
        raise ArgumentTypeError(f'"{text}" is not a share. Write it as 0.05 or 5%')
    return share


def _factor(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a factor. For 10% more, write 1.1') from None


# By setting: its flag, type, placeholder and help.
_GOALS: dict[str, tuple[str, Callable[[str], object], str, str]] = {
    "target": (
        "--target",
        str,
        "80/20",
        "service level; the default, unless another goal is given",
    ),
    "max_mean_wait_s": ("--max-mean-wait", float, "S", "mean wait, in seconds"),
    "max_abandon": ("--max-abandon", _share, "SHARE", "callers who hang up"),
    "max_delayed": ("--max-delayed", _share, "SHARE", "callers who have to wait"),
    "max_blocked": ("--max-blocked", _share, "SHARE", "callers who get a busy signal"),
    "max_occupancy": ("--max-occupancy", _share, "SHARE", "working time spent on calls"),
    "shrinkage": ("--shrinkage", _share, "SHARE", "scheduled time not spent on or awaiting calls"),
    "wage": ("--wage", float, "COST", "of a scheduled agent-hour"),
    "lost_call_cost": ("--lost-call-cost", float, "COST", "of a call abandoned or blocked"),
    "waiting_minute_cost": ("--waiting-minute-cost", float, "COST", "of a minute's wait"),
}


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed plan`."""
    add_source_arguments(parser, out="reports/plan")
    add = parser.add_argument
    add("--from", dest="first", type=day, metavar="DATE", help="default: the day after the log")
    add("--days", type=int, default=7, metavar="N", help="default: %(default)s")
    add("--forecast", type=Path, metavar="FILE", help="your calls by interval, in place of ours")

    add = parser.add_argument_group("goals and costs").add_argument
    for setting, (flag, kind, placeholder, meaning) in _GOALS.items():
        add(flag, dest=setting, type=kind, metavar=placeholder, help=meaning)
    add("--least-cost", action="store_true", default=None, help="the team that costs least in all")

    add = parser.add_argument_group("what-ifs").add_argument
    add("--volume", type=_factor, default=1.0, metavar="FACTOR", help="1.1 is 10%% more calls")
    add("--aht", type=float, metavar="S", help="AHT, in seconds")
    add("--lines", type=int, metavar="N", help="room for calls in service and waiting")
    add("--pool", action="append", default=[], metavar="QUEUE", help="repeat to plan as one team")


def run(arguments: Namespace) -> None:
    """Plan the agents, write the plan and print it by day."""
    from qedanalytics.planning import WhatIf
    from qedanalytics.report import check_plan_folder, plan_lines, write_plan
    from qedanalytics.workflows import Sources, plan_logs

    goals = {setting: getattr(arguments, setting) for setting in (*_GOALS, "least_cost")}
    settings = settings_from(arguments, model=arguments.model, **goals)
    check_plan_folder(arguments.out, [*arguments.files, *arguments.staffing, arguments.forecast])
    sources = Sources(arguments.files, arguments.staffing, arguments.store, arguments.queue)
    what_if = WhatIf(
        arguments.first, arguments.days, arguments.volume, arguments.aht, arguments.lines
    )
    pool, forecast = arguments.pool, arguments.forecast
    with show_progress() as progress:
        plans, files = plan_logs(sources, settings, what_if, pool, forecast, progress)
    table, *_ = write_plan(plans, arguments.out)
    print_lines([*files, "", *plan_lines(plans), "", f"The plan by interval is {table}."])
