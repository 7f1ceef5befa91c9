"""Logs of counts by half-hour, whose days have a known level."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

from qedanalytics.core.settings import Settings
from qedanalytics.estimate.daily.calls_by_day import calls_by_day
from qedanalytics.estimate.daily.volume import fit_daily_volume
from tests.estimate.known import series

FIRST = date(2025, 1, 6)
DAY, HOUR = pl.col("start").dt.date(), pl.col("start").dt.hour()
WEEKDAY = pl.col("start").dt.weekday()
OFFICE = HOUR.is_between(8, 17) & (WEEKDAY <= 5)


def counts(days, factor=1, *, seed=1, noise=0.05, calls=100, opened=OFFICE, first=FIRST):
    """`calls` a half-hour, times a `factor` that is an expression of `start`, and day noise."""
    begin = datetime.combine(first, datetime.min.time())
    start = pl.datetime_range(begin, begin + timedelta(days), "30m", closed="left", eager=True)
    rng = np.random.default_rng(seed)
    rate = pl.DataFrame({"start": start}).select(calls * opened * factor).to_series().to_numpy()
    rate = rate * np.exp(rng.normal(0, noise, days)).repeat(48)
    return pl.DataFrame({"start": start, "offered": rng.poisson(rate)})


def when(condition, factor):
    return pl.when(condition).then(factor).otherwise(1.0)


def volume_of(log, **settings):
    settings = Settings(**settings)
    return fit_daily_volume(calls_by_day(series(log), np.ones(log.height), settings), settings)
