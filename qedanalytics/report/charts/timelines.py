"""Charts of the whole period. A long one opens by day or week, and zooms in to the rows."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from qedanalytics.core.time_units import DAY_S, HOUR_S
from qedanalytics.core.words import sentence_case
from qedanalytics.report.charts.figure import (
    BLUE,
    CLOCK,
    DASHED,
    GREEN,
    INK,
    Chart,
    Json,
    figure,
    time_axis,
    value_axis,
)
from qedanalytics.report.charts.traces import EvenSeries, band_traces, flag_marks, staffing_traces
from qedanalytics.report.text.wording import WORDING_OF

_MOST_DETAILED_DAYS, _MOST_DAILY_DAYS = 10, 130
_MARKS = [(INK, "circle"), (GREEN, "square"), (BLUE, "diamond")]


@dataclass(frozen=True)
class Timeline:
    """The time axis of a queue's charts, from midnight to midnight.

    The page has room for the rows of the last `detailed_days`.
    """

    start: datetime
    end: datetime
    detailed_days: int

    @property
    def days(self) -> int:
        """The number of days on the axis."""
        return (self.end - self.start).days

    @property
    def period(self) -> str:
        """The step of the overview, which is "day" or "week"."""
        return "week" if self.days > _MOST_DAILY_DAYS else "day"

    @property
    def period_s(self) -> int:
        """The step of the overview, in seconds."""
        return DAY_S * (7 if self.period == "week" else 1)

    @property
    def detailed_from(self) -> datetime:
        """The time from which the page holds every row."""
        return self.end - timedelta(days=min(self.days, self.detailed_days))

    def by_period(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Move each row's time to the start of its day or week."""
        return rows.with_columns(pl.col("time").dt.truncate(f"1{self.period[0]}"))

    def recent(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep the rows that the page has room for."""
        return rows.filter(pl.col("time") >= self.detailed_from)

    def hint(self, overview: str) -> str:
        """Say for a caption what the overview shows, if there is one."""
        if self.days <= _MOST_DETAILED_DAYS:
            return ""
        kept = f" of the last {self.detailed_days} days" if self.detailed_days < self.days else ""
        return (
            f" Zoomed out, it shows each {self.period}'s {overview}; zoom in for the hours{kept}."
        )

    def figure(self, overview: list[Json], detail: list[Json], yaxis: Json) -> Json:
        """Make a figure that opens on the overview and zooms in to the detail.

        `layout.meta` holds what the page's script needs to change between the two views.
        """
        if self.days <= _MOST_DETAILED_DAYS:
            overview = []
        start, end = self.start, self.end
        if overview:  # a bar is centred on the start of its day or week
            weekday = start.weekday() if self.period == "week" else 0
            start -= timedelta(days=weekday, seconds=self.period_s / 2)
        meta = {
            "detail": detail if overview else None,
            "detailed_from": f"{self.detailed_from:{CLOCK}}",
            "most_detailed_days": _MOST_DETAILED_DAYS,
            "overview_format": ("Week of " if self.period == "week" else "") + "%a %-d %b %Y",
        }
        xaxis = time_axis(range=[f"{start:{CLOCK}}", f"{end:{CLOCK}}"])
        return figure(overview or detail, xaxis=xaxis, yaxis=yaxis, meta=meta, showlegend=True)


def staffing_chart(rows: pl.DataFrame, step_s: int, timeline: Timeline) -> Chart | None:
    """Chart the agents staffed against those required, if the need is known."""
    rows = rows.filter((pl.col("required_agents") > 0) | (pl.col("agents") > 0))
    if not rows["required_agents"].count():
        return None
    staffed = rows["agents"].count() > 0
    paired = rows.drop_nulls(["required_agents", "agents"] if staffed else "required_agents")
    if paired.is_empty():
        return None
    means = timeline.by_period(paired).group_by("time")
    overview = staffing_traces(
        means.agg(pl.col("agents", "required_agents").mean()), timeline.period_s
    )
    recent = timeline.recent(rows)
    detail = staffing_traces(recent, step_s) if recent.height else []
    caption = "The bars are the agents needed to meet the target with the calls that came"
    caption += ", and the line is those on duty." if staffed else "."
    return Chart(
        "staffing",
        "Staffed against required" if staffed else "Agents required",
        caption + timeline.hint("average"),
        timeline.figure(overview, detail, value_axis("Agents")),
    )


def band_chart(measure: str, rows: pl.DataFrame, step_s: int, timeline: Timeline) -> Chart | None:
    """Chart a measure against its band, if it has both values and a band.

    `rows` has `time`, `observed`, `low`, `high` and `flag`.
    """
    rows = rows.filter((pl.col("high") > 0) | (pl.col("observed") > 0))
    if not rows["observed"].count() or not rows["high"].count():
        return None
    calls = measure == "offered"
    lowest = measure == "service_level"
    chosen = _one_a_period(timeline.by_period(rows.drop_nulls("observed")), calls, lowest)
    overview = band_traces(chosen, timeline.period_s)
    recent = timeline.recent(rows)
    detail = band_traces(recent, step_s) if recent.height else []
    span = "hour" if step_s == HOUR_S else f"{step_s // 60} minutes"
    return Chart(
        measure,
        f"{sentence_case(WORDING_OF[measure].name)} in each {span}",
        "The dots are what was logged, the band is what is normal then, and triangles are flags."
        + timeline.hint(
            "usual peak, or a flag far outside the band"
            if calls
            else f"worst flag, or else its {'lowest' if lowest else 'peak'}"
        ),
        timeline.figure(overview, detail, value_axis(WORDING_OF[measure].unit)),
    )


def surprise_chart(extremes: pl.DataFrame, alpha: float, timeline: Timeline) -> Chart | None:
    """Chart every hour's maxima on the Gumbel scale, if any were scored."""
    rows = extremes.drop_nulls("gumbel").with_columns(observed="gumbel")
    if rows.is_empty():
        return None
    periods = timeline.by_period(rows)
    spans = periods.group_by("time").agg(low=pl.min("gumbel"), high=pl.max("gumbel"))
    overview = [
        EvenSeries(spans, timeline.period_s).band("Hours"),
        *flag_marks(_furthest_flags(periods)),
    ]
    recent = timeline.recent(rows)
    measures = recent.partition_by("measure", as_dict=True).items()
    detail = [
        EvenSeries(hours, HOUR_S).dots("gumbel", sentence_case(WORDING_OF[measure].name), *mark)
        for ((measure,), hours), mark in zip(measures, _MARKS, strict=False)
    ]
    edges = [-math.log(-math.log(share)) for share in (alpha / 2, 1 - alpha / 2)]
    yaxis = value_axis("Surprise", autorangeoptions={"include": edges}, zeroline=False)
    drawn = timeline.figure(overview, [*detail, *flag_marks(recent)], yaxis)
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1}
    drawn["layout"]["shapes"] = [across | {"y0": y, "y1": y, "line": DASHED} for y in edges]
    return Chart(
        "gumbel",
        "All hours on one scale of surprise",
        "Every hour's peaks are put on one scale (the Gumbel scale), so that quiet and busy hours "
        f"compare: about {100 * (1 - alpha):g}% of ordinary values fall between the dashed lines."
        + timeline.hint("lowest to highest"),
        drawn,
    )


def _one_a_period(periods: pl.DataFrame, calls: bool, lowest: bool) -> pl.DataFrame:
    """A real row with its own band: against an average band, a flag could seem to be inside."""
    observed, low, high = (pl.col(name).cast(pl.Float64) for name in ("observed", "low", "high"))
    outside = pl.max_horizontal(observed - high, low - observed)
    margin = (high - low + 1) / 2 if calls else 0
    # Among so many intervals, chance alone puts one just outside the band on most days.
    notable = pl.col("flag").is_not_null() & (outside > margin)
    # At opening every agent is idle: a peak, but with no band to judge it by.
    order = (
        pl.when(notable).then(outside),
        high > low,
        high if calls else observed * (1 - 2 * lowest),
    )
    ranked = periods.sort(*order, descending=True, nulls_last=True, maintain_order=True)
    return ranked.unique("time", keep="first").sort("time")


def _furthest_flags(periods: pl.DataFrame) -> pl.DataFrame:
    observed = pl.col("observed")
    furthest = pl.when(pl.col("flag").first() == "high").then(observed.max())
    flags = periods.drop_nulls("flag").group_by("time", "flag", maintain_order=True)
    return flags.agg(furthest.otherwise(observed.min()))
