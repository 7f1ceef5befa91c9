"""One form of export: the columns that it has, and what builds our tables from them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

import polars as pl

from qedanalytics.core.settings import Table
from qedanalytics.ingest.base.rows import Rows

Tables = dict[Table | Literal["events"], pl.DataFrame]
Positions = dict[str, list[int]]
Sample = Mapping[str, Sequence[str]]

SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Header:
    """Holds a row that may hold the titles, and the first rows below it."""

    titles: Sequence[str]
    below: Sequence[Sequence[str]] = ()

    def cells(self, at: int) -> list[str]:
        """Return the column's first cells that are not empty."""
        return [cell for row in self.below if at < len(row) and (cell := row[at].strip())]


@dataclass(frozen=True)
class Layout:
    """Describes one form of export: how it is recognised, and what builds its tables.

    Columns that it does not name are never read.

    `build` gives the rows of `table`, or several tables by name, after any `reshape`. For a file
    with no header line, `untitled` gives the titles if it knows the first lines; with `bars` such
    a file has bars between its cells, and no quoting.

    `locate` finds the columns in place of `aliases`, and `mapped` holds the user's titles, which
    beat both; None drops a column. The header must have one of the titles in `marks`, if any are
    given, and none of those in `unless`, and the first cells must be such as it `accepts`.
    `instead` lists the sets of columns, each as words in a string, that can stand in for a
    required one.
    """

    name: str
    table: Table
    build: Callable[[Rows], pl.DataFrame | Tables]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spaces_separate: bool = False
    untitled: Callable[[Sequence[str]], Sequence[str]] | None = None
    bars: bool = False
    locate: Callable[[Header], Positions] | None = None
    accepts: Callable[[Sample], bool] | None = None
    reshape: Callable[[Rows], Rows] | None = None
    mapped: Mapping[str, str | None] = field(default_factory=dict)
    marks: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    instead: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def columns(self) -> tuple[str, ...]:
        """Return the columns that the layout reads, the required ones first."""
        return self.required + self.optional

    def positions(self, header: Header) -> Positions:
        """Find where each of our columns stands in the header, the required ones first."""
        keys = [title_key(title) for title in header.titles]
        has_mark = not self.marks or _places(keys, self.marks)
        if not has_mark or _places(keys, self.unless):
            return {}
        mapped = _located(keys, {column: [title] for column, title in self.mapped.items() if title})
        taken = {at for column in mapped.keys() & set(self.columns) for at in mapped[column]}
        rest = ["?" if at in taken else title for at, title in enumerate(header.titles)]
        found = (self.locate or self._by_alias)(Header(rest, header.below))
        found = {column: at for column, at in found.items() if self.mapped.get(column, True)}
        found |= mapped
        if "start" in self.required and "start" not in found and "date" in found:
            found["start"] = found.pop("date")  # dates with their times
        return {column: found[column] for column in (*self.required, *found) if column in found}

    def lacking(self, found: Set[str]) -> list[str]:
        """List the required columns that are not among those `found` and have no stand-in there."""
        return [
            column
            for column in self.required
            if not any(found >= {*each.split()} for each in (column, *self.instead.get(column, ())))
        ]

    def fits(self, header: Header) -> bool:
        """Say whether the header has every required column, with cells that suit the layout."""
        found = self.positions(header)
        return not self.lacking(found.keys()) and self._suits(header, found)

    def is_near(self, header: Header) -> bool:
        """Say whether naming the missing columns would make the header fit."""
        found = self.positions(header)
        return bool(found) and self._suits(header, found)

    def _suits(self, header: Header, found: Positions) -> bool:
        sample = {column: header.cells(at[0]) for column, at in found.items()}
        return self.accepts is None or not any(sample.values()) or self.accepts(sample)

    def _by_alias(self, header: Header) -> Positions:
        """Our own name beats an alias."""
        keys = [title_key(title) for title in header.titles]
        return _located(keys, {each: (each, *self.aliases.get(each, ())) for each in self.columns})


# The rows of a file, or of one sheet of a workbook, and the layout that they fit.
Sheet = tuple[Layout, Rows]


def _located(keys: Sequence[str], titles: Mapping[str, Sequence[str]]) -> Positions:
    """Where each column stands, for those that have one of their titles in the header."""
    return {column: places for column in titles if (places := _places(keys, titles[column]))}


def _places(keys: Sequence[str], titles: Sequence[str]) -> list[int]:
    """Where the first of the titles that the header has stands."""
    wanted = next((key for key in map(title_key, titles) if key in keys), None)
    return [at for at, key in enumerate(keys) if key == wanted]


@lru_cache(maxsize=4096)
def title_key(title: str) -> str:
    """Return a column's title without case, accents, spaces, or marks other than those of a
    share."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", title).casefold())
