"""From files and frames to validated tables, and from call records to intervals.

A source is decoded, its header is matched to a layout, and the layout's builder parses the cells
and sets aside the rows that cannot be used.
"""

from qedanalytics.ingest._header import NoHeaderError
from qedanalytics.ingest._inspect import inspect, mapping_to_start_from
from qedanalytics.ingest._paths import expand
from qedanalytics.ingest._quarantine import QUARANTINE, is_quarantine, quarantine_csv
from qedanalytics.ingest._read import Log, read_forecast, read_log
from qedanalytics.ingest._regrid import across_queues, on_one_grid, repeated
from qedanalytics.ingest._rows import ONLY_QUEUE
from qedanalytics.ingest._sheet import Source
from qedanalytics.ingest._spans import logged_spans, overlaps
from qedanalytics.ingest._staffing import with_roster
from qedanalytics.ingest._summary import FileSummary, IngestSummary
from qedanalytics.ingest._sweep import intervals_from_calls, offered_from_calls
from qedanalytics.ingest._threads import two_threads

__all__ = [
    "ONLY_QUEUE",
    "QUARANTINE",
    "FileSummary",
    "IngestSummary",
    "Log",
    "NoHeaderError",
    "Source",
    "across_queues",
    "expand",
    "inspect",
    "intervals_from_calls",
    "is_quarantine",
    "logged_spans",
    "mapping_to_start_from",
    "offered_from_calls",
    "on_one_grid",
    "overlaps",
    "quarantine_csv",
    "read_forecast",
    "read_log",
    "repeated",
    "two_threads",
    "with_roster",
]
