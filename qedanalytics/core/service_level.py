"""The service level as a log shows it."""

import polars as pl

from qedanalytics.core.settings import Settings


def counted_calls(settings: Settings) -> pl.Expr:
    """The calls that the service level is a share of, by the queue's definition."""
    offered = pl.col("offered")
    less_short = offered - pl.col("short_abandoned")
    return {"offered": offered, "answered": pl.col("answered")}.get(
        settings.service_level, less_short
    )


def logged_service_level(settings: Settings) -> pl.Expr:
    """An interval's service level by its log; null if that has none, or another threshold."""
    seconds, calls = settings.target.seconds, counted_calls(settings)
    comparable = (pl.col("target_s").fill_null(seconds) == seconds) & (calls > 0)
    return pl.when(comparable).then(pl.col("answered_in_target") / calls)
