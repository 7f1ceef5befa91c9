"""The audit as a workbook."""

import io
import textwrap
from tempfile import TemporaryDirectory

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from qedanalytics.audit import Findings
from qedanalytics.report.excel.sheet import add_table, write_table
from qedanalytics.report.metrics.slots import recurring_slots
from qedanalytics.report.metrics.staffing import Staffing, staffing_by_queue, staffing_in_total
from qedanalytics.report.text.summary import headlines, incident_sentences, period

_LINE_WIDTH = 130
_HOURS = ("required_hours", "staffed_hours", "short_hours", "spare_hours")
_COSTS = ("short_cost", "spare_cost")


def render_workbook(findings: Findings) -> bytes:
    """Rows go to scratch files as they are written, so only the zipped result is held."""
    content = io.BytesIO()
    with TemporaryDirectory(prefix="qed-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(content, options) as book:
            summary = book.add_worksheet("Summary")
            tables = {
                "Incidents": _incidents(findings),
                "Intervals": _filled(findings.intervals),
                "Plan": findings.plan,
            }
            remarks = [
                line for name, rows in tables.items() for line in add_table(book, name, rows)
            ]
            _write_summary(book, summary, findings, remarks)
    return content.getvalue()


def _incidents(findings: Findings) -> pl.DataFrame:
    sentences = incident_sentences(findings, findings.incidents.height)
    described = findings.incidents.with_columns(description=pl.Series(sentences, dtype=pl.String))
    leading = ["queue", "start", "end", "severity", "significant", "description"]
    return described.select(*leading, pl.exclude(leading))


def _filled(table: pl.DataFrame) -> pl.DataFrame:
    return table.select(column.name for column in table if column.count())


def _write_summary(
    book: Workbook, sheet: Worksheet, findings: Findings, remarks: list[str]
) -> None:
    totals, bold = _totals(findings), book.add_format({"bold": True})
    title = book.add_format({"bold": True, "font_size": 14})
    sheet.write_string(0, 0, f"Staffing audit, {period(findings)}", title)
    sheet.freeze_panes(3, 0)
    write_table(book, sheet, 2, totals)
    fits, slots = findings.fits.items(), recurring_slots(findings.intervals)
    sections = {
        "Findings": headlines(findings),
        "Slots to fix": [slot.sentence(named=len(fits) > 1) for slot in slots],
        "Reading this workbook": [*_guide(findings), *remarks],
        "Warnings": [f"{name}: {line}" for name, fit in fits for line in fit["warnings"]],
        "Notes": [f"{name}: {line}" for name, fit in fits for line in fit["notes"]],
    }
    row = 3 + totals.height
    for heading, sentences in sections.items():
        if not sentences:
            continue
        sheet.write_string(row + 1, 0, heading, bold)
        row += 2
        for line in (line for text in sentences for line in _wrapped(text)):
            sheet.write_string(row, 0, line)
            row += 1


def _wrapped(text: str) -> list[str]:
    """A long line would run off the screen, and wrapping in the cell would need a merged range."""
    return textwrap.wrap(text, _LINE_WIDTH, subsequent_indent="    ")


def _guide(findings: Findings) -> list[str]:
    lines = ["Times are by the local clock. Columns that end in _s are seconds."]
    if findings.intervals["verdict"].count():
        lines.append(
            "Hours are agent-hours. Those short and spare add up the intervals with the verdict "
            "under and over; costs are those hours at the wage, if one is set."
        )
    if findings.plan.is_empty():
        lines.append("There is no plan: it needs a handle time and enough history.")
    return lines


def _totals(findings: Findings) -> pl.DataFrame:
    queues = staffing_by_queue(findings)
    rows = [_row(name, staffing) for name, staffing in queues.items()]
    if len(queues) > 1:
        rows.append(_row("Total", staffing_in_total(list(queues.values()))))
    totals = _filled(pl.DataFrame(rows, infer_schema_length=None))
    if currency := findings.settings.currency:
        return totals.rename({name: f"{name} ({currency})" for name in _COSTS}, strict=False)
    return totals


def _row(name: str, staffing: Staffing) -> dict[str, object]:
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
