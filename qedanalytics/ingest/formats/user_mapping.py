"""The user's own titles, units, values and filters, from qed.toml, laid over the layouts."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Column, RowFilter, Settings, Table
from qedanalytics.ingest.base.layout import Layout, Tables, title_key
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.titles import UNITS_S
from qedanalytics.ingest.cells.columns import durations, names
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.formats.other_media import KIND_COLUMNS


def with_mapping(layouts: Sequence[Layout], settings: Settings) -> list[Layout]:
    """Return the layouts, each taking from the mapping those of its columns that the file has."""
    for table, mapping in settings.columns.items():
        known = {column for each in layouts if each.table == table for column in each.columns}
        if known and (unknown := sorted(set(mapping) - known)):
            raise InputError(
                f'setting "columns.{table}.{unknown[0]}": there is no such column. '
                f"Use one of {', '.join(sorted(known))}."
            )
        for column, theirs in mapping.items():
            if theirs and theirs.unit and not column.endswith("_s"):
                raise InputError(
                    f'setting "columns.{table}.{column}": only a duration has a unit. Remove it.'
                )
    return [_mapped(each, settings) for each in layouts]


def _mapped(layout: Layout, settings: Settings) -> Layout:
    mapping = settings.columns.get(layout.table, {})
    own = {column: theirs for column, theirs in mapping.items() if column in layout.columns}
    only = settings.rows.get(layout.table) or RowFilter()
    titles = {column: theirs.title if theirs else None for column, theirs in own.items()}
    titles |= {_filter(title): title for title in (*only.keep, *only.skip)}

    def build(rows: Rows) -> pl.DataFrame | Tables:
        _filter_rows(rows, only, layout.table)
        for column, theirs in own.items():
            if theirs:
                _translate(rows, column, theirs)
        return layout.build(rows)

    return replace(layout, build=build, mapped=titles) if titles else layout


def _translate(rows: Rows, column: str, theirs: Column) -> None:
    if not any(title_key(title) == title_key(theirs.title) for title in rows.header):
        rows.warn(f'qed.toml reads {column} from "{theirs.title}", which is not here.')
    elif column in rows.cells:
        rows.named.add(column)
        if theirs.values:
            cells = names(rows, column, absent=[]).fill_null("")
            values = {old.lower(): new for old, new in theirs.values.items()}
            rows.cells[column] = cells.str.to_lowercase().replace_strict(values, default=cells)
        if theirs.unit:
            rows.cells[column] = lasting(durations(rows, column, UNITS_S[theirs.unit]))


def _filter_rows(rows: Rows, only: RowFilter, table: Table) -> None:
    for wanted, rules in ((True, only.keep), (False, only.skip)):
        for title, values in rules.items():
            if _filter(title) not in rows.cells:
                rows.warn(f'[rows.{table}] in qed.toml goes by "{title}", which is not here.')
                continue
            cells = names(rows, _filter(title), absent=[]).fill_null("").str.to_lowercase()
            listed = cells.is_in([value.strip().lower() for value in values])
            rows.skip(listed != wanted, f'filtered out by "{title}" in qed.toml')
    # Rows that the user asks for stay, even if they are chats, or outbound or direct calls.
    kept = {title_key(title) for title in only.keep}
    kinds = (*KIND_COLUMNS, "application")
    overruled = [each for each in kinds if title_key(rows.titles.get(each, "?")) in kept]
    rows.noted.update(rows.titles[each] for each in rows.titles if each.startswith(_filter("")))
    rows.drop(*overruled, *map(_filter, (*only.keep, *only.skip)))


def _filter(title: str) -> str:
    return f"filter {title}"
