"""The tables that we recognise, as data, and the matching of a header to one of them."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._tables import INTERVAL_VALUES
from qedanalytics.ingest._calls import build_bank_calls, build_calls
from qedanalytics.ingest._grids import build_intervals, build_shifts, build_staffing_grid
from qedanalytics.ingest._rows import Rows

Table = Literal["calls", "intervals", "staffing"]


@dataclass(frozen=True)
class Layout:
    """One form of export. Columns that it does not name are never read."""

    name: str
    table: Table
    build: Callable[[Rows], pl.DataFrame]
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spaces_separate: bool = False

    def positions(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Where each of our columns stands in the header. Our own name beats an alias."""
        keys = [_key(name) for name in header]
        found = {}
        for column in self.required + self.optional:
            for name in map(_key, (column, *self.aliases.get(column, ()))):
                if name in keys:
                    found[column] = [at for at, key in enumerate(keys) if key == name]
                    break
        return found

    def missing(self, header: Sequence[str]) -> list[str]:
        found = self.positions(header)
        return [column for column in self.required if column not in found]


LAYOUTS = (
    Layout(
        "intervals",
        "intervals",
        build_intervals,
        required=("start", "offered"),
        optional=("queue", *(name for name in INTERVAL_VALUES if name != "agents_inferred")),
        aliases={"start": ("datetime",), "offered": ("calls",)},
    ),
    Layout(
        "call records",
        "calls",
        build_calls,
        required=("arrived_at", "answered_at", "ended_at"),
        optional=("queue", "agent", "outcome"),
    ),
    Layout(
        "1999 bank call records",
        "calls",
        build_bank_calls,
        required=("date", "vru_entry", "vru_exit", "q_start", "q_time", "outcome", "ser_time"),
        optional=("server",),
        spaces_separate=True,
    ),
    Layout("staffing grid", "staffing", build_staffing_grid, ("start", "agents"), ("queue", "end")),
    Layout("shifts", "staffing", build_shifts, ("agent", "start", "end"), ("queue",)),
)


def match_header(
    candidates: Sequence[Sequence[str]], layouts: Sequence[Layout], source: str
) -> tuple[int, Layout, dict[str, int]]:
    """The first candidate that is a header, its layout, and the position of each column."""
    for index, header in enumerate(candidates):
        for layout in layouts:
            if not layout.missing(header):
                return index, layout, _single_positions(layout, header, source)
    pairs = [(layout, header) for header in candidates for layout in layouts]
    nearest, header = max(pairs, key=lambda pair: len(pair[0].positions(pair[1])))
    if nearest.positions(header):
        roster = any(not each.missing(header) for each in LAYOUTS if each.table == "staffing")
        hint = " If it is a roster, give it with --staffing." if roster else ""
        missing = " or ".join(f'"{column}"' for column in nearest.missing(header))
        raise InputError(
            f"{source}: this looks like {nearest.name}, but no column is named {missing}. "
            f"The header needs {', '.join(nearest.required)}.{hint}"
        )
    needs = "; ".join(f"{', '.join(each.required)} for {each.name}" for each in layouts)
    raise InputError(f"{source}: found no header that names the columns. It needs {needs}.")


def _single_positions(layout: Layout, header: Sequence[str], source: str) -> dict[str, int]:
    positions = layout.positions(header)
    for column, places in positions.items():
        if len(places) > 1:
            raise InputError(f'{source}: two columns are named "{column}". Remove or rename one.')
    return {column: places[0] for column, places in positions.items()}


def _key(name: str) -> str:
    """A column's name without case, accents, spaces, or marks other than those of a share."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", name).casefold())
