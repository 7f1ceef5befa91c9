"""Charts of one queue across the days of the nightly runs."""

from collections.abc import Sequence
from datetime import date

from qedanalytics.core.time_units import DAY_S
from qedanalytics.report.charts.figure import (
    BAND,
    DASHED,
    INK,
    RED,
    Chart,
    Json,
    figure,
    scatter,
    time_axis,
    value_axis,
)
from qedanalytics.report.metrics.day_figures import DayFigures

_MOST_TICKS = 7


def day_charts(days: Sequence[tuple[date, str, DayFigures]]) -> list[Chart]:
    """Chart the days, each with its state, in order. A chart with nothing to show is left out."""
    x = [str(day) for day, _, _ in days]

    def values(name: str, scale: float = 1) -> list[float | None]:
        found = (getattr(figures, name) for _, _, figures in days)
        return [None if value is None else round(scale * value, 1) for value in found]

    def bars(name: str, label: str, colour: str) -> Json:
        hover = f"{label}: %{{y:,.0f}}<extra></extra>"
        style = {"marker": {"color": colour}, "width": 800 * DAY_S, "hovertemplate": hover}
        return {"type": "bar", "name": label, "x": x, "y": values(name)} | style

    def dots(name: str, label: str, scale: float = 1) -> Json:
        symbols = ["circle" if state == "complete" else "circle-open" for _, state, _ in days]
        marker = {"color": INK, "size": 7, "symbol": symbols}
        hover = f"{label}: %{{y:,.1~f}}<extra></extra>"
        return scatter("markers", x, values(name, scale), hover, name=label, marker=marker)

    target = scatter(
        "lines", x, values("target", 100), "Target: %{y}<extra></extra>", name="Target", line=DASHED
    )
    charts = [
        (
            "service",
            "Service level",
            "An open dot is a day that is not complete.",
            "Percent",
            [target, dots("service_level", "Service level", 100)],
        ),
        (
            "calls",
            "Calls against forecast",
            "The forecast is your own if the log has one, and else from the weeks before.",
            "Calls",
            [bars("forecast", "Forecast", BAND), dots("offered", "Calls")],
        ),
        (
            "short",
            "Agent-hours short",
            "Below what the target needed, in hindsight.",
            "Hours",
            [bars("short_hours", "Hours short", RED)],
        ),
    ]
    step = -(-((days[-1][0] - days[0][0]).days + 1) // _MOST_TICKS) if days else 1
    xaxis = time_axis(dtick=1000 * DAY_S * step, hoverformat="%a %-d %b %Y")
    return [
        Chart(
            key,
            title,
            caption,
            figure(traces, 240, xaxis=xaxis, yaxis=value_axis(axis), showlegend=True),
        )
        for key, title, caption, axis, traces in charts
        if any(y is not None for y in traces[-1]["y"])
    ]
