"""Runs of flagged hours, ranked, with false-discovery control across the whole run."""

import numpy as np
import polars as pl

from qedanalytics.audit.reasons import CAUSE_OF
from qedanalytics.core.arrays import Floats
from qedanalytics.core.frames import flag_side
from qedanalytics.solvers.laws import SMALLEST_TAIL

_FALSE_DISCOVERY_RATE = 0.05
_HANDFUL = 20
_FACTS = ("offered", "offered_expected", "aht_s", "aht_expected_s", "agents")
_EVIDENCE = (
    *("working_agents", "agents_expected", "share_volume", "share_aht", "share_agents"),
    *("agents_without_calls", "repeat_calls", "waiting_before"),
)
# Beyond the usual, a tenth of the hour's callers were late.
_HARMED = (pl.col("calls_late") >= 0.1 * pl.col("offered")).fill_null(False)
_HARM = ("calls_lost", "calls_late")


def find_incidents(
    extremes: pl.DataFrame, service: pl.DataFrame, facts: pl.DataFrame
) -> pl.DataFrame:
    """Join flagged hours into incidents, with those that harmed most callers first.

    An incident's reason and figures are those of its worst hour, and its harm is that of all.
    """
    demand = facts.select(
        "queue",
        "hour",
        measure=pl.lit("offered"),
        observed="offered",
        low="offered_low",
        median="offered_expected",
        high="offered_high",
        p_value="offered_p_value",
        flag=flag_side("offered", "offered_low", "offered_high"),
    )
    tests = extremes, service, demand
    cutoff = _discovery_cutoff(pl.concat(t["p_value"].drop_nulls() for t in tests).to_numpy())
    flagged = pl.concat((t.drop_nulls(["p_value", "flag"]) for t in tests), how="diagonal_relaxed")
    known = facts.select("queue", "hour", "reason", "member", "closes", *_FACTS, *_EVIDENCE, *_HARM)
    flags = flagged.join(known, ["queue", "hour"])
    flags = flags.with_columns(severity=_severity()).sort("queue", "hour", "measure")
    one_hour = pl.duration(hours=1)
    begins = (pl.col("queue") != pl.col("queue").shift()) | (pl.col("hour").diff() > one_hour)
    flags = flags.with_columns(incident=begins.fill_null(True).cum_sum())

    # A caller who is left waiting at closing time waits until they hang up, which no model has.
    left_waiting = pl.col("closes") & (pl.col("measure") == "max_wait_s")
    evidence = pl.when(left_waiting).then(1.0).otherwise("p_value").min().alias("p_value")
    by_hour = flags.group_by("incident", "hour").agg(pl.max("severity", *_HARM), evidence)
    spans = by_hour.group_by("incident").agg(
        *(
            pl.when(pl.col(harm).count() > 0).then(pl.sum(harm)).cast(pl.Int64).alias(harm)
            for harm in _HARM
        ),
        start=pl.min("hour"),
        end=pl.max("hour") + one_hour,
        severity=pl.col("severity").sort().sum().round(2),
        significant=pl.min("p_value") <= cutoff,
    )
    # The worst hour is one that harmed callers, if any did, and that has a reason of its own.
    # Within it, what callers felt tells the story better than the figures behind it.
    follows_on = pl.col("reason").is_in(["unexplained", "backlog", "redials"])
    behind = pl.col("measure").is_in(["offered", "aht_s", "working_agents"])
    surprise = pl.col("severity").max().over("queue", "hour")
    worst = flags.sort(
        ~_HARMED, follows_on, -surprise, behind, -pl.col("severity"), maintain_order=True
    ).unique("incident", keep="first", maintain_order=True)
    # The maxima's own rescoring can find agents missing where the waits alone cannot.
    by_maxima = (pl.col("reason") == "unexplained") & (pl.col("cause") == "capacity")
    worst = worst.with_columns(
        reason=pl.when(by_maxima).then(pl.lit("agents_missing")).otherwise("reason")
    )
    by_waits = pl.when(reason="agents_missing").then(pl.col("working_agents").round())
    return (
        spans.join(worst.drop("severity", *_HARM), "incident")
        .sort(
            *_HARM,
            "severity",
            "queue",
            "start",
            descending=[True] * 3 + [False] * 2,
            nulls_last=True,
        )
        .select(
            *("queue", "start", "end", "severity", "significant"),
            pl.col("reason").replace_strict(CAUSE_OF, default="unexplained").alias("cause"),
            *("hour", "measure", "flag", "observed", "low", "high", "p_value", *_FACTS),
            pl.coalesce("explaining_agents", by_waits),
            *("reason", "member", *_HARM, *_EVIDENCE),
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
