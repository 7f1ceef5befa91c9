"""The parquet dataset: logs go in through `ingest`, and come out a queue or pool at a time."""

from qedanalytics.ingest import FileSummary, IngestSummary
from qedanalytics.store._ingest import ingest, stored_zone
from qedanalytics.store._pools import Pool
from qedanalytics.store._store import Store

__all__ = ["FileSummary", "IngestSummary", "Pool", "Store", "ingest", "stored_zone"]
