"""A queue's day in a few figures, for alerts and for the page across days."""

import polars as pl
from pydantic import BaseModel

from qedanalytics.audit import Findings
from qedanalytics.core.words import counted
from qedanalytics.report.metrics.staffing import staffing_by_queue
from qedanalytics.report.text.wording import percent


class DayFigures(BaseModel):
    """What the log cannot tell is None. `forecast` is the centre's own, or else our baseline."""

    queue: str
    offered: int
    forecast: float | None
    abandoned: int | None
    service_level: float | None
    target: float
    short_hours: float | None
    incidents: int

    def sentence(self, *, named: bool = False) -> str:
        """Give the day's service level, abandons and volume in one line."""
        forecast = "" if self.forecast is None else f", against a forecast of {self.forecast:,.0f}"
        parts = [counted(self.offered, "call") + forecast]
        if self.service_level is not None:
            level, target = percent(self.service_level), percent(self.target)
            parts.append(f"service level {level}, for a target of {target}")
        if self.abandoned is not None:
            parts.append(
                f"{self.abandoned:,} abandoned ({self.abandoned / max(self.offered, 1):.1%})"
            )
        return f"{self.queue if named else 'That day'}: {'; '.join(parts)}."


def day_figures(findings: Findings) -> list[DayFigures]:
    """Sum up each queue. Only clear incidents count."""
    figures = []
    for name, totals in staffing_by_queue(findings).items():
        rows = findings.of_queue("intervals", name)
        forecast = rows.select(pl.coalesce("offered_forecast", "offered_usual")).to_series()
        figures.append(
            DayFigures(
                queue=name,
                offered=totals.offered,
                forecast=float(forecast.sum()) if forecast.count() else None,
                abandoned=int(rows["abandoned"].sum()) if rows["abandoned"].count() else None,
                service_level=totals.service_level,
                target=findings.settings.for_queue(name).target.share,
                short_hours=totals.short_hours,
                incidents=findings.incidents.filter("significant", queue=name).height,
            )
        )
    return figures
