"""The facts of each hour, and the days whose whole volume was unusual."""

import numpy as np
import polars as pl

from qedanalytics.audit.demand_bands import OfferedBands
from qedanalytics.core.arrays import Mask, ratio
from qedanalytics.core.frames import nullable
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import DemandPrediction, Groups, IntervalSeries, QueueInputs

_UNUSUAL_DAY_P = 0.001  # about one ordinary day in three years
_LEAST_DAY_CALLS = 20  # with fewer, the p-value is too rough
_DAYS = pl.Schema(
    {
        "queue": pl.String,
        "day": pl.Date,
        "offered": pl.Int64,
        "offered_expected": pl.Float64,
        "p_value": pl.Float64,
        "flag": pl.String,
    }
)


def hour_table(
    log: QueueLog, series: IntervalSeries, offered: OfferedBands, inputs: QueueInputs | None
) -> pl.DataFrame:
    """Build the table of each hour's calls, AHT and agents, beside what was expected."""
    hours = series.grid.groups(HOUR_S)
    timed = np.where(series.aht_s > 0, series.answered, 0.0)
    usual_s = (
        inputs.hourly.over_hour(inputs.hourly.aht_s) if inputs else np.full(len(hours), np.nan)
    )
    return (
        log.intervals[hours.first]
        .select("queue", hour=pl.col("start").dt.truncate("1h"))
        .with_columns(
            pl.Series("offered", hours.total(series.offered)).cast(pl.Int64),
            pl.Series("closes", _closes(series, hours)),
            *nullable(
                answered=np.where(
                    hours.total(np.isnan(series.abandoned)), np.nan, hours.total(series.answered)
                ),
                offered_expected=offered.expected,
                offered_low=offered.low,
                offered_high=offered.high,
                offered_p_value=offered.p_value,
                aht_s=ratio(hours.total(np.nan_to_num(series.aht_s) * timed), hours.total(timed)),
                aht_expected_s=usual_s,
                agents=hours.mean(series.agents),
            ),
        )
    )


def _closes(series: IntervalSeries, hours: Groups) -> Mask:
    """Which hours end with the last agents leaving."""
    follows = np.diff(series.grid.instant_s, append=0) == series.grid.interval_s
    staffed_next = follows & np.roll((series.agents >= 1) | (series.offered > 0), -1)
    return hours.total((series.offered > 0) & ~staffed_next) > 0


def day_table(queue: str, prediction: DemandPrediction | None) -> pl.DataFrame:
    """Build the table of the days whose whole volume was unusual."""
    if prediction is None:
        return pl.DataFrame(schema=_DAYS)
    days = prediction.days
    flag = np.where(days.calls > days.expected, "high", "low")
    columns = ([queue] * len(flag), days.day, days.calls, days.expected, days.p_value, flag)
    table = pl.DataFrame(dict(zip(_DAYS, columns, strict=True))).cast(_DAYS)
    sizeable = np.maximum(days.calls, days.expected) >= _LEAST_DAY_CALLS
    return table.filter((days.p_value < _UNUSUAL_DAY_P) & sizeable)
