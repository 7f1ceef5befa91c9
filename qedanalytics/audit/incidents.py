"""Runs of flagged hours, ranked, with false-discovery control across the whole run."""

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats
from qedanalytics.core.frames import flag_side
from qedanalytics.solvers.laws import SMALLEST_TAIL

_FALSE_DISCOVERY_RATE = 0.05
_HANDFUL = 20
_FACTS = ("offered", "offered_expected", "aht_s", "aht_expected_s", "agents")


def find_incidents(extremes: pl.DataFrame, hours: pl.DataFrame) -> pl.DataFrame:
    """Join flagged hours into incidents, the worst first.

    An incident's figures are those of its worst hour and measure.
    """
    demand = hours.select(
        "queue",
        "hour",
        measure=pl.lit("offered"),
        observed="offered",
        low="offered_low",
        median="offered_expected",
        high="offered_high",
        p_value="offered_p_value",
        flag=flag_side("offered", "offered_low", "offered_high"),
        cause=pl.lit("volume"),
    )
    tests = pl.concat([extremes, demand], how="diagonal_relaxed").drop_nulls("p_value")
    cutoff = _discovery_cutoff(tests["p_value"].to_numpy())
    flags = tests.drop_nulls("flag").join(hours.select("queue", "hour", *_FACTS), ["queue", "hour"])
    flags = flags.with_columns(severity=_severity()).sort("queue", "hour", "measure")
    one_hour = pl.duration(hours=1)
    begins = (pl.col("queue") != pl.col("queue").shift()) | (pl.col("hour").diff() > one_hour)
    flags = flags.with_columns(incident=begins.fill_null(True).cum_sum())

    by_hour = flags.group_by("incident", "hour").agg(pl.col("severity").max(), pl.min("p_value"))
    spans = by_hour.group_by("incident").agg(
        start=pl.min("hour"),
        end=pl.max("hour") + one_hour,
        severity=pl.col("severity").sort().sum().round(2),
        significant=pl.min("p_value") <= cutoff,
    )
    # What callers and agents felt tells the story better than the count behind it.
    worst = flags.sort(
        pl.col("measure") == "offered", -pl.col("severity"), maintain_order=True
    ).unique("incident", keep="first", maintain_order=True)
    return (
        spans.join(worst.drop("severity"), "incident")
        .sort("severity", "queue", "start", descending=[True, False, False])
        .select(
            "queue",
            "start",
            "end",
            "severity",
            "significant",
            "cause",
            "hour",
            "measure",
            "flag",
            "observed",
            "low",
            "high",
            "p_value",
            *_FACTS,
            "explaining_agents",
        )
    )


def _severity() -> pl.Expr:
    """Minus the decimal log of the p-value, and more where that has reached its floor.

    An hour with a handful of calls counts for less, however surprising it was.
    """
    edge = pl.when(pl.col("flag") == "high").then("high").otherwise("low")
    widths = (pl.col("observed") - pl.col("median")).abs() / ((edge - pl.col("median")).abs() + 1)
    beyond = pl.when(pl.col("p_value") < 100 * SMALLEST_TAIL).then(widths.log1p()).otherwise(0)
    calls = pl.max_horizontal("offered", "offered_expected")
    return (2 * beyond - pl.col("p_value").log10()) * calls / (calls + _HANDFUL)


def _discovery_cutoff(p_values: Floats) -> float:
    """The largest p-value that Benjamini and Hochberg's step-up rule accepts, or 0."""
    ranked = np.sort(p_values)
    allowed = _FALSE_DISCOVERY_RATE * np.arange(1, len(ranked) + 1) / max(len(ranked), 1)
    return float(ranked[ranked <= allowed].max(initial=0.0))
