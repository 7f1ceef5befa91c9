"""From files and frames to validated tables, and from call records to intervals.

A source is decoded, its header is matched to a layout, and the layout's builder parses the cells
and sets aside the rows that cannot be used.
"""

from qedanalytics.ingest.base.file_summary import FileSummary, IngestSummary
from qedanalytics.ingest.base.quarantine import (
    QUARANTINE,
    is_quarantine,
    quarantine_csv,
    without_files,
)
from qedanalytics.ingest.base.rows import NothingToCountError
from qedanalytics.ingest.cells.columns import ON_SWITCH
from qedanalytics.ingest.cells.timestamps import IN_UTC
from qedanalytics.ingest.containers.encoding import file_name
from qedanalytics.ingest.containers.header import NoHeaderError
from qedanalytics.ingest.containers.open_source import Source
from qedanalytics.ingest.events.joining import joined_up
from qedanalytics.ingest.inspection import inspect, mapping_for
from qedanalytics.ingest.paths import expand
from qedanalytics.ingest.read import Log, read_forecast, read_log

__all__ = [
    "IN_UTC",
    "ON_SWITCH",
    "QUARANTINE",
    "FileSummary",
    "IngestSummary",
    "Log",
    "NoHeaderError",
    "NothingToCountError",
    "Source",
    "expand",
    "file_name",
    "inspect",
    "is_quarantine",
    "joined_up",
    "mapping_for",
    "quarantine_csv",
    "read_forecast",
    "read_log",
    "without_files",
]
