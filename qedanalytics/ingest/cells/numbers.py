"""Numbers as people write them. The decimal mark is decided once, from the whole file."""

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import INTERVAL_VALUES
from qedanalytics.ingest.base.rows import Rows

NO_VALUE = ["", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "null", "none", "\\n"]
_NO_NUMBER = [*NO_VALUE, "---", "\u2212", "na", "n.a.", "nan", "nat", "<na>", "#div/0!", "--:--"]
_NOT_NUMBERS = r"queue|agent$|date|day|month|clock|^time$|start|end|_at$"
_OTHER = {".": ",", ",": "."}
_EITHER = r"^[1-9]\d{0,2}[.,]\d{3}$"


def stripped(cells: pl.Series) -> pl.Series:
    """Return cells as text without padding, and null for the usual ways to write "no value"."""
    text = cells.cast(pl.String).str.replace_all(r"\s+", " ").str.strip_chars()
    return blanked(text, text.str.to_lowercase().is_in(_NO_NUMBER))


def blanked(values: pl.Series, where: pl.Series) -> pl.Series:
    """Return the values with null on the rows that `where` marks."""
    return pl.select(pl.when(~where.fill_null(False)).then(values)).to_series()


def total_of(columns: list[str]) -> pl.Expr:
    """Add up the columns on each row. The total is unknown where all the parts are."""
    known = pl.any_horizontal(pl.col(columns).is_not_null())
    return pl.when(known).then(pl.sum_horizontal(columns))


def plain_numbers(text: pl.Series) -> pl.Series:
    """Parse numbers that are never grouped, such as serial dates. Either mark is the decimal."""
    return text.str.replace(",", ".").cast(pl.Float64, strict=False).fill_nan(None)


def parse_numbers(
    rows: Rows, column: str, *, whole: bool = False, suffix: str = ""
) -> tuple[pl.Series, pl.Series]:
    """Parse a column into numbers, and mark the cells that hold something else."""
    cells = rows.cells[column]
    if cells.dtype.is_numeric():
        return cells.cast(pl.Float64), cells.is_null() & False
    digits = text = stripped(cells)
    if suffix:
        digits = text.str.strip_suffix(suffix).str.strip_chars()
    if digits.str.contains(r"^[\d.]+[ ,'\u2019]\d|^\d{1,3}(\.\d{3})+$").any():
        digits = _without_grouping(digits, _decimal_mark(rows, column, digits, whole))
    values = digits.cast(pl.Float64, strict=False).fill_nan(None)
    return values, values.is_null() & text.is_not_null()


def _decimal_mark(rows: Rows, column: str, text: pl.Series, whole: bool) -> str:
    own = text.filter(rows.kept)
    mark = rows.settings.decimal or _shown([own]) or _shown_by_file(rows)
    if mark is None and whole:
        mark = _shown_by_counts([own]) or "."
    if mark is None:
        either = text.str.contains(_EITHER).fill_null(False) & rows.kept
        if either.any() and not _writes_points(rows):
            fault = "could have a decimal mark or a thousands separator"
            remedy = 'Set decimal = "." or "," in qed.toml.'
            raise InputError(rows.describe(either.arg_true()[0], column, fault, remedy))
        return "."
    rows.found("decimal mark", mark)
    return mark


def _writes_points(rows: Rows) -> bool:
    """Workbooks hand over their numbers with points, and decimal commas rule out commas between
    cells."""
    return rows.sheet is not None or rows.findings.get("separator") == '","'


def _shown_by_file(rows: Rows) -> str | None:
    names = pl.Series(list(rows.cells))
    texts = {
        column: stripped(rows.cells[column].filter(rows.kept).unique())
        for column in names.filter(~names.str.contains(_NOT_NUMBERS))
        if rows.cells[column].dtype == pl.String
    }
    counts = [text for column, text in texts.items() if INTERVAL_VALUES.get(column) == pl.Int64]
    return _shown(list(texts.values())) or _shown_by_counts(counts)


def _shown(texts: list[pl.Series]) -> str | None:
    """The decimal mark, if some cell can be read in one way only."""
    for mark, other in _OTHER.items():
        not_three_after = rf"\d+[{mark}](\d\d?|\d{{4,}})"
        no_group_before = rf"(0|\d{{4,}}|\d+([^\d{mark}:]\d{{2,3}})+)[{mark}]\d+"
        grouped_twice = rf"\d{{1,3}}([{other}]\d{{2,3}})+[{other}]\d{{3}}"
        plain = rf"^({not_three_after}|{no_group_before}|{grouped_twice}) ?%?$"
        if any(text.str.contains(plain).any() for text in texts):
            return mark
    return None


def _shown_by_counts(texts: list[pl.Series]) -> str | None:
    """In a count, "1,234" can only be thousands, unless every count ends in a mark and 000."""
    for text in texts:
        either = text.filter(text.str.contains(_EITHER))
        if len(either):
            mark = str(either[0][-4])
            return mark if text.str.ends_with(f"{mark}000").all() else _OTHER[mark]
    return None


def _without_grouping(text: pl.Series, mark: str) -> pl.Series:
    grouper = rf"[ '\u2019{_OTHER[mark]}]"
    # Groups of two before the last are the Indian way.
    pattern = rf"^-?[1-9]\d{{0,2}}({grouper}\d{{2,3}})*{grouper}\d{{3}}([{mark}]\d+)?$"
    text = blanked(text.str.replace_all(grouper, ""), ~text.str.contains(pattern)).fill_null(text)
    return text.str.replace(",", ".") if mark == "," else text
