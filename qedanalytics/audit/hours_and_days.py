"""The facts of each hour, and the days whose whole volume was unusual."""

import numpy as np
import polars as pl

from qedanalytics.audit.demand_bands import OfferedBands
from qedanalytics.core.arrays import ratio
from qedanalytics.core.frames import nullable
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import Forecast, QueueInputs, Traffic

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
    log: QueueLog, traffic: Traffic, offered: OfferedBands, inputs: QueueInputs | None
) -> pl.DataFrame:
    hours = traffic.grid.groups(HOUR_S)
    timed = np.where(traffic.aht_s > 0, traffic.answered, 0.0)
    usual_s = (
        inputs.outlook.over_hour(inputs.outlook.aht_s) if inputs else np.full(len(hours), np.nan)
    )
    return (
        log.intervals[hours.first]
        .select("queue", hour=pl.col("start").dt.truncate("1h"))
        .with_columns(
            pl.Series("offered", hours.total(traffic.offered)).cast(pl.Int64),
            *nullable(
                offered_expected=offered.expected,
                offered_low=offered.low,
                offered_high=offered.high,
                offered_p_value=offered.p_value,
                aht_s=ratio(hours.total(np.nan_to_num(traffic.aht_s) * timed), hours.total(timed)),
                aht_expected_s=usual_s,
                agents=hours.mean(traffic.agents),
            ),
        )
    )


def day_table(queue: str, forecast: Forecast | None) -> pl.DataFrame:
    if forecast is None:
        return pl.DataFrame(schema=_DAYS)
    days = forecast.days
    flag = np.where(days.calls > days.expected, "high", "low")
    columns = ([queue] * len(flag), days.day, days.calls, days.expected, days.p_value, flag)
    table = pl.DataFrame(dict(zip(_DAYS, columns, strict=True))).cast(_DAYS)
    sizeable = np.maximum(days.calls, days.expected) >= _LEAST_DAY_CALLS
    return table.filter((days.p_value < _UNUSUAL_DAY_P) & sizeable)
