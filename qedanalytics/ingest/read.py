"""Reading one source into validated tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from qedanalytics.core.schemas import ONLY_QUEUE, extra_schema
from qedanalytics.core.settings import Settings, Table
from qedanalytics.ingest.base.file_summary import FileSummary
from qedanalytics.ingest.base.layout import Layout, Tables
from qedanalytics.ingest.base.rows import NothingToCountError, Rows
from qedanalytics.ingest.base.size_limits import check_table
from qedanalytics.ingest.containers.excel import queue_of_sheet
from qedanalytics.ingest.containers.open_source import Source, open_sheets
from qedanalytics.ingest.formats.detect import layouts_for
from qedanalytics.ingest.formats.unread_columns import ignored_titles
from qedanalytics.ingest.reports.interval_length import DailyTotalsError
from qedanalytics.ingest.reports.vendors import FORECAST


@dataclass(frozen=True)
class Log:
    """Holds one table of usable rows. Their first column is the time that places them.

    `extras` has, row for row, the columns of `extra_schema` that the file gives. A log of events
    has them in `events`, and may then have no rows. Tables that come from the same rows share
    the fields from `summary` on. `titles` has the file's title for each column that was read, and
    `ignored` the other titles. `switches` gives the number and the switch of each queue.
    """

    table: Table
    rows: pl.DataFrame
    extras: list[pl.Series]
    events: pl.DataFrame | None
    timezone: str | None
    summary: FileSummary
    quarantine: pl.DataFrame
    findings: dict[str, str]
    titles: dict[str, str]
    ignored: list[str]
    switches: dict[str, tuple[str, str]]


def read_log(source: Source, settings: Settings, *, staffing: bool = False) -> list[Log]:
    """Read the logs of intervals or calls in a source, or with `staffing`, the rosters."""
    return _read(source, layouts_for(settings, staffing), settings)


def read_forecast(source: Source, settings: Settings) -> tuple[pl.DataFrame, list[str]]:
    """Read a forecast's intervals, whose calls need not be whole, and the account of its rows."""
    logs = _read(source, [FORECAST.layout()], settings)
    lines = [line for log in logs for line in log.summary.lines()]
    return pl.concat(log.rows for log in logs), lines


def _read(source: Source, layouts: Sequence[Layout], settings: Settings) -> list[Log]:
    """A sheet of daily totals, or of other things than calls, refuses no other sheet."""
    logs: list[Log] = []
    passed_over = {}
    for layout, rows in open_sheets(source, layouts, settings):
        try:
            logs += _built(layout, layout.reshape(rows) if layout.reshape else rows)
        except (DailyTotalsError, NothingToCountError) as error:
            passed_over[f'"{rows.sheet}"'] = error
    if not logs:
        raise next(iter(passed_over.values()))
    if passed_over:
        logs[0].summary.warnings.append(
            f"ignored the sheets of daily totals, or of no calls: {', '.join(passed_over)}."
        )
    return logs


def _built(layout: Layout, rows: Rows) -> Iterator[Log]:
    if not rows.kept.any():
        rows.check()
    built = layout.build(rows)
    tables: Tables = built if isinstance(built, dict) else {layout.table: built}
    ignored = ignored_titles(rows, layout)
    summary, quarantine = rows.summary(layout.name), rows.quarantine()
    queue = None if "queue" in rows.cells else queue_of_sheet(rows.sheet)
    for kind, table in tables.items():
        if not table.is_empty():
            check_table(table, rows.name)
            if queue and (table["queue"] == ONLY_QUEUE).all():
                tables[kind] = table.with_columns(queue=pl.lit(queue))
                rows.found("queue", "the name of the sheet")
    events = tables.pop("events", None)
    kinds: list[Table] = [kind for kind in tables if kind != "events" and tables[kind].height]
    for kind in kinds or ["staffing"]:
        extras = [column for column in tables[kind] if column.name in extra_schema(kind, None)]
        yield Log(
            kind,
            tables[kind].drop(column.name for column in extras),
            [column for column in extras if column.count()],
            events,
            rows.settings.timezone,
            summary,
            quarantine,
            rows.findings,
            rows.titles,
            ignored,
            rows.switches,
        )
