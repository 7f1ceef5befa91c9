"""Did the queue behave? The table of hourly maxima, with their bands, scores and flags."""

from dataclasses import astuple

import numpy as np
import polars as pl

from qedanalytics.audit.causes import Causes
from qedanalytics.core.arrays import Floats, Mask, ratio
from qedanalytics.core.frames import flag_side, nullable
from qedanalytics.estimate import QueueInputs, Scores, Team, score_hours
from qedanalytics.queueing import hourly_law_gumbel
from qedanalytics.solvers.laws import MEASURES, gumbel_score


def unscored(hours: int) -> Scores:
    return Scores(*np.full((5, len(MEASURES), hours), np.nan))


def score_open_hours(inputs: QueueInputs, team: Team, alpha: float) -> Scores:
    use = inputs.scorable
    table = np.array(astuple(unscored(len(use))))
    table[..., use] = astuple(
        score_hours(inputs.outlook.take(use), team, inputs.observed[:, use], alpha)
    )
    return Scores(*table)


def limit_scores(inputs: QueueInputs, team: Team) -> Floats:
    """The maxima under Pang and Whitt's own normalisation, which has none for the longest wait."""
    outlook = inputs.outlook
    rate, aht_s, agents = (
        outlook.over_hour(x) for x in (outlook.mean_rate, outlook.aht_s, outlook.agents)
    )
    working = agents * team.servers_per_agent
    limit = hourly_law_gumbel(rate, aht_s, working, patience_s=team.patience_s)
    # The theorem for overload says nothing of idle agents; the one for near balance still does.
    near = hourly_law_gumbel(
        rate, aht_s, working, patience_s=min(team.patience_s, 1e9), regime="qed"
    )
    own, other = (np.array([x.idle_location, x.idle_scale]) for x in (limit, near))
    idle_location, idle_scale = np.where(np.isnan(own), other, own)
    idle = inputs.observed[1] - (agents - working) * team.resting_is_idle
    scores = [
        ratio(inputs.observed[0] - limit.queue_location, limit.queue_scale),
        ratio(idle - idle_location, idle_scale),
        np.full(len(rate), np.nan),
    ]
    return np.where(inputs.scorable & np.isfinite(scores), scores, np.nan)


def extremes_table(
    hours: pl.DataFrame,
    observed: Floats,
    scores: Scores,
    gumbel_limit: Floats,
    trusted: Mask,
    causes: Causes,
) -> pl.DataFrame:
    """A row for each hour and measure. A measure that is not `trusted` keeps only its band."""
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
    return rows.with_columns(pl.Series("measure", MEASURES * hours.height), *columns).with_columns(
        flag=flag,
        cause=pl.when(flag.is_not_null()).then(pl.Series(causes.cause.T.ravel(), dtype=pl.String)),
        explaining_agents=pl.when(flag.is_not_null()).then(pl.Series(agents, nan_to_null=True)),
    )
