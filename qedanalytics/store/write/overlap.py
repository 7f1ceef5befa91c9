"""How a new file lies to the stored rows: as their neighbour, or as a re-export of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from qedanalytics.store.disk.records import Ingested, moments_of

_HOUR_US = 3_600_000_000
# The time that a file was cut by may differ from ours by a menu before it or a wrap-up after it.
_INTERLEAVING_US = 600_000_000


@dataclass(frozen=True)
class Overlap:
    """The `new` file's record, and the `stored` files' by their source."""

    new: Ingested
    stored: Mapping[str, Ingested]
    timezone: str | None

    def within_ends(self, ends: pl.Series) -> pl.Series:
        first, last = self.new.ends or (1, 0)
        return ends.dt.epoch("us").is_between(first, last).fill_null(False)

    def apart_by_ends(self, sources: pl.Series) -> pl.Series:
        """Which rows are of a file whose calls ended before, or after, all of the new one's."""
        first, last = self.new.ends or (1, 0)
        apart = [
            old.source
            for old in self._records(sources)
            if old.ends and (old.ends[1] < first or last < old.ends[0])
        ]
        return sources.is_in(apart).fill_null(False)

    def of_neighbours(self, sources: pl.Series, *, ties_are_rare: bool) -> pl.Series:
        """Which rows are of a file that the new one follows or precedes, with little in common.

        Shifts begin and end together, so for them one shared instant proves less than for calls.
        """
        neighbours = [
            old.source for old in self._records(sources) if self._adjoins(old, ties_are_rare)
        ]
        return sources.is_in(neighbours).fill_null(False)

    def _records(self, sources: pl.Series) -> list[Ingested]:
        return [self.stored[source] for source in sources.unique() if source in self.stored]

    def _adjoins(self, old: Ingested, ties_are_rare: bool) -> bool:
        starts = (old.first, old.last), (self.new.first, self.new.last)
        for one, other in (starts, (old.ends, self.new.ends)):
            if not (one and other) or one == other:
                continue
            early, late = sorted([one, other])
            if ties_are_rare and early[1] == late[0]:
                return True
            if early[0] < late[0] <= early[1] < late[1]:
                shared = early[1] - late[0]
                hours = moments_of([late[0], early[1]], self.timezone).dt.hour()
                if shared <= _INTERLEAVING_US or (shared < 2 * _HOUR_US and {*hours} <= {23, 0}):
                    return True
        return False


def paired(old: pl.DataFrame, new: pl.DataFrame, columns: Sequence[str]) -> pl.Series:
    """Which old rows have an equal among the new. Identical rows pair off one to one."""
    if old.is_empty() or new.is_empty():
        return pl.repeat(False, old.height, eager=True)
    twin = pl.int_range(pl.len()).over(columns).alias("twin")
    return (
        old.select(*columns, twin)
        .join(
            new.select(*columns, twin, found=True),
            [*columns, "twin"],
            "left",
            nulls_equal=True,
            maintain_order="left",
        )["found"]
        .fill_null(False)
    )


def only_sent_again(old_times: pl.Series, repeated: pl.Series, new_times: pl.Series) -> pl.Series:
    """Which old rows are of a day that a file of other days holds only a few repeats of."""
    old = pl.DataFrame({"day": old_times.dt.date(), "repeated": repeated})
    new = new_times.dt.date().alias("day").value_counts(name="sent")
    sent, repeats = pl.col("sent").fill_null(0), pl.col("repeated").sum().over("day")
    few = (sent == repeats) & (2 * repeats < pl.len().over("day")) & (new.height > 1)
    return old.join(new, "day", "left", maintain_order="left").select(few).to_series()
