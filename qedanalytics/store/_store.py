"""Reading a store."""

import os
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._settings import Settings
from qedanalytics._tables import QueueLog
from qedanalytics.ingest import IngestSummary, on_one_grid, with_roster
from qedanalytics.store._commit import STAGING, locked
from qedanalytics.store._history import History
from qedanalytics.store._manifest import Manifest
from qedanalytics.store._partitions import Partitions

# Calls and shifts of the days around a period reach into it.
_MARGIN = timedelta(days=2)


class Store:
    """An existing store. Opening it finishes an ingest that was interrupted."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not (self.path / STAGING).exists():
            Manifest.load(self.path)  # before the lock, which would leave a file in a stray folder
        self.timezone = self._manifest().timezone

    def queues(self) -> list[str]:
        return self._manifest().queues

    def ingests(self) -> IngestSummary:
        """The account of every source that went in, oldest first."""
        return IngestSummary(tuple(record.summary for record in self._manifest().ingests))

    def read(
        self, queue: str, settings: Settings, *, first: date | None = None, last: date | None = None
    ) -> QueueLog:
        """One queue's history from the day `first` through the day `last`. It may have no rows."""
        settings = settings.for_queue(queue)
        first, last = first or date.min, last or date.max
        history, roster = self._load(queue, settings, first, last)
        logged = with_roster(history.logged_intervals(), roster).with_columns(
            pl.col("lines").fill_null(pl.lit(settings.lines, pl.Int64)),
            pl.col("target_s").fill_null(settings.target.seconds),
            agents_inferred=False,
        )
        parts = pl.concat([logged, history.rebuilt_intervals(settings, roster)]).drop("from_calls")
        in_period = pl.nth(0).dt.date().is_between(first, last)
        parts = parts.filter(in_period).sort("start")
        intervals = on_one_grid(parts)
        calls = history.calls.filter(in_period).drop("source")
        notes = _notes(parts, intervals, settings, has_roster=not roster.is_empty())
        detail = None
        if logged.filter(in_period).is_empty() and settings.interval_minutes > 10:
            minutes = 5 if settings.interval_minutes % 10 else 10
            finer = settings.model_copy(update={"interval_minutes": minutes})
            detail = history.rebuilt_intervals(finer, roster).drop("from_calls")
            detail = detail.filter(in_period)
        return QueueLog(queue, intervals, None if calls.is_empty() else calls, notes, detail)

    def _manifest(self) -> Manifest:
        with locked(self.path):
            return Manifest.load(self.path)

    def _load(
        self, queue: str, settings: Settings, first: date, last: date
    ) -> tuple[History, pl.DataFrame]:
        since = max(first, date.min + _MARGIN) - _MARGIN
        until = min(last, date.max - _MARGIN) + _MARGIN
        with locked(self.path):
            manifest = Manifest.load(self.path)
            manifest.check_zone(self.path, settings.timezone)
            if queue not in manifest.queues:
                known = ", ".join(manifest.queues) or "none yet"
                raise InputError(f'There is no queue "{queue}". The queues are: {known}.')
            own, staffing = (
                Partitions(self.path, self.timezone, name, since, until)
                for name in (queue, manifest.roster_of(queue))
            )
            return History.read(own), staffing.read("staffing")


def _notes(
    parts: pl.DataFrame, intervals: pl.DataFrame, settings: Settings, has_roster: bool
) -> tuple[str, ...]:
    notes = []
    if inferred := intervals["agents_inferred"].sum():
        where = f" for {inferred:,} intervals outside the roster" if has_roster else ""
        notes.append(
            f"Staffing was inferred from the calls{where}: an agent counts as on duty through "
            f"their calls and through gaps under {settings.on_duty_gap_minutes:g} minutes. "
            "Give a roster with --staffing to use that instead."
        )
    if has_roster and (unstaffed := intervals["agents"].null_count()):
        notes.append(f"The roster does not cover {unstaffed:,} of {intervals.height:,} intervals.")
    if parts["interval_s"].n_unique() > 1:
        lost = int(parts["offered"].sum()) - int(intervals["offered"].sum())
        notes.append(
            "The logs have intervals of several lengths, so the shorter were joined. "
            f"Intervals with a part missing were left out, with {lost:,} calls."
        )
    return tuple(notes)
