"""JSON records: on lines, run together or in an array. Nested names are joined, as `Queue.Name`."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest.base.layout import SAMPLE_ROWS, Header, Layout, Sheet
from qedanalytics.ingest.base.size_limits import check_columns
from qedanalytics.ingest.containers.encoding import LIKE_THOUSANDS
from qedanalytics.ingest.containers.header import find_header

_REMEDY = "Give whole JSON objects: one on each line, one after another, or in an array."
_DECODER = json.JSONDecoder(
    parse_int=str, parse_float=lambda text: re.sub(LIKE_THOUSANDS, r"\g<0>0", text)
)
_BETWEEN = re.compile(r"[\s,\[\]]*")
_OPENING = re.compile(r'\{\s*"[^"]*"')
_BLANK_LINE = re.compile(r"\n[ \t]*(?=\n)")
# An object that only wraps a list of records has at most a few facts about paging beside it.
_MOST_WRAPPER_FIELDS = 5

Record = dict[str, Any]


def is_json(data: bytes) -> bool:
    """Say whether the text begins as a JSON object, or as an array of them."""
    return bool(re.match(rb'\s*(\[\s*)?\{\s*"', data))


def read_json(data: bytes, name: str, layouts: Sequence[Layout], settings: Settings) -> Sheet:
    """Read JSON records as rows, with the names of their fields as the header."""
    lines: list[int] = []
    broken: list[int] = []
    columns: dict[str, dict[int, str | None]] = defaultdict(dict)
    for index, (line, record) in enumerate(_records(data.decode())):
        lines.append(line)
        if record is None:
            broken.append(index)
        for title, value in (record or {}).items():
            columns[title][index] = value
        check_columns(len(columns), name)
    # A null may stand where other records have an object.
    parents = {title.rpartition(".")[0] for title in columns}
    titles = [title for title in columns if title not in parents or any(columns[title].values())]
    if not titles:
        raise InputError(f"{name}: holds no JSON record. {_REMEDY}")
    indexes = range(len(lines))
    below = [[columns[title].get(row) or "" for title in titles] for row in indexes[:SAMPLE_ROWS]]
    match = find_header([Header(titles, below)], layouts, name)
    cells = {
        at: pl.Series(list(map(columns[titles[at]].get, indexes)), dtype=pl.String)
        for at in match.positions.values()
    }
    # Without a cell, a broken record would pass for a blank line.
    next(iter(cells.values())).scatter(broken, "?")
    rows = match.rows(name, cells, np.array(lines), settings)
    rows.reject(pl.Series(np.isin(indexes, broken)), "not a JSON record", _REMEDY)
    rows.found("file type", "JSON")
    return match.layout, rows


def _records(text: str) -> Iterator[tuple[int, dict[str, str | None] | None]]:
    """Each record's line and cells. A blank line has no cells, and a broken record is None."""
    at, line, opening = 0, 1, None
    while True:
        begins = _BETWEEN.match(text, at).end()  # type: ignore[union-attr]
        for blank in _BLANK_LINE.finditer(text, at, begins):
            yield line + text.count("\n", at, blank.end()), {}
        if begins == len(text):
            return
        line += text.count("\n", at, begins)
        opening = opening or _OPENING.match(text, begins)
        try:
            value, at = _DECODER.raw_decode(text, begins)
            records = [dict(_flattened(record)) for record in _unwrapped(value)]
        except (ValueError, AttributeError, TypeError, KeyError, RecursionError):
            # Records that are run together have no line end to go on from, but they begin alike.
            line_end = text.find("\n", begins) % (len(text) + 1)
            alike = text.find(opening[0], begins + 1, line_end) if opening else -1
            at = line_end if alike < 0 else alike
            yield line, None
        else:
            yield from ((line, record) for record in records)
        line += text.count("\n", begins, at)


def _unwrapped(value: Record) -> Iterator[Record]:
    """The records in an API's reply, or else the value itself."""
    lists = [each for each in value.values() if isinstance(each, list) and each]
    lists = [each for each in lists if all(isinstance(item, dict) for item in each)]
    if "group" in value and "data" in value:  # Genesys Cloud's aggregates
        for period in value["data"]:
            metrics = {each["metric"]: each["stats"] for each in period.get("metrics", [])}
            yield {**value["group"], "interval": period["interval"], **metrics}
    elif len(lists) == 1 and len(value) <= _MOST_WRAPPER_FIELDS and not _has_time(value):
        for item in lists[0]:
            yield from _unwrapped(item) if "group" in item else [item]
    else:
        yield value


def _has_time(value: Record) -> bool:
    return any(
        re.search(r"\d\d:\d\d|^\d{10}$", each) for each in value.values() if isinstance(each, str)
    )


def _flattened(record: Record, prefix: str = "") -> Iterator[tuple[str, str | None]]:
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
