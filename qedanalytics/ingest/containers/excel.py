"""Excel workbooks: every sheet that holds a log, with its cells as the text that a CSV has."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence

import fastexcel
import numpy as np
import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest.base.layout import SAMPLE_ROWS, Header, Layout, Sheet
from qedanalytics.ingest.base.size_limits import check_columns, check_size
from qedanalytics.ingest.containers.encoding import LIKE_THOUSANDS
from qedanalytics.ingest.containers.header import HEADER_WITHIN_LINES, NoHeaderError, find_header

_XLSX, _XLS = WORKBOOK_MARKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_FAR_CELL = re.compile(rb"""\sr=["']([A-Z]{2,})\d+["'][^>/]*>""")
_FILLED_ROW = re.compile(rb"""\sr=["'][A-Z]+(\d{5,9})["'][^>/]*>""")
# A time of day or a duration is a moment counted from the last day of 1899.
_ELAPSED = r"^(?:1899-12-31|1900-01-(\d\d)) (\d\d)(:.*)$"
_NOT_A_QUEUE = re.compile(
    r"(?i)(sheet|worksheet|page|table|blad|feuil|feuille|tabelle|hoja|foglio|planilha|plan|folha"
    r"|ark|arkusz|taul|list|munka|sayfa|\u043b\u0438\u0441\u0442|\u30b7\u30fc\u30c8|\u5de5\u4f5c\u8868"
    r"|(raw |call )?data|export|report|log|calls|intervals|roster|staffing|shifts|schedule|week"
    r"|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|20\d\d(?=[-_. ]|$))[-_. ()\d]*"
)


def read_workbook(
    data: bytes, name: str, layouts: Sequence[Layout], settings: Settings
) -> list[Sheet]:
    """Read each sheet that fits a layout, and name the others in a warning."""
    logs, failures = [], {}
    for sheet, grid in _grids(data, name).items():
        try:
            logs.append(_read_sheet(grid, f'{name}, sheet "{sheet}"', sheet, layouts, settings))
        except NoHeaderError as failure:
            failures[f'"{sheet}"'] = grid.height, failure
    if not logs:
        raise max(failures.values(), key=lambda failure: failure[0])[1]
    if failures:
        logs[0][1].warn(f"ignored the other sheets, which hold no log: {', '.join(failures)}.")
    return logs


def queue_of_sheet(sheet: str | None) -> str | None:
    """Return a sheet's name as a queue, unless it is a default, a period or a word for any log."""
    return None if sheet is None or _NOT_A_QUEUE.fullmatch(sheet.strip()) else sheet.strip() or None


def _grids(data: bytes, name: str) -> dict[str, pl.DataFrame]:
    try:
        if data.startswith(_XLSX):
            _check_archive(data, name)
        book = fastexcel.read_excel(data)
        grids = {sheet: _grid(book, sheet) for sheet in book.sheet_names}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, fastexcel.FastExcelError):
        grids = {}
    except BaseException as error:  # a damaged xls can make the reader panic
        if type(error).__name__ != "PanicException":
            raise
        grids = {}
    if not grids and data.startswith(_XLS):
        raise InputError(
            f"{name}: this is a damaged workbook, or one with a password. Save it again as xlsx, "
            "with no password."
        )
    if not grids:
        raise InputError(
            f"{name}: this is a damaged workbook, or a zip archive. "
            "Save the workbook again as xlsx, or unpack the archive."
        )
    return grids


def _grid(book: fastexcel.ExcelReader, sheet: str) -> pl.DataFrame:
    """Text, since one column can hold titles, numbers, times and dashes."""
    text = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="string").to_polars()
    if not any(cells.str.contains(LIKE_THOUSANDS).any() for cells in text):
        return text
    # Any true number can be read as a date, and "1.234" typed as text cannot.
    numbers = book.load_sheet(sheet, header_row=None, skip_rows=0, dtypes="datetime").to_polars()
    return text.with_columns(
        cells.zip_with(numbers[cells.name].is_null(), cells.str.replace(LIKE_THOUSANDS, "${0}0"))
        for cells in text
    )


def _check_archive(data: bytes, name: str) -> None:
    """The reader makes room for the whole rectangle that a sheet's cells span, however few."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), len(data), name)
        for member in archive.infolist():
            content = archive.read(member)  # also proves the size that the archive states
            if far := set(_FAR_CELL.findall(content)):
                letters = max(far, key=lambda letters: (len(letters), letters))[:4]
                columns = sum(26**at * (code - 64) for at, code in enumerate(reversed(letters)))
                last_row = max((int(row[1]) for row in _FILLED_ROW.finditer(content)), default=0)
                check_columns(columns, name, last_row)


def _read_sheet(
    grid: pl.DataFrame, name: str, sheet: str, layouts: Sequence[Layout], settings: Settings
) -> Sheet:
    if grid.is_empty():
        raise NoHeaderError(f"{name}: the sheet is empty. Export the log again.")
    top = grid.head(HEADER_WITHIN_LINES + SAMPLE_ROWS)
    top_rows = pl.DataFrame([_as_written(cells) for cells in top]).fill_null("").rows()
    candidates = [
        Header(row, top_rows[line + 1 :]) for line, row in enumerate(top_rows[:HEADER_WITHIN_LINES])
    ]
    match = find_header(candidates, layouts, name)
    body = grid.slice(match.index + 1)
    if body.is_empty():
        raise NoHeaderError(f"{name}: there is a header but no row to use. Export it again.")
    rows = match.rows(
        name,
        {at: _as_written(body.to_series(at)) for at in match.positions.values()},
        np.arange(match.index + 2, grid.height + 1),
        settings,
        preamble="\n".join("\t".join(row).strip() for row in top_rows[: match.index]),
        sheet=sheet,
    )
    rows.found("file type", "Excel workbook")
    return match.layout, rows


def _as_written(cells: pl.Series) -> pl.Series:
    """Excel's times as h:mm:ss, and a column of dates without its midnights."""
    days, hours, rest = cells.str.extract_groups(_ELAPSED).struct.unnest()
    hours = 24 * days.cast(pl.Int64).fill_null(0) + hours.cast(pl.Int64)
    cells = (hours.cast(pl.String).str.zfill(2) + rest).fill_null(cells).rename(cells.name)
    if cells.filter(cells.str.contains(r"^\d{4}-\d\d-\d\d ")).str.ends_with(" 00:00:00").all():
        cells = cells.str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "${1}")
    return cells
