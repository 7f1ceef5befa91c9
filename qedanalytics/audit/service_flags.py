"""The table of hourly service measures, with their bands and flags."""

import numpy as np
import polars as pl

from qedanalytics.audit.fit_check import FitCheck, check_tails
from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.core.frames import flag_side, nullable
from qedanalytics.estimate import SERVICE_MEASURES, Scores
from qedanalytics.solvers.laws import SMALLEST_TAIL

_COLUMNS = [measure.column for measure in SERVICE_MEASURES]
_SHARES = np.array([measure.shares for measure in SERVICE_MEASURES]).T[..., None]


def service_table(
    hours: pl.DataFrame, observed: Floats, scores: Scores, trusted: Mask, alpha: float
) -> pl.DataFrame:
    """Build the table with a row for each hour and service measure.

    Each tail is divided by its share of `alpha`, so that a flag has a p-value below `alpha`.
    """
    tails = np.maximum([scores.at_most, 1 - scores.below], SMALLEST_TAIL) / _SHARES
    adjusted = np.where(trusted[:, None], np.minimum(tails.min(axis=0), 1), np.nan)
    inside = adjusted >= alpha
    # The band is read off a grid, so at its very edge it could contradict the p-value.
    low = np.where(inside, np.fmin(scores.low, observed), scores.low)
    top = np.where(inside, np.fmax(scores.high, observed), scores.high)
    columns = nullable(
        observed=observed.T, low=low.T, median=scores.median.T, high=top.T, p_value=adjusted.T
    )
    rows = hours.select("queue", "hour")[np.repeat(np.arange(hours.height), len(_COLUMNS))]
    rows = rows.with_columns(pl.Series("measure", _COLUMNS * hours.height), *columns)
    return rows.with_columns(
        flag=pl.when(pl.col("p_value") < alpha).then(flag_side("observed", "low", "high"))
    )


def check_service(scores: Scores, fitted: Mask) -> dict[str, FitCheck]:
    """Check each scored measure's calibration over the fitted hours."""
    checks = {
        name: check_tails(p[fitted], None) for name, p in zip(_COLUMNS, scores.p_value, strict=True)
    }
    return {name: check for name, check in checks.items() if check.scored}
