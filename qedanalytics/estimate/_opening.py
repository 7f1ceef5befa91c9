"""Which intervals are ordinary open time, and which are closed, shut or holidays."""

import numpy as np

from qedanalytics._settings import WEEKDAYS, Settings, clock_span
from qedanalytics.estimate._grid import DAY_S, Grid, Mask, as_date, ratio, totals, weekday
from qedanalytics.estimate._traffic import Traffic

_WEEK_S = 7 * DAY_S
_SHUT_DAY_CALLS = 10.0  # a day without calls is shut, not quiet, if its weekday averages more


def ordinary_time(traffic: Traffic, settings: Settings) -> Mask:
    """The intervals from which normal demand is learnt."""
    grid = traffic.grid
    return within_opening_hours(grid, settings) & ~shut_days(traffic) & ~on_holiday(grid, settings)


def within_opening_hours(grid: Grid, settings: Settings) -> Mask:
    """By interval: is the centre open for any part of it?"""
    if settings.opening_hours is None:
        return np.ones(len(grid.day), dtype=np.bool_)
    last_s = weekday(grid.day) * DAY_S + grid.clock_s + grid.interval_s - 1
    is_open = np.zeros(len(last_s), dtype=np.bool_)
    for name, span in settings.opening_hours.items():
        opens_s, closes_s = clock_span(span)
        since_s = (last_s - WEEKDAYS.index(name) * DAY_S - opens_s) % _WEEK_S
        is_open |= since_s < closes_s - opens_s + grid.interval_s - 1
    return is_open


def shut_days(traffic: Traffic) -> Mask:
    """By interval: does it belong to a day without a call, on a weekday that usually has many?"""
    days, day_of = np.unique(traffic.grid.day, return_inverse=True)
    calls, name = totals(day_of, traffic.offered), weekday(days)
    usual = ratio(totals(name, calls), totals(name, calls > 0), 0.0)
    return np.asarray(((calls == 0) & (usual[name] > _SHUT_DAY_CALLS))[day_of])


def on_holiday(grid: Grid, settings: Settings) -> Mask:
    years = range(as_date(grid.day.min()).year, as_date(grid.day.max()).year + 1)
    return np.isin(grid.day, [(day - as_date(0)).days for day in settings.holidays_in(years)])
