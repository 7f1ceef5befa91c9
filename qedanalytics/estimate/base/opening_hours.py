"""Which intervals are ordinary open time, and which are closed, empty or holidays."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Mask, ratio, totals
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import DAY_S, HOUR_S, WEEKDAYS, clock_span
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import TimeGrid, as_date, as_day, weekday

_WEEK_S = 7 * DAY_S
# A day or a period without calls is empty, and not merely quiet, if it usually has more than this.
EMPTY_CALLS = 10.0
_QUIET_HOUR_CALLS = 3.0


@dataclass(frozen=True)
class OpeningStatus:
    """What each interval is, as far as judging it goes."""

    usual_calls: Floats  # by the baseline; 0 where it has nothing to say
    has_baseline: Mask
    closed: Mask
    out_of_hours: Mask  # by the settings
    holiday: Mask
    empty: Mask  # no calls at a usually busy time
    unstaffed: Mask  # empty with no agents either, and so taken as closed
    informative: Mask  # by period: does its count say anything about its day's demand?


def opening_status(
    series: IntervalSeries, usual_calls: Floats, ever_open: Mask, settings: Settings
) -> OpeningStatus:
    """Classify each interval as open or closed, and say whether it has a baseline.

    An interval is closed if the settings say so, or if it has no calls and its whole day is empty,
    it is empty and unstaffed, its hour is quiet and unstaffed, or its time never has calls.
    `usual_calls` is NaN where history has nothing; `ever_open` is by period.
    """
    grid = series.grid
    hours, periods = grid.groups(HOUR_S), grid.groups(grid.period_s)
    in_hours = within_opening_hours(grid, settings)
    is_open = in_hours & ~series.cut_short
    empty_day, holiday = empty_days(series), on_holiday(grid, settings)
    usual_calls = np.nan_to_num(usual_calls) * (is_open & ~holiday)
    usual, no_calls = periods.total(usual_calls), periods.total(series.offered * is_open) == 0

    # Calls at a time that never has any are no surge: the baseline simply knows nothing of it.
    known = (usual > 0) & (ever_open | no_calls)
    whole_hour = hours.total(~known[periods.of] & is_open) == 0
    empty = no_calls & (usual > EMPTY_CALLS)
    unstaffed = (empty & (periods.total(series.agents != 0) == 0))[periods.of] & ~empty_day
    nobody = hours.total((series.agents > 0) | (series.offered > 0)) == 0
    quiet = (nobody & (hours.total(usual_calls) < _QUIET_HOUR_CALLS))[hours.of]
    return OpeningStatus(
        usual_calls=usual_calls,
        has_baseline=known[periods.of] & whole_hour[hours.of],
        closed=~is_open | empty_day | unstaffed | quiet | (no_calls & ~ever_open)[periods.of],
        out_of_hours=~in_hours,
        holiday=holiday,
        empty=empty[periods.of] | empty_day,
        unstaffed=unstaffed,
        informative=known & ever_open & ~empty & ~empty_day[periods.first],
    )


def ordinary_time(series: IntervalSeries, settings: Settings) -> Mask:
    """The intervals from which normal demand is learnt."""
    grid = series.grid
    unusual = empty_days(series) | on_holiday(grid, settings) | series.cut_short
    return within_opening_hours(grid, settings) & ~unusual


def within_opening_hours(grid: TimeGrid, settings: Settings) -> Mask:
    """Which intervals the settings have the centre open for any part of."""
    if settings.opening_hours is None:
        return np.ones(len(grid.day), dtype=np.bool_)
    last_s = weekday(grid.day) * DAY_S + grid.clock_s + grid.interval_s - 1
    is_open = np.zeros(len(last_s), dtype=np.bool_)
    for name, span in settings.opening_hours.items():
        opens_s, closes_s = clock_span(span)
        since_s = (last_s - WEEKDAYS.index(name) * DAY_S - opens_s) % _WEEK_S
        is_open |= since_s < closes_s - opens_s + grid.interval_s - 1
    return is_open


def empty_days(series: IntervalSeries) -> Mask:
    """Which intervals belong to a day without a call, on a weekday that usually has many."""
    days, day_of = np.unique(series.grid.day, return_inverse=True)
    calls, name = totals(day_of, series.offered), weekday(days)
    usual = ratio(totals(name, calls), totals(name, calls > 0), 0.0)
    return np.asarray(((calls == 0) & (usual[name] > EMPTY_CALLS))[day_of])


def on_holiday(grid: TimeGrid, settings: Settings) -> Mask:
    """Which intervals fall on one of the settings' holidays."""
    years = range(as_date(grid.day.min()).year, as_date(grid.day.max()).year + 1)
    return np.isin(grid.day, [as_day(day) for day in settings.holidays_in(years)])
