"""One queue's tables in memory, and the intervals that they come to."""

from dataclasses import dataclass, replace
from datetime import timedelta

import polars as pl

from qedanalytics.core.settings import Settings
from qedanalytics.intervals import (
    intervals_from_calls,
    offered_from_calls,
    overlaps,
    with_lulls,
    with_roster,
)
from qedanalytics.store.disk.partitions import TABLES, Partitions

# Further than this from its own logs, a queue is not merely quiet: it may not exist.
_WEEK = timedelta(weeks=1)
_INTERVAL_END = (pl.col("start") + pl.duration(seconds="interval_s")).alias("end")


@dataclass
class History:
    queue: str
    calls: pl.DataFrame
    coverage: pl.DataFrame
    intervals: pl.DataFrame
    staffing: pl.DataFrame

    @classmethod
    def read(cls, partitions: Partitions) -> "History":
        return cls(partitions.queue, **{table: partitions.read(table) for table in TABLES})

    def with_lulls(self, elsewhere: pl.DataFrame) -> "History":
        """With the quiet time between its call logs covered. Any queue's logs cover `elsewhere`."""
        spans = self.coverage.select("start", "end")
        if not spans.is_empty():
            first, last = pl.lit(spans["start"]).min(), pl.lit(spans["end"]).max()
            elsewhere = elsewhere.filter(pl.col("start").is_between(first - _WEEK, last + _WEEK))
            spans = with_lulls(spans, self.calls["arrived_at"], elsewhere)
        return replace(self, coverage=spans)

    def logged_intervals(self) -> pl.DataFrame:
        return self.intervals.filter(~pl.col("from_calls"))

    def all_intervals(self, settings: Settings, rebuilt: pl.DataFrame) -> pl.DataFrame:
        """The logged, staffed from `staffing`, and then the `rebuilt`."""
        logged = with_roster(self.logged_intervals(), self.staffing).with_columns(
            pl.col("target_s").fill_null(settings.target.seconds),
            pl.col("agents_inferred").fill_null(False),
        )
        return pl.concat([logged, rebuilt], how="diagonal")

    def rebuilt_intervals(
        self, settings: Settings, roster: pl.DataFrame, detail_minutes: int | None = None
    ) -> pl.DataFrame:
        """Intervals from the calls, except where a later log of intervals took their place."""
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
        replaced = _meeting(spans_of(rebuilt), spans_of(self.logged_intervals()))
        return rebuilt.filter(~replaced).with_columns(from_calls=True)

    def offered_only(self, settings: Settings) -> pl.DataFrame:
        """The intervals of the calls, with `offered` and no other figure."""
        blank = self.intervals.clear()
        if self.coverage.is_empty():
            return blank
        offered = offered_from_calls(self.calls, settings, self.coverage)
        return pl.concat([blank, offered.with_columns(queue=pl.lit(self.queue))], how="diagonal")


def spans_of(intervals: pl.DataFrame) -> pl.DataFrame:
    return intervals.select("start", _INTERVAL_END)


def _meeting(rows: pl.DataFrame, spans: pl.DataFrame) -> pl.Series:
    return overlaps(rows["start"], rows["end"], spans)
