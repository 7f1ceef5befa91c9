"""`qed schedule`: the cheapest shifts that meet the target in the days to come."""

from argparse import ArgumentParser, Namespace

from qedanalytics.cli.options import settings_from, share
from qedanalytics.cli.output import print_lines, show_progress
from qedanalytics.cli.planning_options import add_planning_arguments, what_to_plan

_GOALS = ("target", "max_occupancy", "shrinkage", "wage")
_RULES = ("floor", "max_part_time", "time_limit_s")


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed schedule`."""
    add_planning_arguments(parser, "reports/schedule", _GOALS)
    add = parser.add_argument_group("shifts", "Their kinds are set in qed.toml.").add_argument
    add("--floor", type=share, metavar="SHARE", help="service in every interval (default: 50%%)")
    add("--max-part-time", type=share, metavar="SHARE", help="of the shifts")
    add("--hours", type=float, metavar="N", help="give the best service for so many hours")
    add("--headcount", type=int, metavar="N", help="give the best service for so many people")
    add("--time-limit", dest="time_limit_s", type=float, metavar="S", help="a queue (default: 20)")


def run(arguments: Namespace) -> None:
    """Choose the shifts, write them and print them by day."""
    from qedanalytics.report import check_schedule_folder, schedule_outlook, write_schedule
    from qedanalytics.scheduling import Budget
    from qedanalytics.workflows import schedule_logs

    given, forecast = vars(arguments), arguments.forecast
    rules = {name: given[name] for name in _RULES if given[name] is not None}
    goals = {name: given[name] for name in _GOALS}
    settings = settings_from(arguments, model=arguments.model, schedule=rules or None, **goals)
    check_schedule_folder(arguments.out, [*arguments.files, *arguments.staffing, forecast])
    sources, what_if = what_to_plan(arguments)
    budget = Budget(arguments.hours, arguments.headcount)
    with show_progress() as progress:
        found = schedule_logs(
            sources, settings, what_if, arguments.pool, forecast, budget, progress
        )
    outlook = schedule_outlook(*found)
    shifts, *_, page = write_schedule(outlook, arguments.out)
    print_lines([*outlook.lines(), "", f"The shifts are in {shifts}. Their page is {page}."])
