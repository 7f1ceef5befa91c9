"""The reason for each hour's trouble: the first that the evidence bears out."""

import polars as pl

# Volume or AHT is blamed only if it was rarer than this, whatever the width of the bands.
_UNUSUAL_P = 0.01
# Rostered agents without a call are missing if they are this share of the team more than usual.
_MISSING_SHARE, _LEAST_MISSING = 0.1, 2
# Callers who wait as an hour begins are a backlog if there is one to every so many agents.
_AGENTS_A_WAITING_CALL, _LEAST_BACKLOG = 4, 5
# Of the callers lost, the share taken to ring again within the hour, if the log cannot tell.
_REDIAL_SHARE = 0.5
_OUTAGE_CALLS, _OUTAGE_ANSWERED = 20, 0.05

# What the older column `cause` calls each reason.
CAUSE_OF = {
    **dict.fromkeys(("surge", "lull", "redials"), "volume"),
    "handle_time": "handle_time",
    "agents_missing": "capacity",
}


def is_unusual_volume(alpha: float) -> pl.Expr:
    """Whether the number of calls may be blamed."""
    return (pl.col("offered_p_value") < max(alpha, _UNUSUAL_P)).fill_null(False)


def with_reasons(hours: pl.DataFrame, service: pl.DataFrame, alpha: float) -> pl.DataFrame:
    """Add each hour's `reason`, given its facts and the table of its `service` measures.

    Of volume, AHT and agents, those that were unusual compete by their share of the service lost.
    Too few agents are a `backlog` if the hour began behind and caught up, and `skills` if one queue
    bore the waits and the roster shows nobody missing.
    """

    def unusual(measure: str) -> pl.Expr:
        below = service.filter(measure=measure)["p_value"] < max(alpha, _UNUSUAL_P)
        return pl.lit(below.fill_null(False))

    offered, expected, idle = (
        pl.col("offered"),
        pl.col("offered_expected"),
        pl.col("agents_without_calls"),
    )
    volume, busy = is_unusual_volume(alpha), offered > expected
    waited = pl.col("calls_late") > 0
    extra = idle - idle.filter(waited).median().fill_null(0)
    missing = (
        waited & (extra >= (_MISSING_SHARE * pl.col("agents")).clip(_LEAST_MISSING))
    ).fill_null(False)
    starved = pl.col("member").is_not_null() & ~missing
    # Callers who got no answer ring again, so an absence or slow calls swell the volume too.
    repeats = pl.col("repeat_calls")
    again = pl.coalesce(
        repeats - expected * (repeats / offered).median(), _REDIAL_SHARE * pl.col("calls_lost"), 0
    )
    fresh = (1 - again / (offered - expected)).clip(0, 1)
    scores = {
        "volume": pl.when(volume & busy).then(fresh * pl.col("share_volume").fill_null(0)),
        "aht": pl.when(unusual("aht_s")).then(pl.col("share_aht").fill_null(0)),
        "agents": pl.when(unusual("working_agents") | missing).then(
            pl.col("share_agents").fill_null(0)
        ),
    }
    leads = {name: score == pl.max_horizontal(*scores.values()) for name, score in scores.items()}
    redials = repeats.is_not_null() & (fresh <= 0.5)
    least_backlog = (pl.col("agents_expected") / _AGENTS_A_WAITING_CALL).clip(_LEAST_BACKLOG)
    behind = pl.coalesce(pl.col("waiting_before") >= least_backlog, "began_behind")
    nobody = (offered >= _OUTAGE_CALLS) & (pl.col("answered") <= _OUTAGE_ANSWERED * offered)
    reason = (
        pl.when(pl.col("silence") | nobody | ((offered == 0) & (expected >= _OUTAGE_CALLS)))
        .then(pl.lit("outage"))
        .when(leads["volume"])
        .then(pl.when(redials).then(pl.lit("redials")).otherwise(pl.lit("surge")))
        .when(leads["aht"] & ~(starved & (pl.col("aht_s") < pl.col("aht_expected_s"))))
        .then(pl.lit("handle_time"))
        .when(behind & pl.col("caught_up") & ~missing)
        .then(pl.lit("backlog"))
        .when(starved)
        .then(pl.lit("skills"))
        .when(leads["agents"])
        .then(pl.lit("agents_missing"))
        .when(volume)
        .then(pl.lit("lull"))
        .otherwise(pl.lit("unexplained"))
    )
    # What was ordinary, for the hour and for its day, takes no blame: that part is chance.
    odd = {name: score.is_not_null() for name, score in scores.items()}
    for name in ("volume", "aht"):
        odd[name] |= (pl.col(f"day_{name}_p_value") < _UNUSUAL_P).fill_null(False)
    blamed = {name: pl.col(f"missed_{name}") * is_odd for name, is_odd in odd.items()}
    chance = pl.col("missed_chance") + sum(
        pl.col(f"missed_{name}") - part for name, part in blamed.items()
    )
    return hours.with_columns(*blamed.values(), chance, reason=reason)
