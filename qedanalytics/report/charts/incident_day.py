"""The day around an incident: the measure that was flagged, the calls and the staff."""

from collections.abc import Mapping
from datetime import timedelta

import polars as pl

from qedanalytics.core.time_units import HOUR_S
from qedanalytics.report.charts.figure import CLOCK, Chart, Json, figure, time_axis, value_axis
from qedanalytics.report.charts.traces import band_traces, staffing_traces
from qedanalytics.report.text.wording import WORDING_OF, Row, day_name


def incident_chart(
    rank: int, incident: Row, bands: Mapping[str, pl.DataFrame], step_s: int
) -> Chart:
    """Chart the flagged measure, the calls and the agents on the day of an incident.

    `bands` has the rows of each measure; those of `offered` are the intervals.
    """
    hour, start, end = (incident[name].replace(tzinfo=None) for name in ("hour", "start", "end"))
    midnight = hour.replace(hour=0)
    # The whole calendar day, and more where the incident is close to midnight.
    margin = timedelta(hours=3)
    first, last = min(midnight, hour - margin), max(midnight + timedelta(days=1), hour + margin)
    near = pl.col("time").is_between(first, last, "left")
    measure, intervals = incident["measure"], bands["offered"].filter(near)
    panels = {"Calls": band_traces(_centred(intervals, step_s), step_s)}
    shown = [f"the calls in each {step_s // 60} minutes"]
    if measure != "offered":
        hours = _centred(bands[measure].filter(near), HOUR_S)
        panels = {WORDING_OF[measure].panel: band_traces(hours, HOUR_S)} | panels
        shown.insert(0, f"each hour's {WORDING_OF[measure].name}")
    if staffing := staffing_traces(_centred(intervals, step_s), step_s):
        panels["Agents"] = staffing
        shown.append("the agents")
    first, last = intervals["time"][0], intervals["time"][-1] + timedelta(seconds=step_s)
    drawn = _stack(panels, [f"{first:{CLOCK}}", f"{last:{CLOCK}}"])
    drawn["layout"]["shapes"] = [
        {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
        | {"x0": f"{max(start, first):{CLOCK}}", "x1": f"{min(end, last):{CLOCK}}"}
        | {"fillcolor": "rgba(0,0,0,0.07)", "line": {"width": 1, "dash": "dot", "color": "#888"}}
    ]
    return Chart(
        f"incident-{rank}",
        f"Around the incident of {day_name(start, year=True)}, {start:%H:%M}",
        f"The dotted frame is the incident. {'From the top' if shown[1:] else 'Shown'}: "
        f"{'; '.join(shown)}.",
        drawn,
    )


def _centred(rows: pl.DataFrame, step_s: int) -> pl.DataFrame:
    """So that hours and shorter intervals line up with each other and with the frame."""
    return rows.with_columns(pl.col("time") + timedelta(seconds=step_s / 2))


def _stack(panels: dict[str, list[Json]], span: list[str]) -> Json:
    traces: list[Json] = []
    axes: Json = {}
    for place, (title, panel) in enumerate(reversed(panels.items())):
        suffix = place + 1 if place else ""
        domain = [place / len(panels), (place + 0.9) / len(panels)]
        axes[f"yaxis{suffix}"] = value_axis(title, domain=domain)
        for trace in panel:
            new = all(trace["name"] != other["name"] for other in traces)
            traces.append(trace | {"yaxis": f"y{suffix}", "showlegend": new})
    xaxis = time_axis(range=span, fixedrange=True, hoverformat="%a %-d %b, around %H:%M")
    return figure(traces, height=110 + 115 * len(panels), xaxis=xaxis, **axes)
