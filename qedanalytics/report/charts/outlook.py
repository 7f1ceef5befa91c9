"""Charts of days to come: the forecast, the agents against the need, and the shifts."""

from datetime import timedelta

import polars as pl

from qedanalytics.report.charts.figure import (
    BLUE,
    CLOCK,
    GREEN,
    GREY,
    RED,
    Chart,
    Json,
    figure,
    on_clock,
    time_axis,
    value_axis,
)
from qedanalytics.report.charts.timelines import Timeline
from qedanalytics.report.charts.traces import NEED, EvenSeries

_COLOURS = (BLUE, GREEN, RED, "#cc79a7", "#e69f00", GREY)
_MOST_DETAILED_DAYS, _MOST_BUTTONS = 400, 8


def interval_charts(intervals: pl.DataFrame, coverage: str) -> list[Chart]:
    """Chart a plan's intervals, or a schedule's, which have `required_agents`."""
    rows = on_clock(intervals, "start").with_columns(
        low="offered_low", high="offered_high", service_level=100 * pl.col("service_level")
    )
    step_s, days = int(rows["interval_s"][0]), rows["time"].dt.truncate("1d")
    timeline = Timeline(days[0], days[-1] + timedelta(1), _MOST_DETAILED_DAYS)
    means = timeline.by_period(rows).group_by("time").agg(pl.selectors.numeric().mean())
    grids = EvenSeries(means, timeline.period_s), EvenSeries(rows, step_s)

    def chart(key: str, title: str, caption: str, axis: str, *columns: tuple[str, str]) -> Chart:
        def traces(grid: EvenSeries) -> list[Json]:
            *bars, line = columns
            behind = [grid.band(f"{coverage} band")] if key == "forecast" else []
            return [*behind, *(grid.bars(*each, NEED) for each in bars), grid.line(*line)]

        drawn = timeline.figure(traces(grids[0]), traces(grids[1]), value_axis(axis))
        return Chart(key, title, caption + timeline.hint("average"), drawn)

    forecast = chart(
        "forecast",
        f"Calls forecast in each {step_s // 60} minutes",
        "The line is the calls expected, and the band is where they should fall.",
        "Calls",
        ("offered_expected", "Forecast"),
    )
    if "required_agents" not in rows:
        caption = "The bars are the agents to have logged in, and the line is plain Erlang C."
        columns = ("agents", "This plan"), ("erlang_c_agents", "Erlang C")
        return [forecast, chart("agents", "Agents needed", caption, "Agents", *columns)]
    caption = (
        "The bars are the agents who would meet the target in every interval, and the line is "
        "those on shift. Less than that in places is meant, since the target is for all the days."
    )
    columns = ("required_agents", "Needed"), ("scheduled_agents", "On shift")
    level = "The share of calls that should be answered in time, on average over what may come."
    return [
        chart("cover", "Cover against need", caption, "Agents", *columns),
        chart("service", "Service level", level, "Percent", ("service_level", "Service level")),
        forecast,
    ]


def shift_chart(shifts: pl.DataFrame) -> Chart:
    """Chart each day's shifts as bars in order of their start, with like shifts as one bar."""
    times = ("start", "break_start", "break_end", "end")
    bars = (
        shifts.group_by("shift", *times, maintain_order=True)
        .len("people")
        .with_columns(pl.col(times).dt.replace_time_zone(None))
        .with_columns(top=pl.col("people").cum_sum().over(pl.col("start").dt.date()))
    )
    traces = []
    for number, ((name,), own) in enumerate(
        bars.sort("shift").group_by("shift", maintain_order=True)
    ):
        x: list[str | None] = []
        y: list[float | None] = []
        text: list[str | None] = []
        for _, start, pause, resume, end, people, top in own.iter_rows():
            label = f"{people} x {start:%H:%M}-{end:%H:%M}" + f", break at {pause:%H:%M}" * (
                pause < end
            )
            for since, until in ((start, pause), (resume, end))[: 1 + (resume < end)]:
                x += [*(f"{at:{CLOCK}}" for at in (since, until, until, since, since)), None]
                y += [top - people, top - people, top, top, top - people, None]
                text += [*[label] * 5, None]
        colour = _COLOURS[number % len(_COLOURS)]
        style = {"fill": "toself", "fillcolor": colour, "line": {"color": "white", "width": 0.5}}
        hover = {"text": text, "hoveron": "points", "hovertemplate": "%{text}<extra></extra>"}
        # plotly reads tags in a name as markup.
        plain = str(name).replace("&", "&amp;").replace("<", "&lt;")
        traces.append(
            {"type": "scatter", "mode": "lines", "name": plain, "x": x, "y": y} | style | hover
        )
    drawn = figure(
        traces,
        height=420,
        margin={"l": 48, "r": 12, "t": 30, "b": 90},
        hovermode="closest",
        showlegend=True,
        xaxis=time_axis(),
        yaxis=value_axis("Shifts that day", autorange="reversed"),
        updatemenus=[_day_buttons(bars)],
    )
    caption = "Each bar is one or more like shifts, and a gap in it is their break."
    return Chart("shifts", "The shifts", caption, drawn)


def _day_buttons(bars: pl.DataFrame) -> Json:
    day = pl.col("start").dt.date().alias("day")
    spans = bars.group_by(day, maintain_order=True).agg(pl.min("start"), pl.max("end"))
    views = [("All", spans["start"][0], spans["end"][-1])]
    views += [(f"{day:%a} {day.day}", start, end) for day, start, end in spans.iter_rows()]
    buttons = [
        {
            "label": label,
            "method": "relayout",
            "args": [{"xaxis.range": [f"{x:{CLOCK}}" for x in span]}],
        }
        for label, *span in views
    ]
    kind = "buttons" if len(buttons) <= _MOST_BUTTONS else "dropdown"
    direction = "right" if kind == "buttons" else "up"
    place = {"x": 1, "xanchor": "right", "y": -0.16, "yanchor": "top", "direction": direction}
    return {"type": kind, "buttons": buttons} | place
