"""The flags that `qed plan` and `qed schedule` have in common."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from qedanalytics.cli.options import add_source_arguments, day, factor, seconds, share

if TYPE_CHECKING:
    from qedanalytics.planning import WhatIf
    from qedanalytics.workflows import Sources

# By setting: its flag, type, placeholder and help.
GOALS: dict[str, tuple[str, Callable[[str], object], str, str]] = {
    "target": (
        "--target",
        str,
        "80/20",
        "service level; the default, unless another goal is given",
    ),
    "max_mean_wait_s": ("--max-mean-wait", seconds, "S", "mean wait, in seconds"),
    "max_abandon": ("--max-abandon", share, "SHARE", "callers who hang up"),
    "max_delayed": ("--max-delayed", share, "SHARE", "callers who have to wait"),
    "max_blocked": ("--max-blocked", share, "SHARE", "callers who get a busy signal"),
    "max_occupancy": ("--max-occupancy", share, "SHARE", "working time spent on calls"),
    "shrinkage": ("--shrinkage", share, "SHARE", "scheduled time not spent on or awaiting calls"),
    "wage": ("--wage", float, "COST", "of a scheduled agent-hour"),
    "lost_call_cost": ("--lost-call-cost", float, "COST", "of a call abandoned or blocked"),
    "waiting_minute_cost": ("--waiting-minute-cost", float, "COST", "of a minute's wait"),
}


def add_planning_arguments(parser: ArgumentParser, out: str, goals: Iterable[str]) -> None:
    """Add the flags of the days, of these goals and of the what-ifs."""
    add_source_arguments(parser, out)
    add = parser.add_argument
    add("--from", dest="first", type=day, metavar="DATE", help="default: the day after the log")
    add("--days", type=int, default=7, metavar="N", help="default: %(default)s")
    add("--forecast", type=Path, metavar="FILE", help="your calls by interval, in place of ours")

    add = parser.add_argument_group("goals and costs").add_argument
    for setting in goals:
        flag, kind, placeholder, meaning = GOALS[setting]
        add(flag, dest=setting, type=kind, metavar=placeholder, help=meaning)

    add = parser.add_argument_group("what-ifs").add_argument
    add("--volume", type=factor, default=1.0, metavar="FACTOR", help="1.1 is 10%% more calls")
    add("--aht", type=seconds, metavar="S", help="AHT, in seconds or as m:ss")
    add("--lines", type=int, metavar="N", help="room for calls in service and waiting")
    add("--pool", action="append", default=[], metavar="QUEUE", help="repeat to plan as one team")


def what_to_plan(arguments: Namespace) -> "tuple[Sources, WhatIf]":
    """Turn those flags into what is read, and what is planned from it."""
    from qedanalytics.planning import WhatIf
    from qedanalytics.workflows import Sources

    sources = Sources(arguments.files, arguments.staffing, arguments.store, arguments.queue)
    days = arguments.first, arguments.days
    return sources, WhatIf(*days, arguments.volume, arguments.aht, arguments.lines)
