"""`qed plan`: agents per interval for the days to come."""

from argparse import ArgumentParser, Namespace

from qedanalytics.cli.options import settings_from
from qedanalytics.cli.output import print_lines, show_progress
from qedanalytics.cli.planning_options import GOALS, add_planning_arguments, what_to_plan


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed plan`."""
    add_planning_arguments(parser, "reports/plan", GOALS)
    purpose = "the team that costs least in all"
    parser.add_argument("--least-cost", action="store_true", default=None, help=purpose)


def run(arguments: Namespace) -> None:
    """Plan the agents, write the plan and print it by day."""
    from qedanalytics.report import check_plan_folder, plan_outlook, write_plan
    from qedanalytics.workflows import plan_logs

    goals = {setting: getattr(arguments, setting) for setting in (*GOALS, "least_cost")}
    settings = settings_from(arguments, model=arguments.model, **goals)
    check_plan_folder(arguments.out, [*arguments.files, *arguments.staffing, arguments.forecast])
    (sources, what_if), pool = what_to_plan(arguments), arguments.pool
    with show_progress() as progress:
        outlook = plan_outlook(
            *plan_logs(sources, settings, what_if, pool, arguments.forecast, progress)
        )
    table, *_, page = write_plan(outlook, arguments.out)
    print_lines([*outlook.lines(), "", f"The plan by interval is {table}. Its page is {page}."])
