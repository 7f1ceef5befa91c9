"""One queue's tables in memory, and the intervals that they come to."""

from dataclasses import dataclass, replace
from datetime import timedelta

import polars as pl

from qedanalytics.core.settings import Settings
from qedanalytics.ingest import joined_across_files
from qedanalytics.intervals import intervals_from_calls, meeting, spans_of, with_lulls, with_roster
from qedanalytics.store.disk.partitions import TABLES, Partitions

# Further than this from its own logs, a queue is not merely quiet: it may not exist.
_WEEK = timedelta(weeks=1)


@dataclass
class History:
    """The tables of one queue, in memory."""

    queue: str
    calls: pl.DataFrame
    coverage: pl.DataFrame
    intervals: pl.DataFrame
    staffing: pl.DataFrame

    @classmethod
    def read(cls, partitions: Partitions) -> "History":
        """Read a queue's tables from its files."""
        return cls(partitions.queue, **{table: partitions.read(table) for table in TABLES})

    def with_lulls(self, elsewhere: pl.DataFrame) -> "History":
        """Count the quiet time between the call logs as covered.

        `elsewhere` is what any queue's logs cover.
        """
        spans = self.coverage.select("start", "end")
        if not spans.is_empty():
            first, last = pl.lit(spans["start"]).min(), pl.lit(spans["end"]).max()
            elsewhere = elsewhere.filter(pl.col("start").is_between(first - _WEEK, last + _WEEK))
            spans = with_lulls(spans, self.calls["arrived_at"], elsewhere)
        return replace(self, coverage=spans)

    def with_legs_joined(self) -> "History":
        """Make one call of legs that different files brought. The store keeps them as they came."""
        return replace(self, calls=joined_across_files(self.calls))

    def logged_intervals(self) -> pl.DataFrame:
        """Return the intervals that came from reports, and not from calls."""
        return self.intervals.filter(~pl.col("from_calls"))

    def all_intervals(self, settings: Settings, rebuilt: pl.DataFrame) -> pl.DataFrame:
        """Return the logged intervals, staffed from the roster, and then the `rebuilt` ones."""
        logged = with_roster(self.logged_intervals(), self.staffing).with_columns(
            pl.col("target_s").fill_null(settings.target.seconds),
            pl.col("agents_inferred").fill_null(False),
        )
        return pl.concat([logged, rebuilt], how="diagonal")

    def rebuilt_intervals(
        self, settings: Settings, roster: pl.DataFrame, detail_minutes: int | None = None
    ) -> pl.DataFrame:
        """Build intervals from the calls, except where a later report took their place."""
        if self.coverage.is_empty():
            return self.intervals.clear()
        rebuilt = intervals_from_calls(
            self.calls,
            settings,
            queue=self.queue,
            roster=roster,
            logged=self.coverage,
            detail_minutes=detail_minutes,
        )
        replaced = meeting(rebuilt, spans_of(self.logged_intervals()))
        return rebuilt.filter(~replaced).with_columns(from_calls=True)
