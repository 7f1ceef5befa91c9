"""Reading a store."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._settings import Settings
from qedanalytics._tables import QueueLog
from qedanalytics.ingest import ONLY_QUEUE, IngestSummary, on_one_grid, overlaps
from qedanalytics.store._commit import reading
from qedanalytics.store._history import History
from qedanalytics.store._manifest import Manifest, can_open, read_quarantine
from qedanalytics.store._partitions import Partitions, read_file
from qedanalytics.store._pooled import pooled
from qedanalytics.store._pools import Pool, chosen, found_pools, named_pools, no_such_queue
from qedanalytics.store._sharing import sharing_agents

# Calls and shifts of the days around a period reach into it.
_MARGIN = timedelta(days=2)


class Store:
    """An existing store. Opening it finishes an ingest that was interrupted."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        if not can_open(self.path):
            raise InputError(f"{path} is not a store. Make one with: qed ingest FILE --store DIR")
        self.timezone = self._manifest().timezone

    def queues(self) -> list[str]:
        return self._manifest().queues

    def ingests(self, first: date | None = None, last: date | None = None) -> IngestSummary:
        """The account of every source that reaches into these days, oldest first."""
        zone = ZoneInfo(self.timezone) if self.timezone else UTC
        since = datetime.combine(first or date.min, time.min, zone).timestamp()
        until = datetime.combine(last or date.max, time.max, zone).timestamp()
        with reading(self.path):
            records = Manifest.load(self.path).records(self.path, 1e6 * since, 1e6 * until)
        return IngestSummary(tuple(record.summary for record in records if record.summary))

    def quarantine(self) -> bytes:
        """The CSV list of the rows that were set aside, or nothing if none were."""
        with reading(self.path):
            return read_quarantine(self.path)

    def to_audit(self, settings: Settings, wanted: Sequence[str] = ()) -> list[str | Pool]:
        """The pools and lone queues, or those that `wanted` names. A member stands for its pool.

        Pools are found from all stored calls, so that they do not depend on the period audited.
        """
        queues = self.queues()
        pools = named_pools(settings.pools, queues)
        free = sorted(set(queues).difference(*(pool.members for pool in pools)))
        if settings.find_pools and len(free) > 1:
            with reading(self.path):
                groups = sharing_agents(self._calls_by_month(free))
            pools += found_pools(groups, [*queues, *settings.pools])
        # A pool of one only keeps its queue out of the others, unless it also renames it.
        return chosen([pool for pool in pools if pool.members != (pool.name,)], queues, wanted)

    def read(
        self,
        queue: str | Pool,
        settings: Settings,
        *,
        first: date | None = None,
        last: date | None = None,
    ) -> QueueLog:
        """A history from the day `first` through the day `last`. It may have no rows."""
        name, members = (queue, ()) if isinstance(queue, str) else (queue.name, queue.members)
        settings = settings.for_queue(name)
        first, last = first or date.min, last or date.max
        histories, pool_roster = self._load(name, members or (name,), settings, first, last)
        history, gaps, notes = histories[0], histories[0].coverage.clear(), list[str]()
        if isinstance(queue, Pool):
            history, gaps, notes = pooled(queue, histories, pool_roster, settings)
        in_period = pl.nth(0).dt.date().is_between(first, last)

        def complete(rows: pl.DataFrame) -> pl.DataFrame:
            return rows.filter(~overlaps(rows.to_series(0), None, gaps)).filter(in_period)

        minutes = None
        if (
            settings.interval_minutes > 10
            and history.logged_intervals().filter(in_period).is_empty()
        ):
            minutes = 5 if settings.interval_minutes % 10 else 10
        rebuilt = history.rebuilt_intervals(settings, history.staffing, minutes)
        finer = pl.col("interval_s") < 60 * settings.interval_minutes
        detail = complete(rebuilt.filter(finer).drop("from_calls")) if minutes else None
        parts = complete(history.all_intervals(settings, rebuilt.filter(~finer))).sort("start")
        parts = parts.with_columns(pl.col("lines").fill_null(pl.lit(settings.lines, pl.Int64)))
        intervals = on_one_grid(parts)
        calls = complete(history.calls).drop("source")
        if missing := gaps.filter(in_period).height:
            notes.append(
                f"Intervals left out because a queue that usually has calls then has no log of "
                f"them: {missing:,}."
            )
        notes += _notes(parts, intervals, settings, has_roster=not history.staffing.is_empty())
        return QueueLog(
            name, intervals, None if calls.is_empty() else calls, tuple(notes), detail, members
        )

    def _manifest(self) -> Manifest:
        with reading(self.path):
            return Manifest.load(self.path)

    def _calls_by_month(self, queues: Sequence[str]) -> Iterator[pl.DataFrame]:
        files = [Partitions(self.path, self.timezone, queue).months("calls") for queue in queues]
        for month in sorted(set[str]().union(*files)):
            yield pl.concat(read_file(own[month]) for own in files if month in own)

    def _load(
        self, name: str, queues: Sequence[str], settings: Settings, first: date, last: date
    ) -> tuple[list[History], pl.DataFrame]:
        """The queues' histories, each with its roster, and any roster for them as a whole."""
        since = max(first, date.min + _MARGIN) - _MARGIN
        until = min(last, date.max - _MARGIN) + _MARGIN

        def files(queue: str) -> Partitions:
            return Partitions(self.path, manifest.timezone, queue, since, until)

        with reading(self.path):
            manifest = Manifest.load(self.path)
            manifest.check_zone(self.path, settings.timezone)
            histories = []
            for queue in queues:
                if queue not in manifest.queues:
                    raise InputError(no_such_queue(queue, manifest.queues))
                roster = files(manifest.roster_of(queue)).read("staffing")
                histories.append(replace(History.read(files(queue)), staffing=roster))
            if manifest.rosters == [ONLY_QUEUE] and set(queues) == set(manifest.queues):
                name = ONLY_QUEUE
            roster = files(name).read("staffing")
            return histories, roster.clear() if name in queues else roster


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
