"""The centre's own forecast: how far off it was, and how much of the missed service it caused."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from qedanalytics.core.arrays import ratio
from qedanalytics.core.frames import floats, nullable
from qedanalytics.core.service_level import logged_service_level
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import QueueModel, Workload, predict_service, service_level
from qedanalytics.intervals import respread


def with_own_forecast(
    intervals: pl.DataFrame,
    forecast: pl.DataFrame | None,
    fitted: tuple[Workload, QueueModel] | None,
    settings: Settings,
) -> pl.DataFrame:
    """Add `offered_forecast`, `calls_missed` and `missed_by_forecast` to the table of intervals.

    `calls_missed` are those by which an interval fell short of the target. The forecast takes the
    share of them that the same agents would have made good, had it come true.
    """
    rows = _on_the_logs_grid(intervals, forecast)
    target, offered = settings.target.share, pl.col("offered")
    achieved = pl.coalesce(logged_service_level(settings), "service_level")
    share = np.full(intervals.height, np.nan)
    if fitted and rows["offered"].count():
        (work, model), agents = fitted, floats(intervals["judged_agents"])
        aht_s = np.where(floats(rows["aht_s"]) > 0, floats(rows["aht_s"]), work.aht_s)
        rate, actual = (floats(x["offered"] / intervals["interval_s"]) for x in (rows, intervals))
        foreseen = replace(work, arrival_rate=rate, aht_s=aht_s)
        # A forecast answers neither for calls that came by chance, nor for those that never came.
        work = replace(work, arrival_rate=np.fmin(work.arrival_rate, actual))
        came, hoped = (
            service_level(predict_service(each, agents, model), each, agents, model, settings)
            for each in (work, foreseen)
        )
        share = ratio(np.minimum(hoped, target) - came, target - came, 0.0).clip(0) + 0 * hoped
    missed = pl.when(offered > 0).then((target - achieved).clip(0) * offered)
    return intervals.with_columns(
        offered_forecast=rows["offered"],
        calls_missed=missed,
        missed_by_forecast=missed * pl.lit(nullable(share=share)[0]),
    )


def forecast_record(intervals: pl.DataFrame, step_s: int) -> dict[str, Any] | None:
    """Sum up the forecast for `fit.json`, in steps of `step_s`. None if it covers no call."""
    rows = intervals.drop_nulls("offered_forecast")
    if not (calls := rows["offered"].sum()):
        return None
    gap = pl.col("offered_forecast").sum() - pl.col("offered").sum()

    def error(every: str) -> float:
        gaps = rows.group_by(pl.col("start").dt.truncate(every)).agg(gap=gap.abs())
        return float(gaps["gap"].sum()) / float(calls)

    judged = rows.drop_nulls("missed_by_forecast")
    missed = float(judged["calls_missed"].sum())
    return {
        "interval_s": step_s,
        "covered": float(calls) / float(intervals["offered"].sum()),
        "error": error(f"{step_s}s"),
        "daily_error": error("1d"),
        "bias": rows.select(gap).item() / calls,
        "share_of_missed": float(judged["missed_by_forecast"].sum()) / missed if missed else None,
    }


def _on_the_logs_grid(intervals: pl.DataFrame, forecast: pl.DataFrame | None) -> pl.DataFrame:
    if forecast is None:
        return intervals.select(offered=pl.repeat(None, pl.len(), dtype=pl.Float64))
    step_s = int(intervals["interval_s"][0])
    whole = respread(forecast, step_s).filter(minutes=step_s // 60)
    return intervals.select("start").join(whole, "start", "left", maintain_order="left")
