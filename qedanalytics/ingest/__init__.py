"""Read files and data frames into validated tables of intervals, calls and staffing.

`paths` expands folders and patterns into files, and `read` takes each through these folders:

1. `containers` unpacks and decodes the file, and splits it into a header and raw cells.
2. `formats` lists the layouts that the header is tried against, with the user's mapping laid over
   them. It also has the layouts of rosters, and the checks that several formats share.
3. The layout that fits builds the table: in `reports` if a row is an interval, in `calls` if it is
   a call or a leg of one, and in `events` if it is an event of a queue or an agent.
4. `cells` parses the numbers, durations and times, as that builder asks for each column.

`base` has what every step uses: `Layout`, the matching of titles, and `Rows`, which keeps each row
or sets it aside with a reason. The result is a `Log`. `inspection` gives an account of it, and
`mapping` helps the user to name what was not recognised.
"""

from qedanalytics.ingest.base.file_summary import FileSummary, IngestSummary
from qedanalytics.ingest.base.layout import Header, title_key
from qedanalytics.ingest.base.quarantine import (
    QUARANTINE,
    is_quarantine,
    quarantine_csv,
    without_files,
)
from qedanalytics.ingest.base.rows import NothingToCountError
from qedanalytics.ingest.base.size_limits import MOST_BYTES, check_size
from qedanalytics.ingest.calls.legs import joined_across_files
from qedanalytics.ingest.cells.columns import ON_SWITCH
from qedanalytics.ingest.cells.timestamps import IN_UTC
from qedanalytics.ingest.containers.encoding import NamedFile, file_name
from qedanalytics.ingest.containers.header import NoHeaderError
from qedanalytics.ingest.containers.open_source import Source
from qedanalytics.ingest.events.joining import joined_up
from qedanalytics.ingest.inspection import Account, accounts_of, inspect
from qedanalytics.ingest.mapping import (
    columns_of,
    header_of,
    mapping_for,
    nearest_layout,
    values_in,
)
from qedanalytics.ingest.paths import expand, is_log_name
from qedanalytics.ingest.read import Log, read_forecast, read_log

__all__ = [
    "IN_UTC",
    "MOST_BYTES",
    "ON_SWITCH",
    "QUARANTINE",
    "Account",
    "FileSummary",
    "Header",
    "IngestSummary",
    "Log",
    "NamedFile",
    "NoHeaderError",
    "NothingToCountError",
    "Source",
    "accounts_of",
    "check_size",
    "columns_of",
    "expand",
    "file_name",
    "header_of",
    "inspect",
    "is_log_name",
    "is_quarantine",
    "joined_across_files",
    "joined_up",
    "mapping_for",
    "nearest_layout",
    "quarantine_csv",
    "read_forecast",
    "read_log",
    "title_key",
    "values_in",
    "without_files",
]
