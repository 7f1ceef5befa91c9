"""The layouts in order of precedence, and the matching of a header to one of them."""

from collections.abc import Sequence
from dataclasses import replace

from qedanalytics._errors import InputError
from qedanalytics._settings import Settings
from qedanalytics.ingest._call_layouts import CALL_LAYOUTS
from qedanalytics.ingest._layout import Layout, title_key
from qedanalytics.ingest._mapping import with_mapping
from qedanalytics.ingest._rosters import ROSTER_LAYOUTS
from qedanalytics.ingest._vendors import HOME_MADE, VENDORS

_LOG_LAYOUTS = (
    *(report.layout() for report in VENDORS),
    # "Answered" and "Abandoned" with no calls offered may be the yes and no of call records.
    replace(HOME_MADE.layout(), instead={}),
    *CALL_LAYOUTS,
    HOME_MADE.layout(),
)


def layouts_for(settings: Settings, staffing: bool) -> list[Layout]:
    """The layouts of a log, or of a roster, with the user's mapping laid over them."""
    return with_mapping(ROSTER_LAYOUTS if staffing else _LOG_LAYOUTS, settings.columns)


def match_header(
    candidates: Sequence[Sequence[str]], layouts: Sequence[Layout], source: str
) -> tuple[int, Layout, dict[str, int]]:
    """The first candidate that is a header, its layout, and the position of each column."""
    for index, header in enumerate(candidates):
        for layout in layouts:
            if not layout.missing(header):
                return index, layout, _single_positions(layout, header, source)
    pairs = [(layout, header) for header in candidates for layout in layouts]
    nearest, header = max(pairs, key=lambda pair: len(pair[0].positions(pair[1])))
    if nearest.positions(header):
        roster = any(not each.missing(header) for each in ROSTER_LAYOUTS)
        hint = " If it is a roster, give it with --staffing." if roster else ""
        missing = " or ".join(f'"{column}"' for column in nearest.missing(header))
        raise InputError(
            f"{source}: this looks like {nearest.name}, but no column is named {missing}. "
            f"Name yours under [columns.{nearest.table}] in qed.toml.{hint}"
        )
    raise InputError(
        f"{source}: found no header that names the columns. Name yours under [columns] in "
        "qed.toml; qed inspect prints a mapping to start from."
    )


def _single_positions(layout: Layout, header: Sequence[str], source: str) -> dict[str, int]:
    positions = layout.positions(header)
    for column, (first, *others) in positions.items():
        if not others:
            continue
        one, other = header[first].strip(), header[others[0]].strip()
        if title_key(one) == title_key(other):
            raise InputError(f'{source}: two columns are named "{one}". Remove or rename one.')
        raise InputError(
            f'{source}: two columns could be {column}, "{one}" and "{other}". '
            f'Choose one in qed.toml, under [columns.{layout.table}]: {column} = "{one}".'
        )
    return {column: places[0] for column, places in positions.items()}
