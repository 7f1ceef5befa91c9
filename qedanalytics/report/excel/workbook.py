"""The audit as a workbook."""

from functools import partial

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.report.excel.sheets import Sections, workbook
from qedanalytics.report.metrics.members import member_totals
from qedanalytics.report.metrics.slots import recurring_slots
from qedanalytics.report.metrics.staffing import (
    StaffingTotals,
    staffing_by_queue,
    staffing_in_total,
)
from qedanalytics.report.text.history import change_sentences, forecast_sentences, shift_sentences
from qedanalytics.report.text.summary import headlines, incident_sentences, period

_HOURS = ("required_hours", "staffed_hours", "short_hours", "spare_hours")
_COSTS = ("short_cost", "spare_cost")


def render_workbook(findings: Findings) -> bytes:
    """Return the content of `audit.xlsx`."""
    tables = {
        "Incidents": _incidents(findings),
        "Intervals": _filled(findings.intervals),
        "Plan": findings.plan,
        **({} if findings.members.is_empty() else {"Members": _members(findings)}),
    }
    title = f"Staffing audit, {period(findings)}"
    return workbook(title, _totals(findings), tables, partial(_sections, findings))


def _incidents(findings: Findings) -> pl.DataFrame:
    sentences = incident_sentences(findings, findings.incidents.height, clear=None)
    described = findings.incidents.with_columns(description=pl.Series(sentences, dtype=pl.String))
    leading = ["queue", "start", "end", "severity", "significant", "description"]
    return described.select(*leading, pl.exclude(leading))


def _members(findings: Findings) -> pl.DataFrame:
    rows = [
        {"queue": pool, **each._asdict(), "target": str(each.target)}
        for pool in findings.fits
        for each in member_totals(findings, pool)
    ]
    return pl.DataFrame(rows, infer_schema_length=None).rename(
        {"name": "member", "abandoned": "p_abandon"}
    )


def _filled(table: pl.DataFrame) -> pl.DataFrame:
    return table.select(column.name for column in table if column.count())


def _sections(findings: Findings, remarks: list[str]) -> Sections:
    fits, slots = findings.fits.items(), recurring_slots(findings.intervals)
    return {
        "Findings": headlines(findings),
        "Lasting changes": change_sentences(findings),
        "Your forecast": forecast_sentences(findings),
        "Slots to fix": [slot.sentence(named=len(fits) > 1) for slot in slots],
        "Better shifts": shift_sentences(findings),
        "Reading this workbook": [*_guide(findings), *remarks],
        "The plan": [f"{name}: {line}" for name, fit in fits for line in fit["plan_notes"]],
        "Warnings": [f"{name}: {line}" for name, fit in fits for line in fit["warnings"]],
        "Notes": [f"{name}: {line}" for name, fit in fits for line in fit["notes"]],
    }


def _guide(findings: Findings) -> list[str]:
    lines = ["Times are by the local clock. Columns that end in _s are seconds."]
    if findings.intervals["verdict"].count():
        lines.append(
            "Hours are agent-hours. Those short and spare add up the intervals with the verdict "
            "under and over; costs are those hours at the wage, if one is set."
        )
    if findings.plan.is_empty():
        lines.append("There is no plan: it needs an AHT and enough history.")
    return lines


def _totals(findings: Findings) -> pl.DataFrame:
    queues = staffing_by_queue(findings)
    rows = [_row(name, staffing) for name, staffing in queues.items()]
    if len(queues) > 1:
        rows.append(_row("Total", staffing_in_total(queues.values())))
    totals = _filled(pl.DataFrame(rows, infer_schema_length=None))
    if currency := findings.settings.currency:
        return totals.rename({name: f"{name} ({currency})" for name in _COSTS}, strict=False)
    return totals


def _row(name: str, staffing: StaffingTotals) -> dict[str, object]:
    target, source = staffing.target, "predicted" if staffing.predicted else "logged"
    return {
        "queue": name,
        "offered": staffing.offered,
        "service_level": staffing.service_level,
        "source": None if staffing.service_level is None else source,
        "service_level_target": None if target is None else target.share,
        "target_s": None if target is None else target.seconds,
        "target_met": staffing.met,
        **{key: getattr(staffing, key) for key in (*_HOURS, *_COSTS)},
    }
