"""One form of export: the columns that it has, and what builds our tables from them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import polars as pl

from qedanalytics.ingest._rows import Rows

Table = Literal["calls", "intervals", "staffing"]
Positions = dict[str, list[int]]


@dataclass(frozen=True)
class Layout:
    """One form of export. Columns that it does not name are never read.

    `build` gives the rows of `table`, or the rows of several tables by name. A file with no header
    line has the titles `headless`, if `recognise` accepts its first lines.

    `locate` finds the columns in place of `aliases`, and `mapped` holds the user's titles, which
    beat both. The header must have one of the titles in `marks`, if any are given, and none of
    those in `unless`. `instead` names the columns that together stand in for a required one.
    """

    name: str
    table: Table
    build: Callable[[Rows], pl.DataFrame | dict[Table, pl.DataFrame]]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spaces_separate: bool = False
    headless: tuple[str, ...] = ()
    recognise: Callable[[Sequence[str]], bool] | None = None
    locate: Callable[[Sequence[str]], Positions] | None = None
    mapped: Mapping[str, str] = field(default_factory=dict)
    marks: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    instead: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    def positions(self, header: Sequence[str]) -> Positions:
        """Where each of our columns stands in the header, the required ones first."""
        keys = [title_key(title) for title in header]
        has_mark = not self.marks or _places(keys, self.marks)
        if not has_mark or _places(keys, self.unless):
            return {}
        mapped = {column: _places(keys, [title]) for column, title in self.mapped.items()}
        mapped = {column: places for column, places in mapped.items() if places}
        taken = {at for places in mapped.values() for at in places}
        rest = ["?" if at in taken else title for at, title in enumerate(header)]
        found = (self.locate or self._by_alias)(rest)
        found |= mapped
        if self.locate and "start" not in found and "date" in found:  # dates with their times
            found["start"] = found.pop("date")
        return {column: found[column] for column in (*self.required, *found) if column in found}

    def missing(self, header: Sequence[str]) -> list[str]:
        found = self.positions(header)
        return [
            column
            for column in self.required
            if column not in found and not found.keys() >= {*self.instead.get(column, [column])}
        ]

    def _by_alias(self, header: Sequence[str]) -> Positions:
        """Our own name beats an alias."""
        keys = [title_key(title) for title in header]
        found = {
            column: _places(keys, (column, *self.aliases.get(column, ())))
            for column in self.columns
        }
        return {column: places for column, places in found.items() if places}


def _places(keys: Sequence[str], titles: Sequence[str]) -> list[int]:
    """Where the first of the titles that the header has stands."""
    wanted = next((key for key in map(title_key, titles) if key in keys), None)
    return [at for at, key in enumerate(keys) if key == wanted]


@lru_cache(maxsize=4096)
def title_key(title: str) -> str:
    """A column's title without case, accents, spaces, or marks other than those of a share."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", title).casefold())
