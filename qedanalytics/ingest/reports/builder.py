"""The one builder behind every interval report."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from qedanalytics.core.schemas import INTERVAL_VALUES, conformed, extra_schema
from qedanalytics.ingest.base.layout import Header, Layout, Positions, Sample, title_key
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.samples import are_counts, are_off_the_grid, have_clocks, most
from qedanalytics.ingest.base.titles import BEHIND_A_PREFIX, UNITS_S, Vocabulary, unit_in
from qedanalytics.ingest.cells.columns import counts, durations, names, numbers, require, shares
from qedanalytics.ingest.formats.other_media import KIND_COLUMNS, skip_others
from qedanalytics.ingest.formats.plausibility import warn_of_implausible
from qedanalytics.ingest.reports.derived_columns import (
    MEANS,
    with_agents,
    with_derived,
    with_service_level,
)
from qedanalytics.ingest.reports.interval_length import on_the_grid
from qedanalytics.ingest.reports.starts import (
    PLACING,
    clock_beside_dates,
    fill_down,
    is_an_end,
    past_midnight,
    starts,
)

_NO_FIGURES = (*PLACING, *KIND_COLUMNS, "incomplete", "complete")
_OF_CALL_RECORDS = ("arrived_at", "call id", "contact id", "conversation id", "unique id")
_ALL_QUEUES = r"(?i)\b(alle?s?|overall|combined|sum|summary|total\w*|gesamt|tou(te)?s|todas)\b"


@dataclass(frozen=True)
class Report:
    """Describes one system's interval report.

    It is known by any one of the titles in `marks`. `units` are those of bare numbers, where the
    title names none; the key "" is for all. A `grouped` report names each queue once above its
    rows, follows them with a summary, and uses a title twice. `three_cell_time` is a start, a dash
    and an end.

    With `by_end`, calls count in the interval where they end, except under the title `by_arrival`.
    Its service level may be a share of the calls that ended (`level_of_ended`), or count the
    callers who hung up in time (`in_target_with_abandons`). With `hold_of_held`, its mean hold
    time is over the calls that were held.
    """

    name: str
    vocabulary: Vocabulary
    marks: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    empty_is_zero: tuple[str, ...] = ()
    grouped: bool = False
    three_cell_time: bool = False
    by_end: bool = False
    by_arrival: str = ""
    level_of_ended: bool = False
    in_target_with_abandons: bool = False
    hold_of_held: bool = False
    forecast: bool = False  # its calls are means, so need not be whole

    def layout(self, also: Iterable[str] = ()) -> Layout:
        """Make the layout that recognises and reads this report.

        The columns in `also` are read only if a mapping names them.
        """
        return Layout(
            self.name,
            "intervals",
            self._build,
            required=("start", "offered"),
            optional=tuple(dict.fromkeys([*self.vocabulary.titles, *also])),
            locate=self._locate,
            marks=self.marks,
            unless=_OF_CALL_RECORDS,
            instead={"offered": ("answered abandoned",)},
            accepts=_are_intervals,
        )

    def _locate(self, row: Header) -> Positions:
        found, header = self.vocabulary.locate(row), row.titles
        if self.three_cell_time and header:
            at = found.get("start", [0])[0]
            cells = [title.strip() for title in header[at : at + 3]]
            if len(cells) == 3 and set(cells[1:]) <= {"", "-", cells[0]}:
                found |= {"start": [at], "until": [at + 2]}
        if "date" in found and "start" not in found:
            found |= clock_beside_dates(row, found)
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
        table = starts(rows)
        table = table.with_columns(self._values(rows))
        values = set(table.columns) - {"start", "queue"}
        table = table.with_columns(pl.col(values & set(self.empty_is_zero)).fill_null(0))
        figures = pl.col(values - {"interval_s", "target_s"})
        uncounted = pl.col("offered") if "offered" in values else figures
        no_data = table.select(pl.all_horizontal(uncounted.is_null())).to_series()
        rows.skip(no_data, f'"{rows.titles.get("offered", "offered")}" is empty')
        if self.hold_of_held and "hold_s" in table and not {"held", "hold_total_s"} & values:
            rows.warn(
                f'"{rows.titles["hold_s"]}" is a mean over the calls that were held, so the AHT '
                "runs high. Export their number, or the average handle time."
            )
        table = with_derived(rows, table)
        _skip_sums(rows, table)
        table = with_service_level(rows, table, self.level_of_ended, self.in_target_with_abandons)
        require(rows, "offered" if "offered" in rows.cells else "answered", table["offered"])
        by_its_end = is_an_end(rows)
        table = on_the_grid(rows, past_midnight(table) if by_its_end else table)
        if by_its_end:
            table = table.with_columns(pl.col("start") - pl.duration(seconds="interval_s"))
        table = with_agents(rows, table)
        kinds = INTERVAL_VALUES | ({"offered": pl.Float64} if self.forecast else {})
        by_end = None
        if self.by_end:
            arrivals = title_key(rows.titles.get("offered", "?")) == title_key(self.by_arrival)
            by_end = "outcomes" if arrivals else "offered"
        schema = pl.Schema([("start", table["start"].dtype), ("queue", pl.String), *kinds.items()])
        intervals = table.filter(rows.kept).with_columns(by_end=pl.lit(by_end))
        intervals = conformed(intervals, pl.Schema(schema | extra_schema("intervals", None)))
        warn_of_implausible(rows, intervals)
        return intervals

    def _values(self, rows: Rows) -> Iterator[pl.Series]:
        """The figures. Those that a mean is made of are not read where the mean itself is."""
        means = [column for column in MEANS if column in rows.cells]
        others = [column for column in rows.cells if column not in (*_NO_FIGURES, *means)]
        for column in (*means, *others):
            read = partial(self._read, rows, column)
            needed = column == "offered" or (column == "answered" and "offered" not in rows.cells)
            if (values := read() if needed else rows.optional(column, "intervals", read)) is None:
                continue
            parts = MEANS.get(column, ())
            for part in sorted(rows.named.intersection(parts)):
                rows.warn(f'"{rows.titles[part]}" is not added, since {column} has all its parts.')
            rows.noted.update(rows.titles[part] for part in parts if part in rows.titles)
            rows.drop(*parts)
            yield values.alias(column)

    def _read(self, rows: Rows, column: str) -> pl.Series:
        if column.startswith(("service_level", "abandoned_share")):
            return shares(rows, column)
        if column in ("agents", "forecast") or (self.forecast and column == "offered"):
            return numbers(rows, column)
        if not column.endswith("_s"):
            return counts(rows, column)
        unit = unit_in(rows.titles[column]) or self.units.get(column) or self.units.get("", "s")
        return durations(rows, column, UNITS_S[unit])

    def _skip_others(self, rows: Rows) -> None:
        if self.grouped and "queue" in rows.cells:
            rows.skip(names(rows, "start").is_null(), "totals")
            fill_down(rows, "queue")
        skip_others(rows, "intervals")
        for column, marks in (("incomplete", "1|true|y|yes"), ("complete", "0|false|n|no")):
            rows.skip(names(rows, column).str.contains(f"(?i)^({marks})$"), "marked incomplete")

    def _state_choices(self, rows: Rows) -> None:
        """Say so wherever a column was chosen among several, or known only by how it ends."""
        mapped = rows.settings.columns.get("intervals", {})
        candidates = self.vocabulary.candidates(rows.header)
        if "date" in rows.titles and "start" not in {*candidates, *mapped}:
            rows.warn(f'"{rows.titles["start"]}" holds times of day, so it places the intervals.')
        for column, ranks in candidates.items():
            if column in (*PLACING, *mapped) or column not in rows.titles:
                continue
            title = rows.titles[column]
            rivals = sorted({f'"{rows.header[at].strip()}"' for at in ranks} - {f'"{title}"'})
            if rivals and not self.marks and title != column:
                choice = f'"{title}" is read as {column}, ahead of {" and ".join(rivals)}'
            elif min(ranks.values()) >= BEHIND_A_PREFIX:
                choice = f'"{title}" is read as {column}'
            else:
                continue
            rows.warn(f"{choice}. To change that, use [columns.intervals] in qed.toml.")


def _skip_sums(rows: Rows, table: pl.DataFrame) -> None:
    """A queue such as "All Skills" may be a real one, unless its calls are those of all others."""
    kept, offered = table.filter(rows.kept), pl.col("offered")
    named = kept["queue"].unique(maintain_order=True)
    for queue in named.filter(named.str.contains(_ALL_QUEUES)):
        sums = kept.group_by("start").agg(own=offered.filter(queue=queue).sum(), all=offered.sum())
        if most((2 * sums["own"] == sums["all"]).filter(sums["all"] > 0).to_list()):
            rows.skip(table["queue"] == queue, "totals")


def _are_intervals(sample: Sample) -> bool:
    """A list of calls may have a column "Calls" too, of ones, or a "Time Received"."""
    if most([have_clocks([cell]) for cell in sample.get("offered", ())]):
        return False
    counts = [sample.get(column, ()) for column in ("offered", "answered", "abandoned")]
    return not are_off_the_grid(sample.get("start", ())) or any(map(are_counts, counts))
