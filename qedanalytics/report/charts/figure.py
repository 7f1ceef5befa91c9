"""What all charts share: the colours, the layout and the form of their numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

Json = dict[str, Any]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, RED, GREEN = "#0072b2", "#d55e00", "#009e73"
INK, GREY, BAND = "#222b33", "#6b7680", "#c3dcee"
DASHED = {"color": GREY, "width": 1.2, "dash": "dash"}
CLOCK = "%Y-%m-%d %H:%M"


@dataclass(frozen=True)
class Chart:
    """A figure with its title and caption.

    `key` is unique within a queue, and `figure` is ready for `json.dumps`.
    """

    key: str
    title: str
    caption: str
    figure: Json


def figure(traces: list[Json], height: int = 290, **layout: Any) -> Json:
    """Make a plotly figure with the layout that all charts share."""
    shared = {
        "height": height,
        "margin": {"l": 48, "r": 12, "t": 30, "b": 40},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "itemclick": False},
        "hovermode": "x unified",
        "barmode": "overlay",
        "dragmode": False,
    }
    return {"data": traces, "layout": shared | layout}


def scatter(mode: str, x: list[Any], y: list[Any], hover: str, **more: Any) -> Json:
    """Make a trace of points or lines, with `hover` as plotly's template for their labels."""
    if mode == "markers":  # a dot on the axis is drawn whole
        more["cliponaxis"] = False
    return {"type": "scatter", "mode": mode, "x": x, "y": y, "hovertemplate": hover} | more


def value_axis(title: str, **more: Any) -> Json:
    """Lay out an axis of numbers that includes zero and does not zoom."""
    return {
        "title": {"text": title, "standoff": 6},
        "rangemode": "tozero",
        "fixedrange": True,
        "automargin": True,
        "gridcolor": "#e6e9ec",
        "zerolinecolor": "#b8bfc6",
        "exponentformat": "none",
        "separatethousands": True,
    } | more


def time_axis(**more: Any) -> Json:
    """Lay out an axis of times whose labels follow the zoom."""
    formats = [([None, 86_399_999], "%H:%M\n%a %-d %b"), ([86_400_000, None], "%-d %b\n%Y")]
    return {
        "type": "date",
        "showgrid": False,
        "tickangle": 0,
        "ticks": "outside",
        "hoverformat": "%a %-d %b %Y, %H:%M",
        "tickformatstops": [{"dtickrange": span, "value": text} for span, text in formats],
    } | more


def numbers(values: pl.Series, decimals: int = 1) -> list[float | None]:
    """List values for a trace: rounded, and with null for what is not finite.

    Whole numbers lose their ".0", which would swell the page.
    """
    rounded = np.round(values.cast(pl.Float64).to_numpy(), decimals)
    finite, listed = np.isfinite(rounded), rounded.astype(object)
    whole = finite & (rounded == np.floor(rounded)) & (np.abs(rounded) < 2**53)
    listed[whole], listed[~finite] = rounded[whole].astype(np.int64), None
    return list(listed)


def on_clock(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """Add the column `time`, without a zone, so that a browser shows it as it is."""
    return rows.with_columns(time=pl.col(column).dt.replace_time_zone(None).dt.cast_time_unit("us"))
