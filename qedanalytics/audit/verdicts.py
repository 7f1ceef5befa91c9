"""Was staffing right? The table of intervals, with predicted service and a verdict for each."""

import numpy as np
import polars as pl

from qedanalytics.audit.demand_bands import OfferedBands
from qedanalytics.core.arrays import Floats, ratio
from qedanalytics.core.frames import flag_side, nullable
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


def interval_table(
    intervals: pl.DataFrame, offered: OfferedBands, staffing: dict[str, Floats], closed: np.ndarray
) -> pl.DataFrame:
    """Build the table of intervals, with a verdict for each.

    `staffing` is empty where there is no AHT to work from.
    """
    unknown = np.full(intervals.height, np.nan)
    columns = nullable(
        offered_expected=offered.expected,
        offered_low=offered.low,
        offered_high=offered.high,
        **{name: staffing.get(name, unknown) for name in _PREDICTED},
    )
    beta, required = pl.col("beta"), pl.col("required_agents")
    spare, margin = pl.col("agents") - required, (_RIGHT_SHARE * required).clip(_RIGHT_AGENTS)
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
    return intervals.with_columns(columns).select(
        *intervals.columns,
        "offered_expected",
        pl.col("offered_low", "offered_high").cast(pl.Int64),
        flag_side("offered", "offered_low", "offered_high").alias("offered_flag"),
        *Performance._fields,
        "beta",
        regime.alias("regime"),
        required.cast(pl.Int64),
        verdict.alias("verdict"),
    )
