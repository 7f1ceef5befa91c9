"""Which intervals are ordinary open time, and which are closed, shut or holidays."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Mask, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import DAY_S, HOUR_S, WEEKDAYS, clock_span
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.base.time_grid import Grid, as_date, weekday

_WEEK_S = 7 * DAY_S
_SHUT_DAY_CALLS = 10.0  # a day without calls is shut, not quiet, if its weekday averages more
_QUIET_HOUR_CALLS = 3.0
_SILENT_CALLS = 10.0  # a period that expects more and gets none says nothing about its day


@dataclass(frozen=True)
class Status:
    """By interval, but for `telling`."""

    usual_calls: Floats  # by the calendar; 0 where it has nothing to say
    has_baseline: Mask
    closed: Mask
    holiday: Mask
    silent: Mask  # no calls at a usually busy time
    deserted: Mask  # silent with no agents either, and so taken as closed
    telling: Mask  # by period: does its count say anything about its day's demand?


def status_of(traffic: Traffic, usual_calls: Floats, ever_open: Mask, settings: Settings) -> Status:
    """`usual_calls` is NaN where history has nothing; `ever_open` is by period."""
    grid = traffic.grid
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    is_open, shut = within_opening_hours(grid, settings) & ~traffic.cut_short, shut_days(traffic)
    holiday = on_holiday(grid, settings)
    usual_calls = np.nan_to_num(usual_calls) * (is_open & ~holiday)
    usual, no_calls = periods.total(usual_calls), periods.total(traffic.offered * is_open) == 0

    # Calls at a time that never has any are no surge: the calendar simply knows nothing of it.
    known = (usual > 0) & (ever_open | no_calls)
    whole_hour = hours.total(~known[periods.of] & is_open) == 0
    silent = no_calls & (usual > _SILENT_CALLS)
    deserted = (silent & (periods.total(traffic.agents != 0) == 0))[periods.of] & ~shut
    quiet = (hours.total(traffic.agents > 0) == 0) & (hours.total(usual_calls) < _QUIET_HOUR_CALLS)
    unused = (quiet & (hours.total(traffic.offered) == 0))[hours.of]
    return Status(
        usual_calls=usual_calls,
        has_baseline=known[periods.of] & whole_hour[hours.of],
        closed=~is_open | shut | deserted | unused | (no_calls & ~ever_open)[periods.of],
        holiday=holiday,
        silent=silent[periods.of] | shut,
        deserted=deserted,
        telling=known & ever_open & ~silent & ~shut[periods.first],
    )


def ordinary_time(traffic: Traffic, settings: Settings) -> Mask:
    """The intervals from which normal demand is learnt."""
    grid = traffic.grid
    unusual = shut_days(traffic) | on_holiday(grid, settings) | traffic.cut_short
    return within_opening_hours(grid, settings) & ~unusual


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
