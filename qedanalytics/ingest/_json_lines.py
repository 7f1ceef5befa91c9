"""JSON lines: a record on each line, with nested names joined as in `Queue.Name`."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from qedanalytics._errors import InputError
from qedanalytics._settings import Settings
from qedanalytics.ingest._decode import LIKE_THOUSANDS
from qedanalytics.ingest._header import find_header
from qedanalytics.ingest._layout import Layout
from qedanalytics.ingest._limits import check_columns
from qedanalytics.ingest._rows import Rows

_REMEDY = "Put one whole JSON object on each line."
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: re.sub(LIKE_THOUSANDS, r"\g<0>0", text)
)


def is_json(data: bytes) -> bool:
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"', data))


def read_json_lines(
    data: bytes, name: str, layouts: Sequence[Layout], settings: Settings
) -> tuple[Layout, Rows]:
    lines = data.removesuffix(b"\n").split(b"\n")
    columns: dict[str, list[str | None]] = defaultdict(lambda: [None] * len(lines))
    broken = np.zeros(len(lines), bool)
    for index, line in enumerate(lines):
        try:
            record = dict(_flattened(_DECODER.decode(line.decode()))) if line.strip() else {}
        except (ValueError, AttributeError, RecursionError):
            broken[index] = True
            continue
        check_columns(max(len(columns), len(record)), name)
        for title, value in record.items():
            columns[title][index] = value
    # A null may stand where other records have an object.
    parents = {title.rpartition(".")[0] for title in columns}
    header = [title for title in columns if title not in parents or any(columns[title])]
    if not header:
        raise InputError(f"{name}: no line is a JSON record. {_REMEDY}")
    _, layout, positions = find_header([header], layouts, name)
    titles = {column: header[at] for column, at in positions.items()}
    cells = {column: pl.Series(columns[titles[column]], dtype=pl.String) for column in titles}
    # Without a cell, a broken line would pass for a blank one.
    next(iter(cells.values())).scatter(np.flatnonzero(broken), "?")
    rows = Rows(name, cells, titles, np.arange(1, len(lines) + 1), settings, header=header)
    rows.reject(pl.Series(broken), "not a JSON record", _REMEDY)
    rows.found("file type", "JSON lines")
    return layout, rows


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is None:
            yield _whole(prefix + key), None
        elif not isinstance(value, list):
            yield _whole(prefix + key), _whole(str(value))


def _whole(text: str) -> str:
    """JSON can spell half a character, which UTF-8 cannot hold."""
    return text if text.isascii() else text.encode(errors="replace").decode()
