"""The one builder behind every interval report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from qedanalytics._tables import INTERVAL_VALUES
from qedanalytics.ingest._derive import with_agents, with_derived
from qedanalytics.ingest._grids import on_the_grid
from qedanalytics.ingest._layout import Layout, Positions
from qedanalytics.ingest._plausible import warn_of_implausible
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._starts import PLACING, fill_down, starts
from qedanalytics.ingest._titles import UNITS_S, Vocabulary, unit_in
from qedanalytics.ingest._values import counts, durations, names, numbers, require, shares

_VOICE = r"(?i)^(voice|calls?|(tele)?phone|telephony|voix|voz|sprache)$"
_OF_CALL_RECORDS = ("arrived_at", "call id", "contact id", "conversation id", "unique id")


@dataclass(frozen=True)
class Report:
    """One system's interval report.

    It is known by any one of the titles in `marks`. `units` are those of bare numbers, where the
    title names none. A `grouped` report names each queue once above its rows, follows them with
    a summary, and uses a title twice. `three_cell_time` is a start, a dash and an end.
    """

    name: str
    vocabulary: Vocabulary
    marks: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    empty_is_zero: tuple[str, ...] = ()
    grouped: bool = False
    three_cell_time: bool = False
    forecast: bool = False  # its calls are means, so need not be whole

    def layout(self) -> Layout:
        return Layout(
            self.name,
            "intervals",
            self._build,
            required=("start", "offered"),
            optional=tuple(self.vocabulary.titles),
            locate=self._locate,
            marks=self.marks,
            unless=_OF_CALL_RECORDS,
            instead={"offered": ("answered", "abandoned")},
        )

    def _locate(self, header: Sequence[str]) -> Positions:
        found = self.vocabulary.locate(header)
        if self.three_cell_time and header:
            at = found.get("start", [0])[0]
            cells = [title.strip() for title in header[at : at + 3]]
            if len(cells) == 3 and set(cells[1:]) <= {"", "-", cells[0]}:
                found |= {"start": [at], "until": [at + 2]}
        if self.grouped:
            # Titles before the calls offered are of calls within the service level.
            offered = found.get("offered", [0])[0]
            for column in ("answered", "abandoned", "diverted"):
                if len({header[at] for at in found.get(column, [])}) == 1:
                    found[column] = [min(found[column], key=lambda at: (at < offered, at))]
        return found

    def _build(self, rows: Rows) -> pl.DataFrame:
        self._state_choices(rows)
        self._skip_others(rows)
        values = [
            column for column in rows.cells if column not in (*PLACING, "media", "incomplete")
        ]
        table = starts(rows)
        table = table.with_columns(self._read(rows, column).alias(column) for column in values)
        table = table.with_columns(pl.col(set(values) & set(self.empty_is_zero)).fill_null(0))
        figures = pl.col(set(values) - {"interval_s", "target_s"})
        uncounted = pl.col("offered") if "offered" in values else figures
        no_data = table.select(pl.all_horizontal(uncounted.is_null())).to_series()
        rows.skip(no_data, f'"{rows.titles.get("offered", "offered")}" is empty')
        table = with_derived(rows, table)
        require(rows, "offered" if "offered" in rows.cells else "answered", table["offered"])
        table = with_agents(rows, on_the_grid(rows, table))
        kinds = INTERVAL_VALUES | ({"offered": pl.Float64} if self.forecast else {})
        intervals = table.filter(rows.kept).select(
            "start",
            "queue",
            *(
                (pl.col(column) if column in table else pl.lit(None)).cast(kind).alias(column)
                for column, kind in kinds.items()
            ),
        )
        warn_of_implausible(rows, intervals)
        return intervals

    def _read(self, rows: Rows, column: str) -> pl.Series:
        if column.startswith(("service_level", "abandoned_share")):
            return shares(rows, column)
        if column == "agents" or (self.forecast and column == "offered"):
            return numbers(rows, column)
        if not column.endswith("_s"):
            return counts(rows, column)
        unit = unit_in(rows.titles[column]) or self.units.get(column, "s")
        return durations(rows, column, UNITS_S[unit])

    def _skip_others(self, rows: Rows) -> None:
        if self.grouped and "queue" in rows.cells:
            rows.skip(names(rows, "start").is_null(), "totals")
            fill_down(rows, "queue")
        if "media" in rows.cells:
            rows.skip(~names(rows, "media").str.contains(_VOICE), "not voice calls")
        if "incomplete" in rows.cells:
            marked = names(rows, "incomplete").str.contains(r"(?i)^(1|true|y|yes)$")
            rows.skip(marked, "marked incomplete")

    def _state_choices(self, rows: Rows) -> None:
        """Say so wherever a column was chosen among several, or known only by how it ends."""
        mapped = rows.settings.columns.get("intervals", {})
        for column, ranks in self.vocabulary.candidates(rows.header).items():
            if column in (*PLACING, *mapped) or column not in rows.titles:
                continue
            title = rows.titles[column]
            rivals = sorted({f'"{rows.header[at].strip()}"' for at in ranks} - {f'"{title}"'})
            if rivals and not self.marks and title != column:
                choice = f'"{title}" is read as {column}, ahead of {" and ".join(rivals)}'
            elif self.vocabulary.behind_a_prefix(title):
                choice = f'"{title}" is read as {column}'
            else:
                continue
            rows.warn(f"{choice}. To change that, use [columns.intervals] in qed.toml.")
