"""A plan as files, and as a summary by day."""

from collections.abc import Iterable, Sequence
from functools import partial
from html import escape
from pathlib import Path

import polars as pl

from qedanalytics.core.files.output_folder import check_names, write_all
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.core.words import aligned
from qedanalytics.planning import QueuePlan
from qedanalytics.report.table_files import as_csv, as_parquet
from qedanalytics.report.text.wording import day_name

_FILES = {"plan.csv": as_csv, "plan.parquet": as_parquet}
_HEADINGS = (
    "Day",
    "Calls",
    "Peak agents",
    "Agent-hours",
    "Scheduled",
    "Service level",
    "Erlang C hours",
    "Erlang C level",
)


def check_plan_folder(out: Path, inputs: Iterable[object]) -> None:
    """Raise InputError if `out` cannot take a plan's files, or one would replace an input."""
    check_names(out, _FILES, inputs)


def write_plan(plans: Sequence[QueuePlan], out: Path) -> list[Path]:
    """Write `plan.csv` and `plan.parquet` into `out`, and return their paths."""
    table = pl.concat(plan.intervals for plan in plans)
    return write_all(out, {name: partial(render, table) for name, render in _FILES.items()})


def plan_lines(plans: Sequence[QueuePlan]) -> list[str]:
    """Summarise each plan by day, as lines of text."""
    lines = []
    for plan in plans:
        lines += ["", _title(plan), *aligned(_by_day(plan)), *(f"- {note}" for note in plan.notes)]
    return lines[1:]


def plan_html(plans: Sequence[QueuePlan], files: Sequence[str]) -> str:
    """Summarise each plan by day as HTML, after the lines on the files."""
    parts = [f"<p>{escape(line)}</p>" for line in files]
    for plan in plans:
        rows = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in _by_day(plan))
        parts.append(f"<h4>{escape(_title(plan))}</h4><table>{rows}</table>")
        parts += [f"<p>{escape(note)}</p>" for note in plan.notes]
    return "".join(parts)


def _title(plan: QueuePlan) -> str:
    return f"Plan for {plan.name}: {plan.goals}"


def _by_day(plan: QueuePlan) -> list[tuple[str, ...]]:
    days = plan.intervals.group_by(pl.col("start").dt.date().alias("day"), maintain_order=True)
    rows = [(day_name(day), *_totals(table)) for (day,), table in days]
    return [_HEADINGS, *rows, ("Total", *_totals(plan.intervals))]


def _totals(table: pl.DataFrame) -> tuple[str, ...]:
    calls = table["offered_expected"].to_numpy()

    def hours(column: str) -> str:
        return f"{(table[column] * table['interval_s']).sum() / HOUR_S:,.0f}"

    def level(column: str) -> str:
        return f"{table[column].to_numpy() @ calls / calls.sum():.0%}" if len(calls) else "-"

    return (
        f"{calls.sum():,.0f}",
        f"{table['agents'].to_numpy().max(initial=0):,}",
        hours("agents"),
        hours("scheduled_agents"),
        level("service_level"),
        hours("erlang_c_agents"),
        level("erlang_c_service_level"),
    )
