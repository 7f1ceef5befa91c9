"""The terms of a day's log level, each as a covariance between days.

Those of the calendar have fixed, broad priors. The others have variances that are learnt, from
priors that are shares of the day-to-day variance.
"""

from functools import partial

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.estimate.daily.calendar import Calendar, share_of_month
from qedanalytics.estimate.daily.gaussian_process import Term

_YEAR = 365.25
# The prior standard deviation of each mark's effect on the log of the calls.
_MARK_SD = {
    "holiday": 0.7,
    "weekend holiday": 0.3,
    "bridge": 0.15,
    "eve": 0.07,
    "after a holiday": 0.1,
    "after a closure": 0.1,
    "second day after": 0.05,
}
_HOLIDAY_SD = 0.15  # between one holiday and another, and between one year's and the next
_HARMONICS = np.arange(1, 5)


def steady_terms(calendar: Calendar, day: Indexes, variance: float) -> dict[str, Term]:
    """The terms of a level that only the weekday, holidays and named events move.

    An effect that no day of the history shows is left out, so it is forecast as none.
    """
    marks, events = calendar.marks(day), calendar.events(day)
    shown = {name: sd for name, sd in _MARK_SD.items() if marks[name].any()}
    names = [name for name, during in events.items() if during.any()]

    def effects(day: Indexes) -> Floats:
        marks, events = calendar.marks(day), calendar.events(day)
        columns = [*(sd * marks[name] for name, sd in shown.items()), *map(events.get, names)]
        return np.array(columns, dtype=float).reshape(-1, len(day))

    def by_holiday(day: Indexes) -> Floats:
        return np.asarray(1.0 * (calendar.holidays(day) == holidays) * calendar.is_working(day))

    holidays = np.c_[np.unique(calendar.holidays(day)[marks["holiday"]])]
    return {
        "weekday": Term("lag", lambda lag: np.where(lag % 7, 1.0, 2.0), 1.0, learnt=False),
        "calendar": Term("columns", effects, 1.0, learnt=False),
        "holiday": Term("columns", by_holiday, _HOLIDAY_SD**2, learnt=False),
        "holiday noise": Term(
            "own", lambda day: 1.0 * (calendar.holidays(day) != ""), _HOLIDAY_SD**2, learnt=False
        ),
        "noise": Term("own", lambda day: np.ones(len(day)), variance / 2),
        "weekend noise": Term(
            "own", lambda day: np.where(calendar.is_working(day), 0.0, 1.0), variance / 10
        ),
    }


def moving_terms(calendar: Calendar, day: Indexes, variance: float) -> dict[str, Term]:
    """The terms of drift and of cycles. A year, or a month's first day, must have come twice."""
    span = int(day[-1] - day[0]) + 1
    strong, weak = variance / 2, variance / 10
    terms = {
        "days": Term("lag", lambda lag: np.exp(-lag / 3), strong),
        "weeks": Term("lag", lambda lag: (1 + lag / 10) * np.exp(-lag / 10), weak),
        "months": Term("lag", lambda lag: np.exp(-lag / 120), strong / 2),
        "weekdays": Term("lag", lambda lag: (lag % 7 == 0) * np.exp(-lag / 120), weak),
        "trend": Term("columns", partial(_trend, int(day[-1]), span), weak),
        "month": Term("columns", _harmonics, weak),
    }
    for name in ("first of the month", "first working day"):
        if calendar.marks(day)[name].sum() > 1:
            terms[name] = Term("columns", partial(_marked, calendar, name), weak)
    if span > _YEAR + 14:
        terms["year"] = Term("lag", partial(_yearly, 25), strong / 2)
        terms["weeks of the year"] = Term("lag", partial(_yearly, 5), weak)
    return terms


def unseen_variance(calendar: Calendar, seen: Indexes, day: Indexes) -> Floats:
    """The prior variance of the effects on each day that none of the days `seen` has shown."""
    before, marks = calendar.marks(seen), calendar.marks(day)
    unseen = [marks[name] * sd**2 * (not before[name].any()) for name, sd in _MARK_SD.items()]
    return np.asarray(np.sum(unseen, axis=0))


def step_terms(calendar: Calendar, days: list[int]) -> dict[str, Term]:
    """The terms of a lasting step on each of these days, which days off may follow only roughly."""

    def after(day: Indexes) -> Floats:
        return np.asarray(1.0 * (day >= np.c_[days]))

    def on_days_off(day: Indexes) -> Floats:
        off = ~calendar.is_working(day), calendar.holidays(day) != ""
        return np.vstack([after(day) * marked for marked in off])

    return {
        "steps": Term("columns", after, 1.0, learnt=False),
        "steps on days off": Term("columns", on_days_off, _HOLIDAY_SD**2, learnt=False),
    }


def _trend(last: int, span: int, day: Indexes) -> Floats:
    """A line, which beyond the history is damped so as to go no further than it has come."""
    time = (day - last) / span
    return np.asarray(np.where(time < 0, time, -np.expm1(-time.clip(0)))[None] + 0.5)


def _marked(calendar: Calendar, name: str, day: Indexes) -> Floats:
    return calendar.marks(day)[name][None].astype(np.float64)


def _harmonics(day: Indexes) -> Floats:
    angle = 2 * np.pi * _HARMONICS[:, None] * share_of_month(day)
    return np.vstack([wave(angle) / np.sqrt(_HARMONICS[:, None]) for wave in (np.cos, np.sin)])


def _yearly(width: float, lag: Indexes) -> Floats:
    """Days are alike if they lie within about `width` days in the year, and few years apart."""
    apart = _YEAR / np.pi * np.sin(np.pi * lag / _YEAR)
    return np.asarray(np.exp(-((apart / width) ** 2) / 2 - lag / (10 * _YEAR)))
