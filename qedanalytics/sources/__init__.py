"""Logs that lie in a database or a bucket, fetched as files for the readers."""

from qedanalytics.sources.database import fetch_rows
from qedanalytics.sources.fetching import MARGIN, Days, fetched
from qedanalytics.sources.location import fetch_files

__all__ = ["MARGIN", "Days", "fetch_files", "fetch_rows", "fetched"]
