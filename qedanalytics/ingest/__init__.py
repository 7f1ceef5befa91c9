"""From files and frames to validated tables, and from call records to intervals.

A source is decoded, its header is matched to a layout, and the layout's builder parses the cells
and sets aside the rows that cannot be used.
"""

from qedanalytics.ingest._decode import file_name
from qedanalytics.ingest._events import joined_up
from qedanalytics.ingest._header import NoHeaderError
from qedanalytics.ingest._inspect import inspect, mapping_for
from qedanalytics.ingest._lulls import USUAL_CALLS_IN_A_LULL, cut_short, with_lulls
from qedanalytics.ingest._paths import expand
from qedanalytics.ingest._quarantine import QUARANTINE, is_quarantine, quarantine_csv, without_files
from qedanalytics.ingest._read import Log, read_forecast, read_log
from qedanalytics.ingest._regrid import across_queues, on_one_grid, repeated
from qedanalytics.ingest._rows import ONLY_QUEUE, NothingToCountError
from qedanalytics.ingest._sheet import Source
from qedanalytics.ingest._spans import logged_spans, overlaps, runs
from qedanalytics.ingest._staffing import with_roster
from qedanalytics.ingest._summary import FileSummary, IngestSummary
from qedanalytics.ingest._sweep import IS_LIVE, intervals_from_calls, offered_from_calls
from qedanalytics.ingest._threads import two_threads
from qedanalytics.ingest._times import IN_UTC
from qedanalytics.ingest._values import ON_SWITCH

__all__ = [
    "IN_UTC",
    "IS_LIVE",
    "ONLY_QUEUE",
    "ON_SWITCH",
    "QUARANTINE",
    "USUAL_CALLS_IN_A_LULL",
    "FileSummary",
    "IngestSummary",
    "Log",
    "NoHeaderError",
    "NothingToCountError",
    "Source",
    "across_queues",
    "cut_short",
    "expand",
    "file_name",
    "inspect",
    "intervals_from_calls",
    "is_quarantine",
    "joined_up",
    "logged_spans",
    "mapping_for",
    "offered_from_calls",
    "on_one_grid",
    "overlaps",
    "quarantine_csv",
    "read_forecast",
    "read_log",
    "repeated",
    "runs",
    "two_threads",
    "with_lulls",
    "with_roster",
    "without_files",
]
