"""The forecast's error on the log's own last weeks, beside that of the four-week average."""

from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats, ratio
from qedanalytics.estimate.daily.calls_by_day import CallsByDay
from qedanalytics.estimate.daily.volume import DailyVolume, fit_daily_volume
from qedanalytics.estimate.forecast.calls import forecast_periods

_WEEKS, _LEAST_HISTORY_DAYS = 4, 14


class Backtest(NamedTuple):
    """Each error is the absolute one by period, over the calls of the `weeks` that were tried."""

    weeks: int
    error: float
    four_week_error: float


def backtest(volume: DailyVolume) -> Backtest | None:
    """Forecast each of the last weeks from a new fit to the days before it.

    Days without a call are not scored, since both methods would be told of a closure.
    """
    logged, totals, weeks = volume.logged, np.zeros(3), 0
    slots = logged.calls.shape[1]
    for row in range(len(logged.day) - 7, _LEAST_HISTORY_DAYS - 1, -7)[:_WEEKS]:
        rows, history = slice(row, row + 7), logged.before(int(logged.day[row]))
        calls = logged.calls[rows]
        if not calls.any() or not (fit := fit_daily_volume(history, volume.calendar.settings)):
            continue
        ours = forecast_periods(fit, logged.day[rows].repeat(slots), np.tile(np.arange(slots), 7))
        scored = logged.exposure[rows] * calls.any(axis=1, keepdims=True)
        forecasts = ours.calls.reshape(7, slots), _four_week_average(history)
        totals += [calls.sum(), *(np.abs(each * scored - calls).sum() for each in forecasts)]
        weeks += 1
    return Backtest(weeks, *(totals[1:] / totals[0]).tolist()) if weeks else None


def _four_week_average(history: CallsByDay) -> Floats:
    """By [day of the next week, slot]: the mean of the last four such weekdays that had calls."""
    week = []
    for ahead in range(7):
        rows = np.arange(len(history.day) + ahead - 7, -1, -7)
        rows = rows[history.calls[rows].any(axis=1)][:4]
        week.append(ratio(history.calls[rows].sum(axis=0), history.exposure[rows].sum(axis=0), 0.0))
    return np.array(week)
