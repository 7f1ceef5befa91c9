"""Traces over time, from rows that have a `time`."""

from datetime import timedelta

import polars as pl

from qedanalytics.report.charts.figure import BAND, BLUE, CLOCK, INK, RED, Json, numbers, scatter

NEED = "#f3cf85"
_FLAG_EDGE = {"color": "white", "width": 0.7}
_FLAGS = {"high": ("Above", "triangle-up", RED), "low": ("Below", "triangle-down", BLUE)}


class EvenSeries:
    """A time series at even steps, from which traces are drawn.

    A gap is a null, which no line bridges, and the times take no room in the page.

    Of the hour that repeats when the clocks go back, the first pass is kept.
    """

    def __init__(self, rows: pl.DataFrame, step_s: int) -> None:
        rows = rows.unique("time", keep="first", maintain_order=True).sort("time")
        first, last = rows["time"][0], rows["time"][-1]
        times = pl.datetime_range(first, last, timedelta(seconds=step_s), eager=True)
        self._rows = times.to_frame("time").join(rows, "time", "left", maintain_order="left")
        self._step_ms = 1000 * step_s
        self._place = {"x0": f"{first:{CLOCK}}", "dx": self._step_ms}

    def dots(self, column: str, name: str, colour: str = INK, symbol: str = "circle") -> Json:
        """Draw a column as dots."""
        marker = {"color": colour, "symbol": symbol, "size": 4}
        return self._trace(column, name, mode="markers", marker=marker)

    def line(self, column: str, name: str) -> Json:
        """Draw a column as a stepped line, each step as wide as its bar.

        It has two points a step, so that a run's last step can end without bridging the gap.
        """
        values = self._rows[column].extend_constant(None, 1)
        edges = values.fill_null(strategy="forward", limit=1)
        points = [y for pair in zip(numbers(edges), numbers(values), strict=True) for y in pair]
        first = self._rows["time"][0] - timedelta(milliseconds=self._step_ms / 2)
        line = {"color": INK, "width": 1.4, "shape": "hv"}
        place = {"x0": f"{first:%Y-%m-%d %H:%M:%S}", "dx": self._step_ms // 2, "y": points}
        return self._trace(column, name, mode="lines", line=line) | place

    def bars(self, column: str, name: str, colour: str = BAND) -> Json:
        """Draw a column as bars that touch."""
        marker = {"color": colour, "line": {"width": 0}}
        return self._trace(column, name, type="bar", marker=marker, width=self._step_ms)

    def band(self, name: str = "Normal") -> Json:
        """Draw the band from `low` to `high`."""
        low, high = (self._rows[edge].cast(pl.Float64).round(1) for edge in ("low", "high"))
        return self.bars("high", name) | {
            "base": numbers(low),
            "y": numbers(high - low),
            "hovertemplate": f"{name}: %{{base:,.1~f}} to %{{y:,.1~f}}<extra></extra>",
        }

    def _trace(self, column: str, name: str, **style: object) -> Json:
        hover = f"{name}: %{{y:,.1~f}}<extra></extra>"
        trace = {"type": "scatter", "name": name, "y": numbers(self._rows[column])}
        return self._place | trace | {"hovertemplate": hover} | style


def flag_marks(rows: pl.DataFrame) -> list[Json]:
    """Draw a triangle at each flagged value."""
    traces = []
    for side, (name, symbol, colour) in _FLAGS.items():
        flagged = rows.filter(pl.col("flag") == side)
        if flagged.height:
            x, y = flagged["time"].dt.strftime(CLOCK).to_list(), numbers(flagged["observed"])
            marker = {"symbol": symbol, "color": colour, "size": 10, "line": _FLAG_EDGE}
            hover = f"{name} normal: %{{y:,}}<extra></extra>"
            traces.append(scatter("markers", x, y, hover, name=name, marker=marker))
    return traces


def band_traces(rows: pl.DataFrame, step_s: int) -> list[Json]:
    """Draw the band, the logged values and the flags."""
    grid = EvenSeries(rows, step_s)
    return [grid.band(), grid.dots("observed", "Logged"), *flag_marks(rows)]


def staffing_traces(rows: pl.DataFrame, step_s: int) -> list[Json]:
    """Draw the agents required and staffed, as far as the log has them."""
    grid = EvenSeries(rows, step_s)
    traces = grid.bars("required_agents", "Required", NEED), grid.line("agents", "Staffed")
    return [trace for trace in traces if any(trace["y"])]
