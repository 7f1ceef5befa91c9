"""How long callers wait before they hang up."""

import numpy as np
import polars as pl

from qedanalytics.report.charts.figure import BLUE, GREY, Chart, Json, figure, numbers, value_axis


def patience_chart(fit: Json) -> Chart | None:
    curve = fit.get("patience_curve")
    if not curve or not fit["patience_s"]:
        return None
    wait_s = np.array(curve["wait_s"])
    lines = {
        "Measured": (np.array(curve["still_waiting"]), {"color": BLUE}),
        "At a steady rate": (np.exp(-wait_s / fit["patience_s"]), {"color": GREY, "dash": "dash"}),
    }
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": numbers(pl.Series(wait_s)),
            "y": numbers(pl.Series(100 * share)),
            "line": line,
            "hovertemplate": "%{y:.0f}%",
        }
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
