"""One form of export: the columns that it has, and what builds our tables from them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from qedanalytics.ingest._rows import Rows

Table = Literal["calls", "intervals", "staffing"]


@dataclass(frozen=True)
class Layout:
    """One form of export. Columns that it does not name are never read.

    `build` gives the rows of `table`, or the rows of several tables by name. A file with no header
    line has the titles `headless`, if `recognise` accepts its first lines.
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

    def positions(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Where each of our columns stands in the header. Our own name beats an alias."""
        keys = [title_key(name) for name in header]
        found = {}
        for column in self.required + self.optional:
            for name in map(title_key, (column, *self.aliases.get(column, ()))):
                if name in keys:
                    found[column] = [at for at, key in enumerate(keys) if key == name]
                    break
        return found

    def missing(self, header: Sequence[str]) -> list[str]:
        found = self.positions(header)
        return [column for column in self.required if column not in found]


def title_key(title: str) -> str:
    """A column's title without case, accents, spaces, or marks other than those of a share."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", title).casefold())
