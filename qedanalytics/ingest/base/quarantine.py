"""The list of rows that were set aside. It points at rows and never quotes them, since a row may
hold a caller's number."""

from codecs import BOM_UTF8
from collections.abc import Collection
from pathlib import Path

import polars as pl

from qedanalytics.core.files.csv_text import merged
from qedanalytics.core.schemas import conformed, inert

QUARANTINE = "quarantine.csv"
QUARANTINE_SCHEMA = pl.Schema(
    {"file": pl.String, "line": pl.Int64, "column": pl.String, "reason": pl.String}
)

_HEADER = ",".join(QUARANTINE_SCHEMA).encode()


def quarantine_csv(earlier: bytes, rows: pl.DataFrame) -> bytes:
    """Return the earlier list with the rows added, and nothing in it that a spreadsheet would
    run."""
    if rows.is_empty():
        return earlier
    text = pl.col(pl.String).str.replace_all(r"[\x00-\x1f]", " ")
    return merged([earlier, inert(rows.with_columns(text)).write_csv().encode()])


def without_files(listed: bytes, names: Collection[str]) -> bytes:
    """Return the list without the rows of these files or sheets. It is empty if no others are
    left."""
    gone = quarantine_csv(b"", conformed(pl.DataFrame({"file": list(names)}), QUARANTINE_SCHEMA))
    starts = tuple(line.removesuffix(b",,") for line in gone.splitlines()[1:])
    kept = [line for line in listed.splitlines() if not line.startswith(starts)]
    return merged([b"\n".join(kept)]) if kept[1:] else b""


def is_quarantine(path: Path) -> bool:
    """Say whether a file is our list of rows set aside, by its name and its header."""
    if path.name != QUARANTINE or not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(BOM_UTF8 + _HEADER)).removeprefix(BOM_UTF8).startswith(_HEADER)
