"""The level of each day, beyond its weekday: a Gaussian process on the log scale.

    log level = weekday + calendar + steps + drift + cycles + the day's own noise

Drift and cycles are kept only if the history bears them out, since with a steady level they would
only chase noise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.daily.calendar import Calendar
from qedanalytics.estimate.daily.gaussian_process import (
    Observations,
    Process,
    excess_variance,
    fit_process,
)
from qedanalytics.estimate.daily.steps import find_steps
from qedanalytics.estimate.daily.terms import moving_terms, steady_terms

# The cost is cubic in the days, so a longer history is fitted in parts of about three years.
_MOST_DAYS = 1130
_ROUNDS = 3
_LEAST_GAIN = 1.0  # in log marginal likelihood, for drift and cycles
_LEAST_VARIANCE = 1e-4


@dataclass(frozen=True)
class DayLevel:
    """The processes of consecutive parts of the history, and the days of their steps."""

    parts: tuple[Process, ...]
    steps: tuple[int, ...]

    def effect(self, day: Indexes) -> tuple[Floats, Floats]:
        """The log of the factor on each day's weekday, and the variance of the two together.

        No day sees its own value.
        """
        first, known = self._history
        days, day_of = np.unique(day, return_inverse=True)
        inside = (days >= first) & (days < first + known.shape[1])
        table = np.empty((2, len(days)))
        table[:, inside] = known[:, days[inside] - first]
        table[:, ~inside] = self._predict(days[~inside])
        return table[0, day_of], table[1, day_of]

    @property
    def moves(self) -> bool:
        """Whether the latest days have drift or cycles."""
        return "trend" in self.parts[-1].terms

    def noise(self, day: Indexes) -> Floats:
        """The variance of a coming day's own noise."""
        return self.parts[-1].own_variance(day)

    def mean_error(self, day: Indexes) -> float:
        """The standard error of these coming days' mean log level, which they all share."""
        return float(np.sqrt(max(self.parts[-1].posterior_covariance(day).mean(), 0)))

    def trust(self, day: Indexes) -> Floats:
        """Each day's weight as evidence of ordinary days: 1, or less for an outlier."""
        weight = np.ones(len(day))
        for part in self.parts:
            left_out = 1 / np.diag(part.inverse)
            weight[np.isin(day, part.seen.day)] = (1 - part.outlying / left_out)[
                np.isin(part.seen.day, day)
            ]
        return weight

    @cached_property
    def _history(self) -> tuple[int, Floats]:
        first, last = self.parts[0].seen.day[0], self.parts[-1].seen.day[-1]
        return int(first), self._predict(np.arange(first, last + 1))

    def _predict(self, days: Indexes) -> Floats:
        table = np.empty((2, len(days)))
        part_of = np.searchsorted([part.seen.day[0] for part in self.parts[1:]], days, "right")
        for number in np.unique(part_of):
            part, rows = self.parts[number], part_of == number
            beyond_weekday = [name for name in part.shared if name != "weekday"]
            table[:, rows] = part.mean(beyond_weekday, days[rows]), part.variance(days[rows])
            table[0, rows] += (_weekdays(part) - _weekdays(self.parts[-1]))[weekday(days[rows])]
        return table


def fit_day_level(seen: Observations, calendar: Calendar) -> DayLevel:
    """Fit the level to log values by day, which are relative to their weekdays' means."""
    count = (seen.day[-1] - seen.day[0]) // _MOST_DAYS + 1
    parts = [
        _fit_part(Observations._make(column[rows] for column in seen), calendar)
        for rows in np.array_split(np.arange(len(seen.day)), min(count, len(seen.day)))
    ]
    return DayLevel(tuple(part for part, _ in parts), tuple(s for _, steps in parts for s in steps))


def _fit_part(seen: Observations, calendar: Calendar) -> tuple[Process, list[int]]:
    variance = _day_variance(seen.value)
    moving = moving_terms(calendar, seen.day, variance)
    # A running median keeps a step's edge, which the process would take for outlying days.
    ordinary = ~np.any(list(calendar.marks(seen.day).values()), axis=0)
    spikes = seen.value - median_filter(seen.value, 5, mode="mirror")
    outlying = ordinary * excess_variance(spikes, variance + seen.noise)
    terms = steady_terms(calendar, seen.day, variance) | moving
    # A variance shrinks much faster than it grows, so the trend starts as all of the variation.
    start = {"trend": 12 * float(seen.value.var()) + _LEAST_VARIANCE}
    rough, days = find_steps(fit_process(seen, terms, outlying, _ROUNDS, start), calendar)
    full = fit_process(seen, rough.terms, outlying, _ROUNDS, rough.variances, robust=True)
    steady = {name: term for name, term in full.terms.items() if name not in moving}
    plain = fit_process(seen, steady, full.outlying, 2, {})
    if full.evidence - plain.evidence < _LEAST_GAIN:
        full = fit_process(seen, steady, full.outlying, _ROUNDS, plain.variances, robust=True)
    return full, days


def _day_variance(value: Floats) -> float:
    """A robust variance of one day's value, from the differences between neighbours."""
    gaps = np.abs(np.diff(value)) if len(value) > 4 else np.array([0.1])
    return max(float(1.05 * np.median(gaps)) ** 2, _LEAST_VARIANCE)


def _weekdays(part: Process) -> Floats:
    week = part.seen.day[0] - weekday(part.seen.day[0]) + np.arange(7)
    return part.covariance(["weekday"], week, part.seen.day) @ part.weights
