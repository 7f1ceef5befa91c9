"""The parquet dataset: logs go in through `ingest`, and come out a queue or pool at a time."""

from qedanalytics.store.disk.records import StoredFile
from qedanalytics.store.pools.naming import Pool
from qedanalytics.store.read.opened_store import Store
from qedanalytics.store.time_zone import set_timezone
from qedanalytics.store.upkeep import file_table, queue_table, remove_file, remove_queue
from qedanalytics.store.write.add_logs import ingest, stored_zone

__all__ = [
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
