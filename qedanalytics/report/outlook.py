"""What a plan and a schedule share: a summary by day, as text, as a page and as a workbook."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from html import escape

import polars as pl

from qedanalytics.core.words import aligned, sentence_case
from qedanalytics.report.charts.figure import Chart, Json
from qedanalytics.report.excel.sheets import workbook
from qedanalytics.report.html.rendering import render
from qedanalytics.report.text.headline import Figure
from qedanalytics.report.text.wording import day_name, queue_title

_MOST_CHARTED = 12


@dataclass(frozen=True)
class QueueOutlook:
    """One queue's part. `days` is a table of text, and `totals` its row in the workbook."""

    name: str
    goals: str
    figures: list[Figure]
    days: list[tuple[str, ...]]
    notes: Sequence[str]
    totals: Mapping[str, object]
    charts: Callable[[], list[Chart]]


@dataclass(frozen=True)
class Outlook:
    """`kind` is "Plan" or "Schedule", and `files` are the lines on how the inputs were read."""

    kind: str
    queues: list[QueueOutlook]
    tables: dict[str, pl.DataFrame]
    files: Sequence[str]

    @property
    def period(self) -> str:
        """The first and the last open day."""
        days = self.tables["Intervals"]["start"].dt.date().sort()
        ends = (day_name(days[end], year=True) for end in (0, -1) if len(days))
        return " to ".join(dict.fromkeys(ends)) or "No open day"

    @property
    def totals(self) -> pl.DataFrame:
        """A row for each queue."""
        rows = [{"queue": queue.name, **queue.totals} for queue in self.queues]
        return pl.DataFrame(rows, infer_schema_length=None).cast({pl.Null: pl.Float64})

    def lines(self) -> list[str]:
        """Summarise each queue by day, after the lines on the files."""
        lines = list(self.files)
        for queue in self.queues:
            lines += [
                "",
                self._title(queue),
                *aligned(queue.days),
                *map("- {}".format, queue.notes),
            ]
        return lines if self.files else lines[1:]

    def fragment(self) -> str:
        """The same as HTML, for a notebook."""
        parts = [f"<p>{escape(line)}</p>" for line in self.files]
        for queue in self.queues:
            cells = ("</td><td>".join(map(escape, row)) for row in queue.days)
            rows = "".join(f"<tr><td>{row}</td></tr>" for row in cells)
            parts.append(f"<h4>{escape(self._title(queue))}</h4><table>{rows}</table>")
            parts += [f"<p>{escape(note)}</p>" for note in queue.notes]
        return "".join(parts)

    def page(self) -> bytes:
        """The page. To keep it small, only the first queues have charts."""
        queues = []
        figures: dict[str, Json] = {}
        for place, queue in enumerate(self.queues):
            drawn = queue.charts() if place < _MOST_CHARTED else []
            charts = {f"queue-{place + 1}-{chart.key}": chart for chart in drawn}
            figures |= {key: chart.figure for key, chart in charts.items()}
            warnings = [note for note in queue.notes if note.startswith("Warning")]
            shown = {
                "title": queue_title(queue.name),
                "goals": f"{sentence_case(queue.goals)}.",
                "warnings": warnings,
                "notes": [note for note in queue.notes if note not in warnings],
                "charts": charts,
            }
            queues.append(vars(queue) | shown)
        values = {"title": self.kind, "period": self.period, "files": self.files}
        return render("outlook.html", figures, queues=queues, **values).encode()

    def workbook(self) -> bytes:
        """The workbook, with a sheet for each table."""
        sections = {self._title(queue): queue.notes or ["No remarks."] for queue in self.queues}
        return workbook(
            f"{self.kind}, {self.period}",
            self.totals,
            self.tables,
            lambda remarks: sections | {"The data": [*self.files, *remarks]},
        )

    def _title(self, queue: QueueOutlook) -> str:
        return f"{self.kind} for {queue.name}: {queue.goals}"


def hours_of(table: pl.DataFrame, column: str) -> float:
    """The agent-hours in a column of agents."""
    return float((table[column] * table["interval_s"]).sum()) / 3600


def level_of(table: pl.DataFrame, column: str = "service_level") -> float | None:
    """A share by interval, over all the calls expected."""
    calls = table["offered_expected"].to_numpy()
    return (
        float(table[column].fill_null(0).to_numpy() @ calls / calls.sum()) if len(calls) else None
    )


def shown(level: float | None) -> str:
    """Write such a share."""
    return "-" if level is None else f"{level:.0%}"
