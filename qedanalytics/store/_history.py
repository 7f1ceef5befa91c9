"""One queue's tables in memory, and how a new log replaces what it overlaps."""

from dataclasses import dataclass

import polars as pl

from qedanalytics._settings import Settings
from qedanalytics.ingest import intervals_from_calls, offered_from_calls, overlaps, with_roster
from qedanalytics.store._partitions import TABLES, Partitions

_INTERVAL_END = (pl.col("start") + pl.duration(seconds="interval_s")).alias("end")
_SAME_CALL = ["arrived_at", "answered_at", "agent"]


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

    def logged_intervals(self) -> pl.DataFrame:
        return self.intervals.filter(~pl.col("from_calls"))

    def all_intervals(self, settings: Settings, rebuilt: pl.DataFrame) -> pl.DataFrame:
        """The logged, staffed from `staffing`, and then the `rebuilt`."""
        logged = with_roster(self.logged_intervals(), self.staffing).with_columns(
            pl.col("target_s").fill_null(settings.target.seconds),
            pl.col("agents_inferred").fill_null(False),
        )
        return pl.concat([logged, rebuilt]).drop("from_calls")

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
        blank = self.intervals.clear().drop("from_calls")
        if self.coverage.is_empty():
            return blank
        offered = offered_from_calls(self.calls["arrived_at"], settings, self.coverage)
        return pl.concat([blank, offered.with_columns(queue=pl.lit(self.queue))], how="diagonal")

    def add_calls(
        self, calls: pl.DataFrame, spans: pl.DataFrame, source: str, neighbours: list[str]
    ) -> pl.Series:
        """Add a call log that covers `spans`, and return the times of the rows that it changed.

        The sources in `neighbours` only touch this one, so they lose just the calls it repeats.
        """
        old = self.calls.filter(pl.col("source") != source)
        inside = overlaps(old["arrived_at"], None, spans)
        beside = inside & old["source"].is_in(neighbours)
        kept = pl.concat([old.filter(~inside), _not_repeated(old.filter(beside), calls)])
        self.calls = pl.concat([kept, calls.with_columns(source=pl.lit(source))])
        covered = spans.select("start", pl.lit(self.queue).alias("queue"), "end")
        self.coverage = pl.concat([self.coverage, covered]).unique()
        gone = _unpaired(old.filter(inside), kept.filter(pl.col("source").is_in(neighbours)))
        return pl.concat([_changed(gone, calls), self._drop_intervals(spans)["start"]])

    def add_intervals(self, intervals: pl.DataFrame) -> pl.Series:
        spans = spans_of(intervals)
        inside = overlaps(self.calls["arrived_at"], None, spans)
        calls = self.calls["arrived_at"].filter(inside)
        self.calls = self.calls.filter(~inside)
        gone = self._drop_intervals(spans)
        self.intervals = pl.concat([self.intervals, intervals.with_columns(from_calls=False)])
        return pl.concat([calls, _changed(gone, intervals)])

    def add_staffing(self, roster: pl.DataFrame) -> pl.Series:
        """Shifts replace the shifts that start on their days, so that a night shift of the day
        before survives. Otherwise a row goes if a new row overlaps it."""
        old = self.staffing
        replaced = _meeting(old, roster)
        if roster["agent"].count():
            same_day = old["start"].dt.date().is_in(roster["start"].dt.date().implode())
            replaced = same_day | (replaced & old["agent"].is_null())
        self.staffing = pl.concat([old.filter(~replaced), roster])
        return _changed(old.filter(replaced), roster)

    def _drop_intervals(self, spans: pl.DataFrame) -> pl.DataFrame:
        replaced = _meeting(spans_of(self.intervals), spans) & ~self.intervals["from_calls"]
        gone, self.intervals = self.intervals.filter(replaced), self.intervals.filter(~replaced)
        return gone


def spans_of(intervals: pl.DataFrame) -> pl.DataFrame:
    return intervals.select("start", _INTERVAL_END)


def _meeting(rows: pl.DataFrame, spans: pl.DataFrame) -> pl.Series:
    return overlaps(rows["start"], rows["end"], spans)


def _not_repeated(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The old calls that are not among the new."""
    if old.is_empty():
        return old
    new = new.filter(pl.col("arrived_at").is_in(old["arrived_at"].implode()))
    unfinished = pl.col("ended_at").is_null() & pl.col("arrived_at").is_in(
        new["arrived_at"].implode()
    )
    return _unpaired(old, new.select(_SAME_CALL)).filter(~unfinished)


def _changed(gone: pl.DataFrame, new: pl.DataFrame) -> pl.Series:
    """The times of replaced rows that did not come back as they were."""
    return _unpaired(gone, new).to_series(0)


def _unpaired(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """The old rows that no new row equals. Identical rows pair off one to one."""
    if old.is_empty():
        return old
    twin = pl.int_range(pl.len()).over(new.columns).alias("twin")
    unpaired = old.with_columns(twin).join(
        new.with_columns(twin),
        [*new.columns, "twin"],
        "anti",
        nulls_equal=True,
        maintain_order="left",
    )
    return unpaired.drop("twin")
