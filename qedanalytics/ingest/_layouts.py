"""The tables that we recognise, as data, and the matching of a header to one of them."""

from collections.abc import Sequence

from qedanalytics._errors import InputError
from qedanalytics._settings import Settings
from qedanalytics._tables import INTERVAL_VALUES
from qedanalytics.ingest._calls import build_bank_calls, build_calls
from qedanalytics.ingest._grids import build_intervals, build_shifts, build_staffing_grid
from qedanalytics.ingest._layout import Layout

LAYOUTS = (
    Layout(
        "intervals",
        "intervals",
        build_intervals,
        required=("start", "offered"),
        optional=("queue", *(name for name in INTERVAL_VALUES if name != "agents_inferred")),
        aliases={"start": ("datetime",), "offered": ("calls",)},
    ),
    Layout(
        "call records",
        "calls",
        build_calls,
        required=("arrived_at", "answered_at", "ended_at"),
        optional=("queue", "agent", "outcome"),
    ),
    Layout(
        "1999 bank call records",
        "calls",
        build_bank_calls,
        required=("date", "vru_entry", "vru_exit", "q_start", "q_time", "outcome", "ser_time"),
        optional=("server",),
        spaces_separate=True,
    ),
    Layout("staffing grid", "staffing", build_staffing_grid, ("start", "agents"), ("queue", "end")),
    Layout("shifts", "staffing", build_shifts, ("agent", "start", "end"), ("queue",)),
)


def layouts_for(settings: Settings, staffing: bool) -> list[Layout]:
    """The layouts of a log, or of a roster, in order of precedence."""
    return [layout for layout in LAYOUTS if (layout.table == "staffing") == staffing]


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
        roster = any(not each.missing(header) for each in LAYOUTS if each.table == "staffing")
        hint = " If it is a roster, give it with --staffing." if roster else ""
        missing = " or ".join(f'"{column}"' for column in nearest.missing(header))
        raise InputError(
            f"{source}: this looks like {nearest.name}, but no column is named {missing}. "
            f"The header needs {', '.join(nearest.required)}.{hint}"
        )
    needs = "; ".join(f"{', '.join(each.required)} for {each.name}" for each in layouts)
    raise InputError(f"{source}: found no header that names the columns. It needs {needs}.")


def _single_positions(layout: Layout, header: Sequence[str], source: str) -> dict[str, int]:
    positions = layout.positions(header)
    for column, places in positions.items():
        if len(places) > 1:
            raise InputError(f'{source}: two columns are named "{column}". Remove or rename one.')
    return {column: places[0] for column, places in positions.items()}
