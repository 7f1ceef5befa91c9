"""The user's own column titles and units, from qed.toml, laid over the layouts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._settings import Column
from qedanalytics.ingest._durations import lasting
from qedanalytics.ingest._layout import Layout, Table, title_key
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._titles import UNITS_S
from qedanalytics.ingest._values import durations


def with_mapping(
    layouts: Sequence[Layout], mappings: Mapping[Table, Mapping[str, Column]]
) -> list[Layout]:
    """The layouts, each taking from the mapping those of its columns that the file has."""
    for table, mapping in mappings.items():
        known = {column for each in layouts if each.table == table for column in each.columns}
        if known and (unknown := sorted(set(mapping) - known)):
            raise InputError(
                f'setting "columns.{table}.{unknown[0]}": there is no such column. '
                f"Use one of {', '.join(sorted(known))}."
            )
        for column, theirs in mapping.items():
            if theirs.unit and not column.endswith("_s"):
                raise InputError(
                    f'setting "columns.{table}.{column}": only a duration has a unit. Remove it.'
                )
    return [_mapped(layout, mappings.get(layout.table, {})) for layout in layouts]


def _mapped(layout: Layout, mapping: Mapping[str, Column]) -> Layout:
    own = {column: theirs for column, theirs in mapping.items() if column in layout.columns}
    if not own:
        return layout

    def build(rows: Rows) -> pl.DataFrame | dict[Table, pl.DataFrame]:
        for column, theirs in own.items():
            if title_key(rows.titles.get(column, "")) != title_key(theirs.title):
                rows.warn(f'qed.toml reads {column} from "{theirs.title}", which is not here.')
            elif theirs.unit:
                rows.cells[column] = lasting(durations(rows, column, UNITS_S[theirs.unit]))
        return layout.build(rows)

    titles = {column: theirs.title for column, theirs in own.items()}
    return replace(layout, build=build, mapped=titles)
