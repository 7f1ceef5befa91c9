"""The fitted model against the log: abandonment, delay and the callers' patience."""

import numpy as np
import polars as pl

from qedanalytics.report.charts.figure import (
    BLUE,
    DASHED,
    GREY,
    Chart,
    Json,
    figure,
    numbers,
    scatter,
    value_axis,
)

_FEWEST_DAYS = 10


def prediction_charts(intervals: pl.DataFrame) -> list[Chart | None]:
    """Chart predicted against logged abandonment and mean wait, where there is any."""
    offered = pl.col("offered")
    abandonment = intervals.select(
        "time",
        calls=offered,
        predicted=100 * pl.col("p_abandon"),
        observed=100 * pl.col("abandoned") / offered,
    )
    # The model's mean wait is over all callers, so the log's must be too, as far as it can.
    timed = {"answered": "asa_s", "abandoned": "abandon_time_s", "diverted": "divert_time_s"}
    calls = pl.sum_horizontal(pl.when(pl.col(t).is_not_null()).then(n) for n, t in timed.items())
    waited_s = pl.sum_horizontal(pl.col(n) * pl.col(t) for n, t in timed.items())
    delay = intervals.select(
        "time", calls=calls, predicted="mean_wait_s", observed=waited_s / calls
    )
    partial = intervals["abandoned"].sum() and not intervals["abandon_time_s"].count()
    note = " The logged wait leaves out callers who hung up; the predicted does not."
    return [
        _against("abandonment", "Callers who hung up", "%", abandonment),
        _against("delay", "Mean wait", " s", delay, note if partial else ""),
    ]


def _against(key: str, name: str, unit: str, rows: pl.DataFrame, note: str = "") -> Chart | None:
    values = pl.col("predicted", "observed")
    rows = rows.filter(pl.all_horizontal(values.is_finite()), pl.col("calls") > 0)
    daily = rows["time"].dt.date().n_unique() >= _FEWEST_DAYS
    period, label = ("day", "%a %-d %b %Y") if daily else ("hour", "%a %-d %b, %H:%M")
    groups = rows.group_by(pl.col("time").dt.truncate(f"1{period[0]}"), maintain_order=True)
    points = groups.agg((values * pl.col("calls")).sum() / pl.sum("calls"))
    top = points.select(pl.max_horizontal(values).max()).item()
    if not top:
        return None
    x, y = (numbers(points[column], 2) for column in ("predicted", "observed"))
    hover = f"%{{text}}<br>Predicted %{{x:,.1f}}{unit}<br>Logged %{{y:,.1f}}{unit}<extra></extra>"
    times = points["time"].dt.strftime(label).to_list()
    marker = {"color": BLUE, "size": 6, "opacity": 0.65}
    dots = scatter("markers", x, y, hover, text=times, marker=marker)
    top = round(1.05 * top, 3)
    return Chart(
        key,
        f"{name}: predicted against logged",
        f"Each dot is one {period}. On the dashed line the model was right, and above it callers "
        f"fared worse than predicted.{note}",
        figure(
            [dots],
            height=320,
            hovermode="closest",
            xaxis=value_axis("Predicted", range=[0, top], ticksuffix=unit),
            yaxis=value_axis("Logged", range=[0, top], ticksuffix=unit),
            shapes=[{"type": "line", "x0": 0, "y0": 0, "x1": top, "y1": top, "line": DASHED}],
        ),
    )


def patience_chart(fit: Json) -> Chart | None:
    """Chart the callers' measured patience beside an exponential one, if it was measured."""
    curve = fit.get("patience_curve")
    if not curve or not fit["patience_s"]:
        return None
    wait_s = np.array(curve["wait_s"])
    lines = {
        "Measured": (np.array(curve["still_waiting"]), {"color": BLUE}),
        "At a steady rate": (np.exp(-wait_s / fit["patience_s"]), {"color": GREY, "dash": "dash"}),
    }
    waits = numbers(pl.Series(wait_s))
    traces = [
        scatter("lines", waits, numbers(pl.Series(100 * share)), "%{y:.0f}%", name=name, line=line)
        for name, (share, line) in lines.items()
    ]
    use = "the measured curve" if curve["used"] else "the steady rate"
    return Chart(
        "patience",
        "How long callers hold on",
        "The share who would still be waiting if nobody answered (the Kaplan-Meier estimate), "
        f"beside callers who hang up at a steady rate. Predicted service uses {use}.",
        figure(
            traces,
            xaxis=value_axis("Wait", ticksuffix=" s"),
            yaxis=value_axis("Still waiting", range=[0, 102], ticksuffix="%"),
        ),
    )
