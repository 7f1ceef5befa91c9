"""The geometry of a chart of bands and observations. The template draws it."""

import math
from dataclasses import dataclass

import polars as pl

from qedanalytics.report._wording import day_name

_LEFT, _TOP, _BOTTOM = 52, 10, 150
_LEAST_WIDTH, _LEAST_HOUR_WIDTH, _LABEL_WIDTH = 1000, 0.7, 110
_DAY_S = 86400


@dataclass(frozen=True)
class Chart:
    """In pixels. `band` and `dots` are SVG paths, and `step` is the width of one row's band."""

    title: str
    width: int
    step: float
    band: str
    dots: str
    flags: list[tuple[float, int, str]]
    levels: list[tuple[int, str]]
    days: list[tuple[float, str]]


def band_chart(title: str, rows: pl.DataFrame, step_s: int) -> Chart | None:
    """`rows` has `time`, `observed`, `low`, `high` and `flag`. None if there is nothing to draw."""
    values = pl.concat([rows[name].cast(pl.Float64) for name in ("observed", "high")])
    values = values.filter(values.is_finite())
    if values.is_empty():
        return None
    top = _round_up(values.sort()[-1])
    elapsed_s = pl.col("time").dt.epoch("s") - pl.col("time").dt.epoch("s").min()
    span_s = rows.select(elapsed_s.max()).item() + step_s
    width = max(_LEAST_WIDTH, _LEAST_HOUR_WIDTH * span_s / 3600)
    scale = width / span_s
    heights = pl.col("observed", "low", "high").cast(pl.Float64).clip(0, top) / top
    rows = rows.with_columns(
        (heights * (_TOP - _BOTTOM) + _BOTTOM).round().cast(pl.Int64).name.prefix("y_"),
        x=(_LEFT + scale * (elapsed_s + step_s / 2)).round(2),
    )
    flagged = rows.drop_nulls("flag").select("x", "y_observed", "time", "observed")
    days = rows.unique(pl.col("time").dt.date(), keep="first", maintain_order=True)
    days_apart = math.ceil(_LABEL_WIDTH / (scale * _DAY_S))
    return Chart(
        title=title,
        width=round(_LEFT + width + 8),
        step=round(scale * step_s, 3),
        band=_path(rows, pl.format("M{} {}V{}", "x", pl.col("y_low") + 1, pl.col("y_high") - 1)),
        dots=_path(rows, pl.format("M{} {}h0", "x", "y_observed")),
        flags=[
            (x, y, f"{day_name(time)}, {time:%H:%M}: {observed:,.0f}")
            for x, y, time, observed in flagged.iter_rows()
        ],
        levels=[(_BOTTOM, "0"), ((_TOP + _BOTTOM) // 2, f"{top // 2:,}"), (_TOP, f"{top:,}")],
        days=[
            (x, day_name(time))
            for x, time in days.select("x", "time").gather_every(days_apart).iter_rows()
            if x < width
        ],
    )


def _round_up(value: float) -> int:
    """The top of the axis: a round number whose half is whole."""
    unit = 2 * 10 ** max(0, math.floor(math.log10(max(value, 1) / 4)))
    return int(unit * max(1, math.ceil(value / unit)))


def _path(rows: pl.DataFrame, piece: pl.Expr) -> str:
    return str(rows.select(piece.str.join("")).item())
