"""Reading one source into validated tables."""

from dataclasses import dataclass

import polars as pl

from qedanalytics._settings import Settings
from qedanalytics.ingest._layout import Layout, Table
from qedanalytics.ingest._layouts import layouts_for
from qedanalytics.ingest._limits import check_table
from qedanalytics.ingest._rows import ONLY_QUEUE, Rows
from qedanalytics.ingest._sheet import Source, open_sheets
from qedanalytics.ingest._summary import FileSummary
from qedanalytics.ingest._vendors import FORECAST
from qedanalytics.ingest._workbook import queue_of_sheet


@dataclass(frozen=True)
class Log:
    """One table of usable rows. Their first column is the time that places them.

    Tables that come from the same rows share the fields from `summary` on. `titles` has the
    file's title for each column that was read, and `ignored` the other titles.
    """

    table: Table
    rows: pl.DataFrame
    timezone: str | None
    summary: FileSummary
    quarantine: pl.DataFrame
    findings: dict[str, str]
    titles: dict[str, str]
    ignored: list[str]


def read_log(source: Source, settings: Settings, *, staffing: bool = False) -> list[Log]:
    """Read the logs of intervals or calls in a source, or with `staffing`, the rosters."""
    sheets = open_sheets(source, layouts_for(settings, staffing), settings)
    return [log for layout, rows in sheets for log in _built(layout, rows)]


def read_forecast(source: Source, settings: Settings) -> tuple[pl.DataFrame, list[str]]:
    """Intervals whose calls need not be whole, and the account of their rows."""
    sheets = open_sheets(source, [FORECAST.layout()], settings)
    logs = [log for layout, rows in sheets for log in _built(layout, rows)]
    lines = [line for log in logs for line in log.summary.lines()]
    return pl.concat(log.rows for log in logs), lines


def _built(layout: Layout, rows: Rows) -> list[Log]:
    built = layout.build(rows)
    tables = built if isinstance(built, dict) else {layout.table: built}
    summary, quarantine = rows.summary(layout.name), rows.quarantine()
    used = {"", *rows.titles.values()}
    ignored = [title.strip() for title in rows.header if title.strip() not in used]
    zone, queue = rows.settings.timezone, queue_of_sheet(rows.sheet)
    logs = []
    for kind, table in tables.items():
        if table.is_empty():
            continue
        check_table(table, rows.name)
        if queue and "queue" not in rows.cells and (table["queue"] == ONLY_QUEUE).all():
            table = table.with_columns(queue=pl.lit(queue))
            rows.found("queue", "the name of the sheet")
        logs.append(
            Log(kind, table, zone, summary, quarantine, rows.findings, rows.titles, ignored)
        )
    return logs
