"""`report.html`: the audit's page."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.core.words import counted
from qedanalytics.report.charts.selection import queue_charts
from qedanalytics.report.html.rendering import render
from qedanalytics.report.metrics.members import MemberTotals, member_totals
from qedanalytics.report.metrics.slots import Slot, recurring_slots
from qedanalytics.report.metrics.staffing import (
    StaffingTotals,
    staffing_by_queue,
    staffing_in_total,
)
from qedanalytics.report.text.fitted_model import describe_model, fit_check_rows
from qedanalytics.report.text.headline import (
    busiest_hours,
    cautions,
    spans_weeks,
    staffing_figures,
    verdict,
    worst_hours,
)
from qedanalytics.report.text.history import change_sentences, forecast_sentences, shift_sentences
from qedanalytics.report.text.summary import checks, incident_sentences, period, spans_years, totals
from qedanalytics.report.text.wording import day_name, describe_day, money, percent, queue_title

_TOP_INCIDENTS, _MOST_INCIDENTS = 3, 20
_TOP_SLOTS, _MOST_SLOTS = 6, 40
_MOST_DAYS = 12
_MOST_CHARTED = 12
Table = list[tuple[str, ...]]

_MET = {True: "met", False: "missed", None: "-"}


def render_page(findings: Findings) -> str:
    """Return the HTML of `report.html`."""
    clear = Counter(findings.incidents.filter("significant")["queue"])
    ranked = _ranked(staffing_by_queue(findings), clear)
    total, slots = staffing_in_total(ranked.values()), recurring_slots(findings.intervals)
    several, weekly = len(ranked) > 1, spans_weeks(findings)
    judged = total.short_hours is not None
    queues = [
        _queue(findings, name, place, staffing, slots)
        for place, (name, staffing) in enumerate(ranked.items(), 1)
    ]
    figures = {f"{q['id']}-{chart.key}": chart.figure for q in queues for chart in q["charts"]}
    return render(
        "page.html",
        figures,
        period=period(findings),
        subject=counted(len(ranked), "queue") if several else queues[0]["title"],
        several=several,
        verdict=verdict(findings, total, ranked, slots),
        cautions=cautions(findings, total),
        judged=judged,
        **_slot_lists(slots, several),
        changes=change_sentences(findings),
        forecasts=forecast_sentences(findings),
        better_shifts=shift_sentences(findings),
        has_service=total.service_level is not None,
        weekly=weekly,
        worst_hours=[] if weekly else worst_hours(findings),
        busiest=[] if judged else busiest_hours(findings.intervals),
        incidents=incident_sentences(findings, _MOST_INCIDENTS),
        chance_incidents=incident_sentences(findings, _MOST_INCIDENTS, clear=False),
        top_incidents=_TOP_INCIDENTS,
        totals=_without_blank_columns(totals(findings)),
        checks=checks(findings),
        days=_unusual_days(findings),
        more_days=findings.unusual_days.height > _MOST_DAYS,
        overview=_overview_table(ranked, clear, findings.settings.currency),
        queues=queues,
        priced=total.spare_cost is not None,
        most_charted=_MOST_CHARTED,
        coverage=findings.settings.coverage,
        data_quality=findings.data_quality,
    )


def _ranked(queues: dict[str, StaffingTotals], clear: Counter[str]) -> dict[str, StaffingTotals]:
    def attention(name: str) -> tuple[float, int, int]:
        return queues[name].short_hours or 0, clear[name], queues[name].offered

    return {name: queues[name] for name in sorted(queues, key=attention, reverse=True)}


def _slot_lists(slots: list[Slot], several: bool) -> dict[str, Any]:
    """The first screen shares its few lines between the sides, and one may use what is left."""
    short, spare = (
        [slot.sentence(named=several) for slot in slots if slot.short == side]
        for side in (True, False)
    )
    top_short = short[: max(_TOP_SLOTS // 2, _TOP_SLOTS - len(spare))]
    return {
        "top_slots": {"short": top_short, "spare": spare[: _TOP_SLOTS - len(top_short)]},
        "slots": {"short": short[:_MOST_SLOTS], "spare": spare[:_MOST_SLOTS]},
        "more_slots": len(slots) > _TOP_SLOTS,
    }


def _unusual_days(findings: Findings) -> list[str]:
    days = findings.unusual_days.sort("p_value", "day", "queue").head(_MOST_DAYS).sort("day")
    year = spans_years(findings)
    return [describe_day(day, year=year) for day in days.iter_rows(named=True)]


def _queue(
    findings: Findings, name: str, place: int, staffing: StaffingTotals, slots: list[Slot]
) -> dict[str, Any]:
    """A name never serves as an id, since it may hold anything."""
    fit, charted = findings.fits[name], place <= _MOST_CHARTED
    return {
        "id": f"queue-{place}",
        "title": queue_title(name),
        "members": fit["members"],
        "member_table": _member_table(member_totals(findings, name)),
        "target": staffing.target,
        "figures": staffing_figures(staffing, findings),
        "slots": [slot.sentence() for slot in slots if slot.queue == name][:_TOP_SLOTS],
        "charted": charted,
        "charts": queue_charts(findings, name) if charted else [],
        "plan": _plan_table(findings.of_queue("plan", name)),
        "plan_notes": fit["plan_notes"],
        "model": describe_model(fit),
        "checks": fit_check_rows(fit),
        "warnings": fit["warnings"],
        "notes": fit["notes"],
    }


def _overview_table(
    ranked: Mapping[str, StaffingTotals], clear_incidents: Mapping[str, int], currency: str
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
    return _without_blank_columns(rows)


def _member_table(members: list[MemberTotals]) -> Table:
    def shown(value: float | None, write: Callable[[float], str]) -> str:
        return "-" if value is None else write(value)

    rows: Table = [
        (
            each.name,
            _whole(each.offered),
            shown(each.service_level, percent),
            _MET[each.met],
            shown(each.abandoned, percent),
            *(shown(seconds, "{:,.0f} s".format) for seconds in (each.asa_s, each.aht_s)),
        )
        for each in members
    ]
    headings = ("Queue", "Calls", "Service level", "Result", "Abandoned", "ASA", "AHT")
    return _without_blank_columns([headings, *rows]) if rows else []


def _plan_table(plan: pl.DataFrame) -> Table:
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


def _without_blank_columns(rows: Table) -> Table:
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) - {"-", ""}]
    return list(zip(*columns, strict=True))


def _whole(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}"
