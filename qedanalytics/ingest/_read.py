"""Reading one source into a validated table."""

from dataclasses import dataclass

import polars as pl

from qedanalytics._settings import Settings
from qedanalytics.ingest._layouts import LAYOUTS, Table
from qedanalytics.ingest._sheet import Source, open_sheet
from qedanalytics.ingest._summary import FileSummary


@dataclass(frozen=True)
class Log:
    """One source's usable rows. Their first column is the time that places them."""

    table: Table
    rows: pl.DataFrame
    timezone: str | None
    summary: FileSummary


def read_log(source: Source, settings: Settings, *, staffing: bool = False) -> Log:
    """Read a log of intervals or calls, or with `staffing`, a roster."""
    layouts = [layout for layout in LAYOUTS if (layout.table == "staffing") == staffing]
    layout, rows = open_sheet(source, layouts, settings)
    table = layout.build(rows)
    return Log(layout.table, table, rows.settings.timezone, rows.summary(layout.name))
