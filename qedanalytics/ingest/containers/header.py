"""Finding the header among a source's first rows, its layout, and the place of each column."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest.base.layout import Header, Layout, title_key
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.samples import are_moments, have_clocks
from qedanalytics.ingest.base.size_limits import check_columns
from qedanalytics.ingest.formats.rosters import ROSTER_LAYOUTS

HEADER_WITHIN_LINES = 50

# Without these, rows would go to the wrong place, so a doubt about them refuses the file.
_PLACING = ("queue", "date", "start", "end", "year", "month", "day", "minute", "switch")


class NoHeaderError(InputError):
    """Refuses a source in which no row is the header of a known layout.

    `header` is the row most like one.
    """

    def __init__(self, message: str, header: Header | None = None) -> None:
        super().__init__(message)
        self.header = header or Header([])


@dataclass(frozen=True)
class Match:
    """Holds a header, the layout that it fits, and the place of each column.

    `index` is the header's among the candidates. `doubts` are warnings on the match.
    """

    index: int
    layout: Layout
    header: Header
    positions: dict[str, int]
    doubts: list[str]

    def rows(
        self,
        name: str,
        cells: dict[int, pl.Series],
        lines: NDArray[Any],
        settings: Settings,
        **place: Any,
    ) -> Rows:
        """Make the file's `Rows` from `cells`, which has the columns in `positions` by position."""
        titles = self.header.titles
        rows = Rows(
            name,
            {column: cells[at] for column, at in self.positions.items()},
            {column: titles[at].strip() for column, at in self.positions.items()},
            lines,
            settings,
            header=titles,
            first_rows=self.header.below,
            **place,
        )
        for doubt in self.doubts:
            rows.warn(doubt)
        return rows


def find_header(candidates: Sequence[Header], layouts: Sequence[Layout], name: str) -> Match:
    """Find the first candidate that some layout fits. A layout that the user has mapped goes
    first."""
    check_columns(max(len(header.titles) for header in candidates), name)
    for index, header in enumerate(candidates):
        keys = {title_key(title) for title in header.titles}
        for layout in sorted(layouts, key=lambda layout: -_mapped_titles(layout, keys)):
            if layout.fits(header):
                positions, doubts = _single_positions(layout, header, name)
                own = next(each for each in layouts if each is layout or each.fits(header))
                if own.marks and own is not layout:
                    doubts.append(
                        f"this looks like {own.name}, but is read as {layout.name} because of "
                        f"[columns.{layout.table}] in qed.toml. Check the totals."
                    )
                return Match(index, layout, header, positions, doubts)
    likeliest = max(
        candidates, key=lambda row: sum(cell.strip()[:1].isalpha() for cell in row.titles)
    )
    raise NoHeaderError(f"{name}: {_advice(likeliest, layouts)}", likeliest)


def _mapped_titles(layout: Layout, keys: set[str]) -> int:
    """Counted by table, so that the layouts of one table keep their order."""
    return sum(bool(title) and title_key(title or "") in keys for title in layout.mapped.values())


def _advice(header: Header, layouts: Sequence[Layout]) -> str:
    """Only a layout that takes any titles, and suits the cells, can be mended by a mapping."""
    if any(have_clocks([title]) and are_moments([title]) for title in header.titles):
        return "found no header that names the columns. Add a first line with their titles."
    is_roster = any(each.fits(header) for each in ROSTER_LAYOUTS)
    wanted_log = any(each.table != "staffing" for each in layouts)
    hint = " If it is a roster, give it with --staffing." if is_roster and wanted_log else ""
    near = [layout for layout in layouts if layout.locate and layout.is_near(header)]
    if not near:
        return (
            "found no header that names the columns. Name yours under [columns] in qed.toml; "
            f"qed inspect prints a mapping to start from.{hint}"
        )
    nearest = max(near, key=lambda layout: len(layout.positions(header)) - bool(layout.marks))
    found = nearest.positions(header).keys()
    missing = " or ".join(f'"{column}"' for column in nearest.lacking(found))
    return (
        f"this looks like {nearest.name}, but no column is named {missing}. Name yours under "
        f"[columns.{nearest.table}] in qed.toml.{hint}"
    )


def _single_positions(
    layout: Layout, header: Header, source: str
) -> tuple[dict[str, int], list[str]]:
    positions, doubts = {}, []
    found = layout.positions(header)
    for column, (first, *others) in found.items():
        if not others:
            positions[column] = first
            continue
        one, other = header.titles[first].strip(), header.titles[others[0]].strip()
        if title_key(one) == title_key(other):
            doubt, remedy = f'two columns are named "{one}"', "Remove or rename one."
        else:
            doubt = f'two columns could be {column}, "{one}" and "{other}"'
            remedy = f'Choose one in qed.toml, under [columns.{layout.table}]: {column} = "{one}".'
        if column in (*layout.required, *_PLACING) or layout.lacking(found.keys() - {column}):
            raise InputError(f"{source}: {doubt}. {remedy}")
        doubts.append(f"{doubt}, so neither is read. {remedy}")
    return positions, doubts
