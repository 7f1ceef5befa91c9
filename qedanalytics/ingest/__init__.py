"""From files and frames to validated tables, and from call records to intervals.

A source is decoded, its header is matched to a layout, and the layout's builder parses the cells
and sets aside the rows that cannot be used.
"""

from qedanalytics.ingest._read import Log, read_log
from qedanalytics.ingest._regrid import across_queues, on_one_grid, repeated
from qedanalytics.ingest._rows import ONLY_QUEUE
from qedanalytics.ingest._sheet import Source
from qedanalytics.ingest._spans import logged_spans, overlaps
from qedanalytics.ingest._staffing import with_roster
from qedanalytics.ingest._summary import FileSummary, IngestSummary
from qedanalytics.ingest._sweep import intervals_from_calls

__all__ = [
    "ONLY_QUEUE",
    "FileSummary",
    "IngestSummary",
    "Log",
    "Source",
    "across_queues",
    "intervals_from_calls",
    "logged_spans",
    "on_one_grid",
    "overlaps",
    "read_log",
    "repeated",
    "with_roster",
]
