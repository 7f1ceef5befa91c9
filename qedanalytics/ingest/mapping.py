"""What a user needs in order to map a file: its titles and values, and our columns."""

from contextlib import suppress
from dataclasses import replace
from typing import get_args

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, Table
from qedanalytics.ingest.base.layout import Header, Layout
from qedanalytics.ingest.cells.columns import names
from qedanalytics.ingest.containers.header import NoHeaderError
from qedanalytics.ingest.containers.open_source import Source, open_sheets
from qedanalytics.ingest.formats.detect import CALL_RECORDS, layouts_for
from qedanalytics.ingest.formats.rosters import ROSTER_LAYOUTS
from qedanalytics.ingest.formats.user_mapping import with_mapping
from qedanalytics.ingest.inspection import accounts_of, quoted
from qedanalytics.ingest.reports.vendors import HOME_MADE

_TO_MAP = (HOME_MADE.layout(), CALL_RECORDS, *ROSTER_LAYOUTS)
_ONE_COLUMN = Layout("one column", "calls", lambda rows: pl.DataFrame(rows.cells), ("wanted",))
_HOW_TO_MAP = (
    "# Fill in the one table that the file is. A title behind a # is found without the line.",
    "# A line may also take these forms:",
    '#   aht_s = { title = "AHT", unit = "ms" }',
    '#   outcome = { title = "Result", values = { OK = "answered", NOK = "abandoned" } }',
    "#   hold_s = false",
    '# To choose rows, write under [rows.calls]: keep = { Site = ["Leeds"] }, or skip likewise.',
)


def header_of(source: Source, settings: Settings) -> tuple[Header, Table | None]:
    """Find a source's titles and first rows, and its table if a layout fits them.

    Where none does, the header is the row most like one. A file that cannot be opened has none.
    """
    for layouts in (layouts_for(settings, False), layouts_for(settings, True), []):
        try:
            layout, rows = open_sheets(source, layouts, settings)[0]
        except NoHeaderError as nothing_fits:
            header = nothing_fits.header
        except InputError:
            header = Header([])
        else:
            return Header(rows.header, rows.first_rows), layout.table
    return header, None


def columns_of(table: Table) -> list[str]:
    """List the columns of a table that can be mapped."""
    return list(dict.fromkeys(c for each in _TO_MAP if each.table == table for c in each.columns))


def nearest_layout(
    header: Header, settings: Settings, table: Table | None = None
) -> tuple[Layout | None, dict[str, str]]:
    """Find the layout, of any table by default, that a header is nearest to, and its titles."""
    layouts = [
        each
        for each in with_mapping(_TO_MAP, settings)
        if table in (None, each.table) and each.is_near(header)
    ]
    if not layouts:
        return None, {}
    nearest = max(layouts, key=lambda each: (each.fits(header), len(each.positions(header))))
    places = nearest.positions(header)
    found = [column for column in nearest.columns if column in places]
    return nearest, {column: header.titles[places[column][0]].strip() for column in found}


def values_in(source: Source, settings: Settings, title: str) -> dict[str, int]:
    """Count the rows that have each value of one column, as a mapping would compare them."""
    layout = replace(_ONE_COLUMN, mapped={"wanted": title})
    try:
        sheets = open_sheets(source, [layout], settings)
    except InputError:
        return {}
    cells = pl.concat(names(rows, "wanted", absent=[]).fill_null("") for _, rows in sheets)
    return dict(cells.alias("value").value_counts().sort("value").rows())


def mapping_for(source: Source, settings: Settings) -> list[str]:
    """Write the lines of qed.toml for every column that can be named, with those found filled in.

    A named column is never doubted, and can change which layout is chosen, so only the lines
    that the file needs are in force.
    """
    header, _ = header_of(source, settings)
    if not header.titles:
        accounts_of(source, settings)  # raises the reason
    titles = [title.strip() for title in header.titles if title.strip()]
    lines = [f"# The file's titles: {', '.join(map(quoted, titles))}", *_HOW_TO_MAP]
    its_table, found, needed = _recognised(source, header, settings)
    for table in get_args(Table):
        own = found if table == its_table else {}
        lines += ["", f"[columns.{table}]"]
        for column in dict.fromkeys([*columns_of(table), *own]):
            mark = "" if column in own and column in needed else "# "
            lines.append(f"{mark}{column} = {quoted(own.get(column, ''))}")
    return lines


def _recognised(
    source: Source, header: Header, settings: Settings
) -> tuple[Table | None, dict[str, str], tuple[str, ...]]:
    """The file's table, the title of each column, and the columns that have to be named."""
    titles = [title.strip() for title in header.titles]
    with suppress(InputError):
        account = accounts_of(source, settings)[0]
        read = {
            column: title
            for column, title in account.titles.items()
            if title in titles and column.isidentifier()
        }
        return account.table, read, tuple(settings.columns.get(account.table, ()))
    nearest, found = nearest_layout(header, settings)
    return (nearest.table, found, nearest.required) if nearest else (None, {}, ())
