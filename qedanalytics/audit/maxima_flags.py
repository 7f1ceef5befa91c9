"""Did the queue behave? The table of hourly maxima, with their bands, scores and flags."""

import numpy as np
import polars as pl

from qedanalytics.audit.causes import Causes
from qedanalytics.audit.reasons import is_unusual_volume
from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.frames import flag_side, nullable
from qedanalytics.estimate import MEASURES, QueueInputs, QueueModel, Scores
from qedanalytics.solvers.laws import gumbel_score


def unscored(hours: int) -> Scores:
    """The scores of so many hours, all unknown."""
    return Scores(*np.full((5, len(MEASURES), hours), np.nan))


def limit_scores(inputs: QueueInputs, model: QueueModel) -> Floats:
    """The maxima under Pang and Whitt's own normalisation, for the measures that have one."""
    hourly, scores = inputs.hourly, np.full(inputs.observed.shape, np.nan)
    rate, aht_s, agents = map(hourly.over_hour, (hourly.mean_rate, hourly.aht_s, hourly.agents))
    working = agents * model.team.servers_per_agent
    resting = (agents - working) * model.recording.resting_is_idle
    for row, measure in enumerate(MEASURES):
        if measure.gumbel_limit:
            location, scale = measure.gumbel_limit(rate, aht_s, working, model.callers.patience_s)
            scores[row] = ratio(
                inputs.observed[row] - resting * measure.counts_resting - location, scale
            )
    return np.where(inputs.scorable & np.isfinite(scores), scores, np.nan)


def extremes_table(
    hours: pl.DataFrame,
    observed: Floats,
    scores: Scores,
    gumbel_limit: Floats,
    trusted: Mask,
    causes: Causes,
    alpha: float,
) -> pl.DataFrame:
    """Build the table with a row for each hour and measure.

    A measure that is not `trusted` keeps only its band. Ordinary volume is never a cause.
    """
    kept = np.where(trusted[:, None], 1.0, np.nan)
    columns = nullable(
        observed=observed.T,
        low=scores.low.T,
        median=scores.median.T,
        high=scores.high.T,
        p_value=(scores.p_value * kept).T,
        gumbel=(gumbel_score(scores.below, scores.at_most) * kept).T,
        gumbel_limit=gumbel_limit.T,
    )
    flag = pl.when(pl.col("p_value").is_not_null()).then(flag_side("observed", "low", "high"))
    rows = hours.select("queue", "hour")[np.repeat(np.arange(hours.height), len(MEASURES))]
    agents = np.repeat(causes.explaining_agents, len(MEASURES))
    unusual = hours.select(is_unusual_volume(alpha)).to_series().to_numpy()
    cause = np.where((causes.cause == "volume") & ~unusual, "unexplained", causes.cause)
    return rows.with_columns(
        pl.Series("measure", [each.column for each in MEASURES] * hours.height), *columns
    ).with_columns(
        flag=flag,
        cause=pl.when(flag.is_not_null()).then(pl.Series(cause.T.ravel(), dtype=pl.String)),
        explaining_agents=pl.when(flag.is_not_null()).then(pl.Series(agents, nan_to_null=True)),
    )
