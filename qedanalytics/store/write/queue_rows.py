"""One queue's rows while files are added and removed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import polars as pl

from qedanalytics.core.schemas import conformed
from qedanalytics.intervals import meeting, overlaps, spans_of
from qedanalytics.store.disk.partitions import EVENTS, REPLACED, TABLES, Partitions
from qedanalytics.store.disk.records import Ingested, logged_by
from qedanalytics.store.read.history import History
from qedanalytics.store.write.overlap import Overlap, paired
from qedanalytics.store.write.replacement import on_days_of, replaced_calls, replaced_staffing

_SOURCE = pl.col("source")
_NOT_COMPARED = ("source", "from_calls", "call_id", "updated_at")


@dataclass
class QueueRows:
    """One queue's tables by name, with the rows in force and those that were replaced."""

    queue: str
    timezone: str | None
    tables: dict[str, pl.DataFrame]

    @classmethod
    def read(cls, files: Partitions) -> "QueueRows":
        """Read all of a queue's tables from its files."""
        tables = {table: files.read(table) for table in (*TABLES, *REPLACED.values())}
        return cls(files.queue, files.timezone, tables)

    def history(self) -> History:
        """Return the tables of the rows in force."""
        return History(self.queue, **{table: self.tables[table] for table in TABLES})

    def add(self, table: str, rows: pl.DataFrame, overlap: Overlap) -> pl.Series:
        """Add a file's rows, and return the times of the stored rows that they disagree with."""
        source = overlap.new.source
        self._drop([source])
        rows = rows.with_columns(source=pl.lit(source), from_calls=False)
        rows = conformed(rows, self.tables[table].schema)
        if table == "calls":
            return self._add_calls(rows, overlap)
        if table == "intervals":
            return self._add_intervals(rows)
        return self._add_staffing(rows, overlap)

    def remove(
        self, sources: Collection[str], records: Mapping[str, Ingested], near: pl.Expr
    ) -> None:
        """Drop the sources' rows, and bring back those `near` that only they had replaced.

        Which those are is found by adding the other files' rows again, in the order of `records`.
        """
        if not self._drop(sources) or not any(
            self.tables[each].height for each in REPLACED.values()
        ):
            return
        again = QueueRows(self.queue, self.timezone, {k: v.clear() for k, v in self.tables.items()})
        by_source = {
            source: (table, rows)
            for table, replaced in REPLACED.items()
            for (source,), rows in pl.concat([self.tables[table], self.tables[replaced]])
            .partition_by("source", as_dict=True)
            .items()
        }
        for source, record in records.items():
            if source in by_source:
                again.add(*by_source[source], Overlap(record, records, self.timezone))
        for table, name in REPLACED.items():
            replaced = self.tables[name]
            back = ~paired(replaced, again.tables[name], replaced.columns)
            back &= replaced.select(near).to_series()
            self.tables[name] = replaced.filter(~back)
            self._append(table, replaced.filter(back))

    def take_from_events(self, calls: pl.DataFrame, shifts: pl.DataFrame, near: pl.Expr) -> None:
        """Complete the calls that ran on into another file, and renew the events' shifts in the
        days `near`. Those are used on the days that no roster has."""
        sound = calls.filter(
            ~((pl.col("ended_at") - pl.col("arrived_at")).dt.total_days() > 0).fill_null(False)
        )
        on = ["call_id", "arrived_at"]
        if not sound.is_empty():
            self.tables["calls"] = self.tables["calls"].update(sound, on, include_nulls=True)
        kept = self.tables["staffing"].filter(~(near & _SOURCE.eq_missing(EVENTS)))
        shifts = shifts.filter(near).with_columns(source=pl.lit(EVENTS))
        self.tables["staffing"] = pl.concat([kept, shifts.filter(~on_days_of(kept, shifts))])

    def _add_calls(self, calls: pl.DataFrame, overlap: Overlap) -> pl.Series:
        spans = logged_by([overlap.new], self.timezone)
        covered = spans.with_columns(queue=pl.lit(self.queue), source=pl.lit(overlap.new.source))
        self._append("coverage", conformed(covered, self.tables["coverage"].schema))
        gone = self.tables["calls"]
        if not gone.is_empty():
            replaced, outdated = replaced_calls(gone, calls, spans, overlap)
            gone = self._set_aside("calls", replaced)
            self._append(REPLACED["calls"], calls.filter(outdated))
            calls = calls.filter(~outdated)
        self._append("calls", calls)
        return pl.concat([_changed(gone, calls), self._set_aside_intervals(spans)["start"]])

    def _add_intervals(self, intervals: pl.DataFrame) -> pl.Series:
        spans = spans_of(intervals)
        calls = self._set_aside("calls", overlaps(self.tables["calls"]["arrived_at"], None, spans))
        gone = self._set_aside_intervals(spans)
        self._append("intervals", intervals)
        return pl.concat([calls["arrived_at"], _changed(gone, intervals)])

    def _add_staffing(self, roster: pl.DataFrame, overlap: Overlap) -> pl.Series:
        old = self.tables["staffing"]
        from_rosters = old["source"].ne_missing(EVENTS)
        if overlap.new.has_events:
            # A file's own shifts only mark its days. Those in force come from all files' events.
            gone = self._set_aside("staffing", on_days_of(roster, old) & from_rosters)
            self._append(REPLACED["staffing"], roster)
        else:
            gone = self._set_aside(
                "staffing", replaced_staffing(old, roster, overlap) & from_rosters
            )
            self._append("staffing", roster)
        return _changed(gone, roster)

    def _set_aside_intervals(self, spans: pl.DataFrame) -> pl.DataFrame:
        stored = self.tables["intervals"]
        meets = meeting(stored, spans)
        return self._set_aside("intervals", meets & ~stored["from_calls"])

    def _set_aside(self, table: str, which: pl.Series) -> pl.DataFrame:
        gone = self.tables[table].filter(which)
        if not gone.is_empty():
            self.tables[table] = self.tables[table].filter(~which)
            self._append(REPLACED[table], gone.drop_nulls("source"))
        return gone

    def _append(self, table: str, rows: pl.DataFrame) -> None:
        self.tables[table] = pl.concat([self.tables[table], rows])

    def _drop(self, sources: Collection[str]) -> bool:
        """Whether they had any rows."""
        found = False
        for table, rows in self.tables.items():
            if (own := rows["source"].is_in(list(sources)).fill_null(False)).any():
                self.tables[table], found = rows.filter(~own), True
        return found


def _changed(gone: pl.DataFrame, new: pl.DataFrame) -> pl.Series:
    """The times of replaced rows that did not come back as they were."""
    columns = [column for column in new.columns if column not in _NOT_COMPARED]
    return gone.to_series(0).filter(~paired(gone, new, columns))
