"""The parquet dataset: logs go in through `ingest`, and come out a queue or pool at a time."""

from qedanalytics.ingest import FileSummary, IngestSummary
from qedanalytics.store._ingest import ingest, stored_zone
from qedanalytics.store._manage import file_table, queue_table, remove_file, remove_queue
from qedanalytics.store._pools import Pool
from qedanalytics.store._records import StoredFile
from qedanalytics.store._rezone import set_timezone
from qedanalytics.store._store import Store

__all__ = [
    "FileSummary",
    "IngestSummary",
    "Pool",
    "Store",
    "StoredFile",
    "file_table",
    "ingest",
    "queue_table",
    "remove_file",
    "remove_queue",
    "set_timezone",
    "stored_zone",
]
