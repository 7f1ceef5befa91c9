"""Was staffing right? The table of intervals, with predicted service and a verdict for each."""

import numpy as np
import polars as pl

from qedanalytics.audit.demand_bands import OfferedBands
from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.frames import flag_side, nullable
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.service_level import logged_service_level
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import (
    QueueInputs,
    QueueModel,
    agents_for_target,
    predict_service,
    service_level,
)
from qedanalytics.queueing import Performance

_RIGHT_AGENTS, _RIGHT_SHARE = 1.0, 0.05
# Between these, delay is neither rare nor the rule.
_EFFICIENCY_BETA, _QUALITY_BETA = -1.0, 2.0
_PREDICTED = (*Performance._fields, "beta", "required_agents")
_REDIALS = ("repeat_calls", "never_served")
_WORKING = ("working_agents", "working_agents_low", "working_agents_high")
# Logged agents give way only if their margin is this far below the least that the waits allow.
# Under a right roster, chance reaches about 1.4.
_CLEAR_MARGIN = 2.0


def staffing_columns(
    inputs: QueueInputs, agents: Floats, model: QueueModel, settings: Settings
) -> dict[str, Floats]:
    """Predict each interval's service with its logged agents, and find the agents required."""
    work = inputs.work
    service = predict_service(work, agents, model)
    service = service._replace(service_level=service_level(service, work, agents, model, settings))
    load = work.arrival_rate * work.aht_s
    beta = ratio(agents * model.team.servers_per_agent - load, np.sqrt(load))
    required = np.where(
        inputs.prediction.status.closed, 0.0, agents_for_target(work, model, settings)
    )
    return dict(zip(_PREDICTED, (*service, beta, required), strict=True))


def judged_agents(availability: float, settings: Settings) -> pl.Expr:
    """The agents that an interval's verdict goes by, which never contradict its log.

    Logged agents stand, unless the target was met with waits that so few could not have given.
    Inferred and implied agents are only estimates, so they are at least those required where the
    log met the target, and at most those where it missed.
    """
    logged, required = pl.col("agents"), pl.col("required_agents")
    working, low = (pl.col(name) / availability for name in _WORKING[:2])
    level = logged_service_level(settings)
    met = (level >= settings.target.share) | (pl.col("offered") == 0)
    unlogged = met & (2 * (low.sqrt() - logged.sqrt()) > _CLEAR_MARGIN)
    estimate = pl.coalesce(logged, working)
    bounded = (
        pl.when(met)
        .then(estimate.clip(required))
        .when(~met)
        .then(estimate.clip(upper_bound=required))
    )
    return (
        pl.when(logged.is_null() | pl.col("agents_inferred"))
        .then(pl.coalesce(bounded, estimate))
        .when(unlogged)
        .then(low)
        .otherwise(logged)
    )


def interval_table(
    log: QueueLog,
    offered: OfferedBands,
    staffing: dict[str, Floats],
    working: Floats,
    closed: Mask,
    judged: pl.Expr,
) -> pl.DataFrame:
    """Build the table of intervals, with a verdict for each on the agents `judged`.

    `staffing` is empty where there is no AHT to work from.
    """
    intervals = log.intervals
    unknown = np.full(intervals.height, np.nan)
    columns = nullable(
        offered_expected=offered.expected,
        offered_low=offered.low,
        offered_high=offered.high,
        **{name: staffing.get(name, unknown) for name in _PREDICTED},
        **dict(zip(_WORKING, working, strict=True)),
    )
    beta, required = pl.col("beta"), pl.col("required_agents")
    spare, margin = judged - required, (_RIGHT_SHARE * required).clip(_RIGHT_AGENTS)
    verdict = (
        pl.when(pl.Series(closed))
        .then(None)
        .when(spare < -margin - 1e-9)
        .then(pl.lit("under"))
        .when(spare > margin + 1e-9)
        .then(pl.lit("over"))
        .when(spare.is_not_null())
        .then(pl.lit("right"))
    )
    regime = (
        pl.when(beta < _EFFICIENCY_BETA)
        .then(pl.lit("ED"))
        .when(beta > _QUALITY_BETA)
        .then(pl.lit("QD"))
        .when(beta.is_not_null())
        .then(pl.lit("QED"))
    )
    redials = pl.DataFrame(
        schema={"start": intervals["start"].dtype, **dict.fromkeys(_REDIALS, pl.Int64)}
    )
    table = intervals.with_columns(columns).join(
        redials if log.redials is None else log.redials, "start", "left", maintain_order="left"
    )
    return table.select(
        *intervals.columns,
        "offered_expected",
        pl.col("offered_low", "offered_high").cast(pl.Int64),
        flag_side("offered", "offered_low", "offered_high").alias("offered_flag"),
        *Performance._fields,
        "beta",
        regime.alias("regime"),
        required.cast(pl.Int64),
        verdict.alias("verdict"),
        *_WORKING,
        judged.alias("judged_agents"),
        (verdict.is_not_null() & pl.col("agents").is_null()).alias("verdict_implied"),
        (pl.col("offered") - pl.col("repeat_calls")).alias("fresh_calls"),
        *_REDIALS,
    )
