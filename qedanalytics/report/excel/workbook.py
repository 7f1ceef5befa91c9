"""The audit as a workbook, with each table's cells in Excel's own types."""

import io
import textwrap
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
import polars.selectors as cs
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from qedanalytics.audit import Findings
from qedanalytics.core.time_units import DAY_S
from qedanalytics.report.metrics.members import member_totals
from qedanalytics.report.metrics.slots import recurring_slots
from qedanalytics.report.metrics.staffing import (
    StaffingTotals,
    staffing_by_queue,
    staffing_in_total,
)
from qedanalytics.report.text.history import change_sentences, forecast_sentences
from qedanalytics.report.text.summary import headlines, incident_sentences, period

_LINE_WIDTH = 130
_HOURS = ("required_hours", "staffed_hours", "short_hours", "spare_hours")
_COSTS = ("short_cost", "spare_cost")
ROWS_A_SHEET = 1_048_575  # Excel's limit, less the heading

_UNIX_EPOCH = 25_569  # in Excel's count of days
_WIDEST = 100
_SHARES = {"p_block", "p_wait", "p_abandon", "occupancy"}
_HEADING = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}


def render_workbook(findings: Findings) -> bytes:
    """Return the content of `audit.xlsx`.

    Rows go to scratch files as they are written, so only the zipped result is held.
    """
    content = io.BytesIO()
    with TemporaryDirectory(prefix="qed-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(content, options) as book:
            summary = book.add_worksheet("Summary")
            tables = {
                "Incidents": _incidents(findings),
                "Intervals": _filled(findings.intervals),
                "Plan": findings.plan,
                **({} if findings.members.is_empty() else {"Members": _members(findings)}),
            }
            remarks = [
                line for name, rows in tables.items() for line in _add_table(book, name, rows)
            ]
            _write_summary(book, summary, findings, remarks)
    return content.getvalue()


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


def _write_summary(
    book: Workbook, sheet: Worksheet, findings: Findings, remarks: list[str]
) -> None:
    totals, bold = _totals(findings), book.add_format({"bold": True})
    title = book.add_format({"bold": True, "font_size": 14})
    sheet.write_string(0, 0, f"Staffing audit, {period(findings)}", title)
    sheet.freeze_panes(3, 0)
    _write_table(book, sheet, 2, totals)
    fits, slots = findings.fits.items(), recurring_slots(findings.intervals)
    sections = {
        "Findings": headlines(findings),
        "Lasting changes": change_sentences(findings),
        "Your forecast": forecast_sentences(findings),
        "Slots to fix": [slot.sentence(named=len(fits) > 1) for slot in slots],
        "Reading this workbook": [*_guide(findings), *remarks],
        "The plan": [f"{name}: {line}" for name, fit in fits for line in fit["plan_notes"]],
        "Warnings": [f"{name}: {line}" for name, fit in fits for line in fit["warnings"]],
        "Notes": [f"{name}: {line}" for name, fit in fits for line in fit["notes"]],
    }
    row = 3 + totals.height
    for heading, sentences in sections.items():
        if not sentences:
            continue
        sheet.write_string(row + 1, 0, heading, bold)
        row += 2
        # A long line would run off the screen, and wrapping in the cell would need a merged range.
        wrap = textwrap.TextWrapper(_LINE_WIDTH, subsequent_indent="    ").wrap
        for line in (line for text in sentences for line in wrap(text)):
            sheet.write_string(row, 0, line)
            row += 1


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


def _add_table(book: Workbook, name: str, table: pl.DataFrame) -> list[str]:
    """Add a sheet, and more where Excel has too few rows. Return a sentence on each of those."""
    remarks = []
    for number, first in enumerate(range(0, max(table.height, 1), ROWS_A_SHEET), start=1):
        part = table.slice(first, ROWS_A_SHEET)
        sheet = book.add_worksheet(name if number == 1 else f"{name} {number}")
        sheet.freeze_panes(1, 2)  # every table leads with its queue and time
        sheet.repeat_rows(0)
        _write_table(book, sheet, 0, part)
        if first:
            remarks.append(
                f'{name} has more rows than Excel allows, and goes on in "{sheet.name}".'
            )
    return remarks


def _write_table(book: Workbook, sheet: Worksheet, top: int, table: pl.DataFrame) -> None:
    """Each cell is written by its column's type, so text never becomes a formula or a link."""
    heading = book.add_format(_HEADING)
    for index, column in enumerate(table):
        sheet.set_column(index, index, _width(column), book.add_format(_style(column)))
        sheet.write_string(top, index, column.name, heading)
    sheet.autofilter(top, 0, top + table.height, table.width - 1)
    writers = [_writer(sheet, dtype) for dtype in table.dtypes]
    for row, values in enumerate(_as_cells(table).iter_rows(), start=top + 1):
        for index, value in enumerate(values):
            if value is not None:
                writers[index](row, index, value)


def _writer(sheet: Worksheet, dtype: pl.DataType) -> Any:
    if dtype.is_numeric() or dtype.is_temporal():
        return sheet.write_number
    return sheet.write_boolean if dtype == pl.Boolean else sheet.write_string


def _as_cells(table: pl.DataFrame) -> pl.DataFrame:
    """Excel knows no zones and no infinity: times go by the local clock, and the rest is blank."""
    return table.with_columns(
        cs.datetime().dt.replace_time_zone(None).dt.epoch("s") / DAY_S + _UNIX_EPOCH,
        pl.when(cs.float().is_finite()).then(cs.float()),
    )


def _style(column: pl.Series) -> dict[str, Any]:
    if column.dtype.is_temporal():
        return {"num_format": "ddd yyyy-mm-dd hh:mm", "align": "left"}
    if column.dtype.is_numeric():
        return {"num_format": _number_format(column)}
    # Text format keeps "=1+1" from being run when someone edits the cell.
    return {"num_format": "@"} if column.name == "queue" else {}


def _number_format(column: pl.Series) -> str:
    if column.name in _SHARES or column.name.startswith("service_level"):
        return "0.0%"
    if column.name == "p_value":
        return "0.0E+00"
    if column.name == "beta":
        return "0.00"
    finite = column.filter(column.is_finite())
    return "#,##0" if (finite % 1 == 0).all() else "#,##0.0"


def _width(column: pl.Series) -> int:
    """In characters, with room for the filter's arrow."""
    content = 21 if column.dtype.is_temporal() else 9
    if column.dtype == pl.String:
        content = max(column.str.len_chars().drop_nulls().unique(), default=0) + 2
    return min(max(content, len(column.name) + 4), _WIDEST)
