"""Limits far above real use, so that a wrong or hostile file is refused before it costs much."""

from datetime import timedelta

import polars as pl

from qedanalytics.core.errors import InputError

_LINE_BYTES = 1_000_000
_COLUMNS = 2_000
MOST_BYTES = 4_000_000_000
_CELLS_IN_A_SHEET = 50_000_000
# Logs pack about 10 to 1. A small file may pack as well as it likes.
_PACKING_RATIO, _RATIO_FROM_BYTES = 200, 100_000_000
_YEARS = 25
_AGENTS_ON_DUTY = 20_000
_NAMES = {"agent": 100_000, "queue": 5_000}


def check_size(unpacked: int, packed: int, name: str) -> None:
    """Refuse a file that is too large, or that unpacks to too many times its size."""
    if unpacked > MOST_BYTES:
        raise InputError(f"{name}: holds over {MOST_BYTES / 1e9:g} GB. Split it by month.")
    if unpacked > max(_RATIO_FROM_BYTES, _PACKING_RATIO * packed):
        raise InputError(
            f"{name}: unpacks to over {_PACKING_RATIO} times its size. "
            "If it is a log, give it as plain CSV."
        )


def check_lines(data: bytes, name: str) -> None:
    """Refuse text that has too long a line."""
    start = 0
    while len(data) - start > _LINE_BYTES:
        end = data.rfind(b"\n", start, start + _LINE_BYTES + 1)
        if end < 0:
            line = 1 + data.count(b"\n", 0, start)
            raise InputError(
                f"{name}, line {line}: is over {_LINE_BYTES:,} bytes long. Put one row on a line."
            )
        start = end + 1


def check_columns(columns: int, name: str, rows_in_sheet: int = 0) -> None:
    """Refuse a table with too many columns, or a sheet that spans too many cells."""
    if columns > _COLUMNS:
        raise InputError(f"{name}: has over {_COLUMNS:,} columns. Remove those that are not used.")
    if columns * rows_in_sheet > _CELLS_IN_A_SHEET:
        raise InputError(f"{name}: a sheet spans over {_CELLS_IN_A_SHEET:,} cells. Save it as CSV.")


def check_table(table: pl.DataFrame, name: str) -> None:
    """Refuse a table that spans too many years, or has too many agents or queues.

    The first column is the time that places a row.
    """
    first, last = table.select(first=pl.nth(0).min(), last=pl.nth(0).max()).row(0)
    if last - first > timedelta(days=365.25 * _YEARS):
        raise InputError(
            f"{name}: runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, over {_YEARS} years. "
            "Correct or remove the rows with a stray date."
        )
    if "agents" in table.columns and (table["agents"] > _AGENTS_ON_DUTY).any():
        raise InputError(
            f"{name}: has over {_AGENTS_ON_DUTY:,} agents on duty at once. "
            "Check that the column counts people, not seconds."
        )
    for column, most in _NAMES.items():
        if table.height > most and column in table.columns and table[column].n_unique() > most:
            raise InputError(f"{name}: names over {most:,} {column}s. Check the {column} column.")
