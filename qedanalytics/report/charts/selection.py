"""Which charts a queue gets, and in what order."""

from datetime import timedelta

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.time_units import DAY_S, HOUR_S
from qedanalytics.report.charts.figure import Chart, on_clock
from qedanalytics.report.charts.incident_day import incident_chart
from qedanalytics.report.charts.predictions import patience_chart, prediction_charts
from qedanalytics.report.charts.timelines import (
    Timeline,
    band_chart,
    staffing_chart,
    surprise_chart,
)
from qedanalytics.report.charts.week import week_chart

_MOST_INCIDENTS = 3
# All queues share this many zoomed-in values, which is about 3 MB: a year of five-minute rows.
_MOST_VALUES, _FEWEST_DETAILED_DAYS = 650_000, 10
_VALUES_AN_INTERVAL, _VALUES_AN_HOUR = 6, 27


def queue_charts(findings: Findings, name: str) -> list[Chart]:
    """Make a queue's charts, in reading order. A chart with nothing to show is left out."""
    intervals = on_clock(findings.of_queue("intervals", name), "start").with_columns(
        observed="offered",
        low="offered_low",
        high="offered_high",
        flag="offered_flag",
        agents=pl.coalesce("agents", "judged_agents"),
    )
    extremes = on_clock(findings.of_queue("extremes", name), "hour")
    step_s = int(intervals["interval_s"][0])
    timeline = _timeline(intervals, step_s, len(findings.fits))
    bands = {"offered": intervals}
    bands |= _service_bands(on_clock(findings.of_queue("hours", name), "hour"))
    bands |= {key: rows for (key,), rows in extremes.group_by("measure", maintain_order=True)}
    incidents = (
        findings.incidents.filter("significant", queue=name).head(_MOST_INCIDENTS).to_dicts()
    )
    charts = [
        week_chart(intervals) if timeline.days > 1 else None,
        staffing_chart(intervals, step_s, timeline),
        *(
            band_chart(measure, rows, step_s if measure == "offered" else HOUR_S, timeline)
            for measure, rows in bands.items()
        ),
        *(incident_chart(rank, row, bands, step_s) for rank, row in enumerate(incidents, 1)),
        surprise_chart(extremes, findings.settings.alpha, timeline),
        *prediction_charts(intervals),
        patience_chart(findings.fits[name]),
    ]
    return [chart for chart in charts if chart]


def _service_bands(hours: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Shares are drawn as percentages, and a band with no top as far as the highest value."""
    scale = pl.when(measure="service_level").then(100).otherwise(1)
    top = pl.when(pl.col("high").is_infinite()).then(pl.max("observed").over("measure"))
    drawn = hours.with_columns(high=pl.coalesce(top, "high")).with_columns(
        pl.col("observed", "low", "high") * scale
    )
    return {key: rows for (key,), rows in drawn.group_by("measure", maintain_order=True)}


def _timeline(intervals: pl.DataFrame, step_s: int, queues: int) -> Timeline:
    days = intervals["time"].dt.truncate("1d")
    values_a_day = _VALUES_AN_INTERVAL * DAY_S // step_s + _VALUES_AN_HOUR * 24
    detailed_days = max(_FEWEST_DETAILED_DAYS, _MOST_VALUES // (queues * values_a_day))
    return Timeline(days[0], days[-1] + timedelta(days=1), detailed_days)
