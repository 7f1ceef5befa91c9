"""A plan as files, and as a summary by day."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from qedanalytics.core.files.output_folder import check_names, write_all
from qedanalytics.planning import QueuePlan
from qedanalytics.report.charts.outlook import interval_charts
from qedanalytics.report.outlook import Outlook, QueueOutlook, hours_of, level_of, shown
from qedanalytics.report.table_files import as_csv, as_parquet
from qedanalytics.report.text.headline import Figure
from qedanalytics.report.text.wording import day_name

_FILES: dict[str, Callable[[Outlook], bytes]] = {
    "plan.csv": lambda outlook: as_csv(outlook.tables["Intervals"]),
    "plan.parquet": lambda outlook: as_parquet(outlook.tables["Intervals"]),
    "plan.xlsx": Outlook.workbook,
    "plan.html": Outlook.page,
}
_HEADINGS = (
    *("Day", "Calls", "Peak agents", "Agent-hours", "Scheduled", "Service level"),
    *("Erlang C hours", "Erlang C level"),
)


def check_plan_folder(out: Path, inputs: Iterable[object]) -> None:
    """Raise InputError if `out` cannot take a plan's files, or one would replace an input."""
    check_names(out, _FILES, inputs)


def write_plan(outlook: Outlook, out: Path) -> list[Path]:
    """Write a plan's tables, workbook and page into `out`, and return their paths."""
    return write_all(out, {name: partial(render, outlook) for name, render in _FILES.items()})


def plan_outlook(plans: Sequence[QueuePlan], files: Sequence[str]) -> Outlook:
    """Lay out the queues' plans, after the lines on the files."""
    tables = {"Intervals": pl.concat(plan.intervals for plan in plans)}
    return Outlook("Plan", [_queue(plan) for plan in plans], tables, files)


def _queue(plan: QueuePlan) -> QueueOutlook:
    table, coverage = plan.intervals, plan.service.settings.coverage
    days = table.group_by(pl.col("start").dt.date().alias("day"), maintain_order=True)
    total = _row(table)
    calls, peak, hours, scheduled, level, erlang_c_hours, erlang_c_level = total
    figures = [
        Figure("Calls forecast", calls, f"at most {peak} agents at once"),
        Figure("Agent-hours", hours, f"logged in; {scheduled} to schedule"),
        Figure("Service level", level, "expected over all the days"),
        Figure("By plain Erlang C", erlang_c_hours, f"hours, which would give {erlang_c_level}"),
    ]
    totals = {
        "offered_expected": table["offered_expected"].sum(),
        "agent_hours": plan.agent_hours,
        "scheduled_hours": hours_of(table, "scheduled_agents"),
        "service_level": level_of(table),
    }
    rows = [_HEADINGS, *((day_name(day), *_row(own)) for (day,), own in days), ("Total", *total)]
    return QueueOutlook(
        plan.name,
        plan.goals + plan.what_ifs,
        figures,
        rows,
        plan.notes,
        totals,
        lambda: interval_charts(table, coverage) if table.height else [],
    )


def _row(table: pl.DataFrame) -> tuple[str, ...]:
    return (
        f"{table['offered_expected'].sum():,.0f}",
        f"{table['agents'].to_numpy().max(initial=0):,}",
        f"{hours_of(table, 'agents'):,.0f}",
        f"{hours_of(table, 'scheduled_agents'):,.0f}",
        shown(level_of(table)),
        f"{hours_of(table, 'erlang_c_agents'):,.0f}",
        shown(level_of(table, "erlang_c_service_level")),
    )
