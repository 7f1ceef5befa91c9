"""How a new file lies to the stored rows: as their neighbour, or as a re-export of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from qedanalytics.store.disk.records import Ingested, moments_of

_HOUR_US = 3_600_000_000
# The time that a file was cut by may differ from ours by a menu before it or a wrap-up after it.
_INTERLEAVING_US = 600_000_000


@dataclass(frozen=True)
class Overlap:
    """How a `new` file lies in time to the `stored` files, whose records are given by source."""

    new: Ingested
    stored: Mapping[str, Ingested]
    timezone: str | None

    def within_ends(self, ends: pl.Series) -> pl.Series:
        """Mark the times that lie between the new file's first and last end of a call or shift."""
        first, last = self.new.ends or (1, 0)
        return ends.dt.epoch("us").is_between(first, last).fill_null(False)

    def apart_by_ends(self, sources: pl.Series) -> pl.Series:
        """Mark the rows of files whose calls ended before, or after, all of the new one's."""
        first, last = self.new.ends or (1, 0)
        return self._of_files(
            sources, lambda old: bool(old.ends and (old.ends[1] < first or last < old.ends[0]))
        )

    def of_neighbours(self, sources: pl.Series, *, ties_are_rare: bool) -> pl.Series:
        """Mark the rows of files that the new one follows or precedes, with little in common.

        Shifts begin and end together, so for them one shared instant proves less than for calls.
        """
        return self._of_files(sources, lambda old: self._adjoins(old, ties_are_rare))

    def _of_files(self, sources: pl.Series, test: Callable[[Ingested], bool]) -> pl.Series:
        passing = [key for key in sources.unique() if key in self.stored and test(self.stored[key])]
        return sources.is_in(passing).fill_null(False)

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
    """Mark the old rows that have an equal among the new. Identical rows pair off one to one."""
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
    """Mark the old rows of days of which a file of other days holds only a few repeats."""
    old = pl.DataFrame({"day": old_times.dt.date(), "repeated": repeated})
    new = new_times.dt.date().alias("day").value_counts(name="sent")
    sent, repeats = pl.col("sent").fill_null(0), pl.col("repeated").sum().over("day")
    few = (sent == repeats) & (2 * repeats < pl.len().over("day")) & (new.height > 1)
    return old.join(new, "day", "left", maintain_order="left").select(few).to_series()
