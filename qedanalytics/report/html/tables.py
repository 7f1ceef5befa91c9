"""The page's tables, as rows of text with the headings first."""

from collections.abc import Mapping

import polars as pl

from qedanalytics.core.time_units import HOUR_S
from qedanalytics.report.metrics.staffing import Staffing
from qedanalytics.report.text.wording import day_name, money, percent, queue_title

Table = list[tuple[str, ...]]

_MET = {True: "met", False: "missed", None: "-"}


def overview_table(
    ranked: Mapping[str, Staffing], clear_incidents: Mapping[str, int], currency: str
) -> Table:
    headings = ("Queue", "Calls", "Service level", "Target", "Result", "Hours short", "Hours spare")
    rows: Table = [(*headings, "Cost of spare", "Clear incidents")]
    for name, queue in ranked.items():
        level = queue.service_level
        rows.append(
            (
                queue_title(name),
                _whole(queue.offered),
                "-" if level is None else percent(level) + " (estimated)" * queue.predicted,
                "-" if level is None else str(queue.target),
                _MET[queue.met],
                _whole(queue.short_hours),
                _whole(queue.spare_hours),
                "-" if queue.spare_cost is None else money(queue.spare_cost, currency),
                _whole(clear_incidents.get(name, 0)),
            )
        )
    return without_blank_columns(rows)


def plan_table(plan: pl.DataFrame) -> Table:
    """One queue's agent-hours by day. Those to schedule are shown if shrinkage sets them apart."""
    if plan.is_empty():
        return []
    hours = {"Agent-hours on duty": "agents", "By plain Erlang C": "erlang_c_agents"}
    if (plan["agents"] != plan["scheduled_agents"]).any():
        hours["To schedule, with shrinkage"] = "scheduled_agents"
    days = plan.group_by(pl.col("start").dt.date(), maintain_order=True).agg(
        pl.col("offered_expected").sum(),
        (pl.col(*hours.values()) * pl.col("interval_s") / HOUR_S).sum(),
    )
    return [
        ("Day", "Calls forecast", *hours),
        *((day_name(day), *map(_whole, values)) for day, *values in days.iter_rows()),
        ("Week", *map(_whole, days.drop("start").sum().row(0))),
    ]


def without_blank_columns(rows: Table) -> Table:
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) - {"-", ""}]
    return list(zip(*columns, strict=True))


def _whole(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"
