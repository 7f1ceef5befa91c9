"""`qed audit`: from logs or a store to tables, a report and a summary."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from qedanalytics.cli.options import add_source_arguments, day, settings_from
from qedanalytics.cli.output import print_lines, print_summary, show_progress


def add_arguments(parser: ArgumentParser) -> None:
    """Add the flags of `qed audit`."""
    add_source_arguments(parser, out="reports/audit")
    add = parser.add_argument
    add("--from", dest="first", type=day, metavar="DATE", help="first day to report")
    add("--to", dest="last", type=day, metavar="DATE", help="last day to report")
    add("--forecast", type=Path, metavar="FILE", help="your forecast of those days, to audit too")
    add("--target", metavar="80/20", help="the service level to judge by (default: 80/20)")
    add("--alpha", type=float, help="share of ordinary hours outside each band (default: 0.01)")


def run(arguments: Namespace) -> None:
    """Audit the logs or the store, write the report and print its summary."""
    from qedanalytics.ingest import QUARANTINE
    from qedanalytics.report import check_folder, summary_lines
    from qedanalytics.workflows import Sources, audit_logs

    settings = settings_from(
        arguments, alpha=arguments.alpha, target=arguments.target, model=arguments.model
    )
    check_folder(arguments.out, [*arguments.files, *arguments.staffing, arguments.forecast])
    sources = Sources(arguments.files, arguments.staffing, arguments.store, arguments.queue)
    with show_progress() as progress:
        audit = audit_logs(
            sources, settings, arguments.first, arguments.last, arguments.forecast, progress
        )
        progress("Writing the report")
        audit.write(arguments.out)
    print_summary(summary_lines(audit.findings), arguments.out)
    if audit.quarantine:
        print_lines([f"The rows set aside are listed in {arguments.out / QUARANTINE}."])
