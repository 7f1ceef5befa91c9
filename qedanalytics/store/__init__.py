"""The parquet dataset: logs go in through `ingest`, and come out a queue or pool at a time."""

from qedanalytics.store.disk.records import StoredFile
from qedanalytics.store.pools.naming import Pool, members_of, name_of
from qedanalytics.store.read.opened_store import Store
from qedanalytics.store.upkeep import listing, remove_file, remove_queue, set_timezone
from qedanalytics.store.write.add_logs import ingest, stored_zone

__all__ = [
    "Pool",
    "Store",
    "StoredFile",
    "ingest",
    "listing",
    "members_of",
    "name_of",
    "remove_file",
    "remove_queue",
    "set_timezone",
    "stored_zone",
]
