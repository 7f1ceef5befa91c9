"""`qed replay`: the calls that came, against another roster, AHT or volume."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import (
    FILES_HELP,
    add_reading_arguments,
    day,
    factor,
    place,
    settings_from,
    share,
)
from qedanalytics.cli.output import print_lines, show_progress


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed replay`."""
    add = parser.add_argument
    add("files", nargs="*", type=place, metavar="FILE", help=FILES_HELP)
    for flag, purpose in (("--staffing", "to try"), ("--actual", "that was worked")):
        add(
            flag,
            action="append",
            default=[],
            type=place,
            metavar="FILE",
            help=f"the roster {purpose}",
        )
    add("--store", type=Path, metavar="DIR", help="use this store, after adding any FILE to it")
    add("--out", type=Path, default="reports/replay", metavar="DIR", help="default: %(default)s")
    add("--queue", action="append", default=[], metavar="NAME", help="only this; may be repeated")
    add("--from", dest="first", type=day, metavar="DATE", help="first day to replay")
    add("--to", dest="last", type=day, metavar="DATE", help="last day to replay")
    add("--target", metavar="80/20", help="the service level to count by (default: 80/20)")
    add("--replays", type=int, default=20, metavar="N", help="default: %(default)s")
    add("--seed", type=int, default=0, help="the same seed gives the same replays")
    add_reading_arguments(parser)
    add = parser.add_argument_group("what-ifs").add_argument
    add("--volume", type=factor, default=1.0, metavar="FACTOR", help="1.1 is 10%% more calls")
    add("--aht", type=float, metavar="S", help="AHT, in seconds")
    add("--shrinkage", type=share, default=0.0, metavar="SHARE", help="of the roster to try")


def run(arguments: Namespace) -> None:
    """Replay the calls, write the intervals, and print the check and the result."""
    from qedanalytics.replay import Scenario
    from qedanalytics.report import check_replay_folder, replay_lines, write_replay
    from qedanalytics.workflows import Sources, replay_logs

    settings, rosters = settings_from(arguments, target=arguments.target), arguments.staffing
    check_replay_folder(arguments.out, [*arguments.files, *arguments.actual, *rosters])
    sources = Sources(arguments.files, arguments.actual, arguments.store, arguments.queue)
    what_ifs = arguments.volume, arguments.aht, arguments.shrinkage
    scenario = Scenario(*what_ifs, arguments.replays, arguments.seed)
    period = arguments.first, arguments.last
    with show_progress() as progress:
        replays, files = replay_logs(sources, rosters, settings, scenario, period, progress)
    table, _ = write_replay(replays, arguments.out)
    print_lines([*replay_lines(replays, files), "", f"The replay by interval is {table}."])
