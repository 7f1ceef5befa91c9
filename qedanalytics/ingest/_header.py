"""Finding the header among a source's first rows."""

from collections.abc import Sequence

from qedanalytics._errors import InputError
from qedanalytics.ingest._layout import Layout
from qedanalytics.ingest._layouts import match_header
from qedanalytics.ingest._limits import check_columns

HEADER_WITHIN_LINES = 50


class NoHeaderError(InputError):
    """No row is the header of a known layout. `titles` is the row most like a header."""

    def __init__(self, message: str, titles: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.titles = [title.strip() for title in titles if title.strip()]


def find_header(
    candidates: Sequence[Sequence[str]], layouts: Sequence[Layout], name: str
) -> tuple[int, Layout, dict[str, int]]:
    """Which candidate is the header, its layout, and the position of each column."""
    check_columns(max(map(len, candidates)), name)
    try:
        return match_header(candidates, layouts, name)
    except InputError as error:
        if any(not layout.missing(row) for row in candidates for layout in layouts):
            raise
        likeliest = max(candidates, key=lambda row: sum(cell.strip()[:1].isalpha() for cell in row))
        raise NoHeaderError(str(error), likeliest) from None
