"""The average week, as a heat map of weekdays and hours."""

import polars as pl

from qedanalytics.core.time_units import HOUR_S, WEEKDAYS
from qedanalytics.report.charts.figure import BLUE, RED, Chart, figure, numbers

_PALE = "#f7f7f7"
# One agent either way is still right, and must not get the darkest colour.
_LEAST_REACH = 3.0


def week_chart(intervals: pl.DataFrame) -> Chart | None:
    """Chart the average week of staffed minus required, or else of the best that the log allows."""
    required, offered = pl.col("required_agents"), pl.col("offered")
    time = pl.col("time").dt
    ever_open = ((required > 0) | (pl.col("agents") > 0)).any()
    choices = [
        (
            pl.when(ever_open).then(pl.col("judged_agents") - required),
            "Staffed minus required",
            "Average agents on duty less those needed: orange with a minus is short, and blue "
            "with a plus is spare.",
        ),
        (required, "Agents required", "Average agents needed to meet the target; darker is more."),
        (
            offered * HOUR_S / pl.col("interval_s"),
            "Calls",
            "Average calls an hour; darker is more.",
        ),
    ]
    for choice, (value, name, caption) in enumerate(choices):
        cells = intervals.group_by(day=time.weekday(), hour=time.hour()).agg(value=value.mean())
        cells = cells.filter(pl.col("value").is_finite())
        if cells.height and (choice == 0 or (cells["value"] > 0).any()):
            drawn = _heat_map(cells, name, signed=choice == 0)
            return Chart("week", f"{name}, by weekday and hour", caption, drawn)
    return None


def _heat_map(cells: pl.DataFrame, name: str, *, signed: bool) -> dict[str, object]:
    """Hours run down, so that seven columns of figures fit a phone."""
    days = sorted(set(cells["day"]))
    hours = range(min(cells["hour"]), max(cells["hour"]) + 1)
    reach = max(_LEAST_REACH, cells.select(pl.col("value").abs().max()).item())
    decimals = 1 if reach < 10 else 0
    values = dict(zip(cells.select("day", "hour").rows(), numbers(cells["value"]), strict=True))
    z = [[values.get((day, hour)) for day in days] for hour in hours]
    trace = {
        "type": "heatmap",
        "x": [WEEKDAYS[day - 1].title() for day in days],
        "y": [f"{hour:02}:00" for hour in hours],
        "z": z,
        "text": [[_label(value, decimals, signed) for value in row] for row in z],
        "texttemplate": "%{text}",
        "textfont": {"size": 11},
        "colorscale": [[0, RED], [0.5, _PALE], [1, BLUE]] if signed else [[0, _PALE], [1, BLUE]],
        "zmin": -reach if signed else 0,
        "zmax": reach,
        "showscale": False,
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hovertemplate": f"%{{x}} %{{y}}<br>{name}: %{{z:,}}<extra></extra>",
    }
    axis = {"type": "category", "fixedrange": True, "showgrid": False, "ticks": "", "dtick": 1}
    return figure(
        [trace],
        height=40 + 19 * len(hours),
        margin={"l": 48, "r": 12, "t": 30, "b": 10},
        hovermode="closest",
        xaxis=axis | {"side": "top"},
        yaxis=axis | {"autorange": "reversed"},
    )


def _label(value: float | None, decimals: int, signed: bool) -> str:
    if value is None:
        return ""
    return f"{value:{'+' if signed else ''},.{decimals}f}" if round(value, decimals) else "0"
