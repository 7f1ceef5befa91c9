"""Fetching what is new from the databases and buckets, as files for the inbox's rules."""

import hashlib
from datetime import date, timedelta
from pathlib import Path

from qedanalytics.core.settings import Settings
from qedanalytics.core.source_settings import SourceSettings
from qedanalytics.nightly.completeness import window_start
from qedanalytics.nightly.ledger import Fetched
from qedanalytics.sources import MARGIN, fetch_files, fetch_rows


def fetch_new(
    name: str,
    source: SourceSettings,
    settings: Settings,
    period: tuple[date, date],
    had: Fetched,
    folder: Path,
) -> dict[str, str]:
    """Fetch what the `period` and its history need, and return the versions that will not change.

    A query gives a file for each day, which takes the place of that day's earlier one. So a late
    row is added, a corrected one is replaced, and no call needs an id to be stored once.
    """
    first, last = window_start(period[0], settings) - MARGIN, period[1] + MARGIN
    if source.location:
        return fetch_files(source.location, folder, (first, last), had.versions)
    version = hashlib.sha256(f"{source.query}".encode()).hexdigest()[:16]
    every = (first + timedelta(days) for days in range((last - first).days + 1))
    days = {f"{name}-{day}.csv": day for day in every}
    due = {
        file: day
        for file, day in days.items()
        if day >= period[0] or had.versions.get(file) != version
    }
    fetch_rows(
        name, source, {folder / file: (day, day) for file, day in due.items()}, settings.timezone
    )
    return {
        file: version for file, day in due.items() if (period[1] - day).days >= source.late_days
    }
