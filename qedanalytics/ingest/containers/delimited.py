"""Delimited text: find the header and the separator, and give each row its line number."""

import csv
import re
from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.errors import InputError
from qedanalytics.core.jit import kernel
from qedanalytics.core.settings import Settings
from qedanalytics.core.threads import two_threads
from qedanalytics.core.words import counted
from qedanalytics.ingest.base.layout import SAMPLE_ROWS, Header, Layout, Sheet
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.size_limits import check_lines
from qedanalytics.ingest.containers.header import HEADER_WITHIN_LINES, find_header

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_BYTES = 100_000
_NEWLINE, _QUOTE, _SPACE = b'\n" '


def read_delimited(data: bytes, name: str, layouts: Sequence[Layout], settings: Settings) -> Sheet:
    """Find the separator, header and layout of delimited text, and read its rows."""
    check_lines(data, name)
    top = data[:_HEADER_WITHIN_BYTES].split(b"\n")[: HEADER_WITHIN_LINES + SAMPLE_ROWS]
    if not any(line.strip() for line in top[:HEADER_WITHIN_LINES]):
        raise InputError(f"{name}: the file is empty. Export the log again.")
    texts = [line.decode(errors="replace") for line in top]
    lines_added = 0
    for layout in layouts:
        if layout.untitled and (
            titles := layout.untitled([text for text in texts if text.strip()])
        ):
            if layout.bars:
                return layout, _read_bars(data, name, layout, titles, settings)
            texts.insert(0, ",".join(titles))
            data, layouts, lines_added = f"{texts[0]}\n".encode() + data, [layout], 1
    declared = re.fullmatch(r'(?i)"?sep=([^\w"])"?[,; ]*', texts[0])
    separators = declared[1] if declared and declared[1].isascii() else _SEPARATORS
    grids = [[_split(text, separator) for text in texts] for separator in separators]
    candidates = [
        Header(grid[line], grid[line + 1 :])
        for line in range(min(len(texts), HEADER_WITHIN_LINES))
        for grid in grids
    ]
    match = find_header(candidates, layouts, name)
    above, which = divmod(match.index, len(separators))
    layout, header, separator = match.layout, match.header.titles, separators[which]
    wanted = sorted(set(match.positions.values()))
    if above:
        data = data[sum(len(line) + 1 for line in top[:above]) :]
    if layout.spaces_separate and separator == "\t" and b" " in data:
        data = b"\n".join(_with_tabs(line, len(header)) for line in data.split(b"\n"))

    with two_threads() as threads:
        measured = threads.submit(_measure_rows, np.frombuffer(data, np.uint8), ord(separator))
        frame = _read_cells(data, separator, wanted, len(header))
        lines, widths, filled = measured.result()
    if frame is None or frame.height != len(lines) - 1:
        line = above - lines_added + _first_odd_quote(data)
        raise InputError(
            f"{name}, line {line}: a quotation mark is out of place. "
            'Put the whole cell in quotes, and write a quote inside it as "".'
        )
    cells, preamble = dict(zip(wanted, frame, strict=True)), "\n".join(texts[:above])
    rows = match.rows(name, cells, above - lines_added + lines[1:], settings, preamble=preamble)
    rows.found("separator", "tab" if separator == "\t" else f'"{separator}"')
    _check_widths(rows, widths[1:], filled[1:], int(filled[0]), data.endswith(b"\n"))
    return layout, rows


def _read_bars(
    data: bytes, name: str, layout: Layout, titles: Sequence[str], settings: Settings
) -> Rows:
    """An event log: bars between the cells, no quoting, and as many cells as the event needs."""
    lines = pl.Series(data.decode().removesuffix("\n").split("\n"))
    grid = lines.str.split_exact("|", len(titles) - 1).struct.unnest()
    match = find_header([Header(titles)], [layout], name)
    return match.rows(name, dict(enumerate(grid)), np.arange(1, len(lines) + 1), settings)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator), [])


def _with_tabs(line: bytes, columns: int) -> bytes:
    """Mend a row that has spaces for some of its tabs."""
    cells = line.split()
    return b"\t".join(cells) if line.count(b"\t") + 1 < len(cells) == columns else line


def _read_cells(data: bytes, separator: str, wanted: list[int], width: int) -> pl.DataFrame | None:
    try:
        cells = pl.scan_csv(
            data,
            has_header=False,
            separator=separator,
            schema=dict.fromkeys(map(str, range(width)), pl.String),
            truncate_ragged_lines=True,
        )
        return cells.select(map(str, wanted)).collect().slice(1)
    except pl.exceptions.PolarsError:
        return None


def _first_odd_quote(data: bytes) -> int:
    stray = re.search(rb'(?m)^[^"\n]*(?:"[^"\n]*"[^"\n]*)*+"[^"\n]*$', data)
    return 1 + data.count(b"\n", 0, stray.start() if stray else data.find(b'"'))


def _check_widths(
    rows: Rows, widths: NDArray[np.int32], filled: NDArray[np.int32], columns: int, ended: bool
) -> None:
    """Set aside rows whose cells may have slid into the wrong columns."""
    remedy = "Give every row one cell a column, and quote cells that hold the separator."
    rows.reject(pl.Series(filled > columns), "more cells than the header", remedy)
    short = widths < columns
    # Some programs leave off empty cells at the end of a row, but then they always do.
    if not ((widths >= columns) & (filled < columns) & rows.kept.to_numpy()).any():
        omitted = short & rows.kept.to_numpy()
        omitted[-1:] &= ended
        short &= ~omitted
        if omitted.any():
            rows.warn(f"cells missing from the end of {counted(omitted.sum(), 'row')} are empty.")
    rows.reject(pl.Series(short), "fewer cells than the header", remedy)


@kernel
def _measure_rows(
    data: NDArray[np.uint8], separator: int
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
    """For each row: its first line, its cells, and its cells up to the last that is not empty."""
    most = 1
    for at in range(len(data)):
        most += data[at] == _NEWLINE
    lines = np.empty(most, np.int32)
    widths = np.empty(most, np.int32)
    filled = np.empty(most, np.int32)
    row, line, first_line, width, last_filled, quoted = 0, 1, 1, 1, 0, False
    for at in range(len(data)):
        byte = data[at]
        if byte == _QUOTE:
            quoted = not quoted
        elif byte == separator and not quoted:
            width += 1
        elif byte > _SPACE:
            last_filled = width
        elif byte == _NEWLINE:
            line += 1
        if (byte == _NEWLINE and not quoted) or at == len(data) - 1:
            lines[row], widths[row], filled[row] = first_line, width, last_filled
            row, first_line, width, last_filled = row + 1, line, 1, 0
    return lines[:row], widths[:row], filled[:row]
