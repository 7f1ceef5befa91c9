"""`index.html`: the page across the days of the nightly runs."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from qedanalytics.report.charts.days import day_charts
from qedanalytics.report.charts.figure import Json
from qedanalytics.report.html.rendering import render
from qedanalytics.report.metrics.day_figures import DayFigures
from qedanalytics.report.text.wording import day_name, percent, queue_title

INDEX = "index.html"
_MOST_DAYS, _OPEN_DAYS, _MOST_CHARTED = 400, 14, 12
_UNSCORED = "not scored"
_HEADINGS = (
    "Day",
    "State",
    "Service level",
    "Calls",
    "Forecast",
    "Difference",
    "Abandoned",
    "Hours short",
    "Clear incidents",
)


class Day(NamedTuple):
    """A day that has a folder: its state, its problems and its queues' figures."""

    day: date
    state: str
    problems: Sequence[str]
    queues: Sequence[DayFigures]


def render_days(written: Sequence[Day]) -> bytes:
    """Return the page. A day without a folder has a row too, so that a lost night shows."""
    by_day, last = {each.day: each for each in written}, max(each.day for each in written)
    span = min((last - min(by_day)).days + 1, _MOST_DAYS)
    days = [
        by_day.get(day) or Day(day, _UNSCORED, (), ())
        for day in (last - timedelta(back) for back in range(span))
    ]
    calls: dict[str, int] = {}
    for figures in (figures for day in days for figures in day.queues):
        calls[figures.queue] = calls.get(figures.queue, 0) + figures.offered
    queues = []
    drawn: dict[str, Json] = {}
    for place, name in enumerate(sorted(calls, key=lambda name: -calls[name]) or [""]):
        own = [next((x for x in day.queues if x.queue == name), None) for day in days]
        points = [(day.day, day.state, x) for day, x in zip(days, own, strict=True) if x]
        charts = {
            f"queue-{place + 1}-{x.key}": x
            for x in day_charts(points[::-1])
            if place < _MOST_CHARTED
        }
        drawn |= {key: chart.figure for key, chart in charts.items()}
        rows = [_row(day, figures) for day, figures in zip(days, own, strict=True)]
        queues.append({"title": queue_title(name) or "Days", "rows": rows, "charts": charts})
    faults = [day for day in days[:_OPEN_DAYS] if day.state not in ("complete", "closed")]
    return render(
        "days.html",
        drawn,
        latest=day_name(last, year=True),
        state=days[0].state,
        cautions=[
            line for day in faults for line in day.problems or [f"{day.day} was {day.state}."]
        ],
        headings=_HEADINGS,
        open_days=_OPEN_DAYS,
        queues=queues,
    ).encode()


def _row(day: Day, figures: DayFigures | None) -> dict[str, Any]:
    cells, missed = [""] * (len(_HEADINGS) - 2), False
    if figures:
        level, forecast = figures.service_level, figures.forecast
        missed = level is not None and round(level, 3) < figures.target
        whole = (
            figures.offered,
            forecast,
            figures.abandoned,
            figures.short_hours,
            figures.incidents,
        )
        calls, expected, *rest = ("-" if x is None else f"{x:,.0f}" for x in whole)
        gap = f"{figures.offered / forecast - 1:+z.0%}" if forecast else "-"
        cells = [
            "-" if level is None else percent(level) + " (missed)" * missed,
            calls,
            expected,
            gap,
            *rest,
        ]
    return {
        "day": day_name(day.day, year=True),
        "link": None if day.state == _UNSCORED else f"{day.day}/report.html",
        "state": day.state,
        "faulty": day.state not in ("complete", "closed"),
        "missed": missed,
        "cells": cells,
    }
