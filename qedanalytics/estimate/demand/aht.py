"""Average handle time (AHT): its mean, its weekly pattern, and how it varies by day and by hour.

    an hour's AHT = mean x pattern(hour of the week) x level(day)
                    x (1 + day effect + hour effect + sampling)

This is a random-effects model. The pattern and the day effects are shrunk by empirical Bayes, and
the level follows the calendar, drift and steps as that of the calls does. A day far outside the
model teaches it nothing. In hindsight the AHT of such a day, or of such an hour, is as logged.
"""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask, ratio, totals
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.inference import GROSS, Estimate, ratio_estimate
from qedanalytics.estimate.base.series import IntervalSeries
from qedanalytics.estimate.base.time_grid import weekday
from qedanalytics.estimate.daily.calendar import Calendar
from qedanalytics.estimate.daily.day_level import DayLevel, fit_day_level
from qedanalytics.estimate.daily.gaussian_process import Observations


@dataclass(frozen=True)
class AhtModel:
    """The fitted AHT. Variances are relative: of one call, and of a day's and an hour's mean."""

    aht_s: Estimate
    pattern: Floats  # factor by hour of the week
    call_variance: float = 1.0
    day_variance: float = 0.0
    hour_variance: float = 0.0
    level: DayLevel | None = None
    centre: float = 1.0  # the level of the mean call, by which all are divided

    def usual_s(self, day: Indexes, clock_s: Indexes) -> Floats:
        """The AHT expected at these times, without their own day's calls."""
        factor = np.exp(self.level.effect(day)[0]) / self.centre if self.level else 1.0
        week_hour = weekday(day) * 24 + clock_s // HOUR_S
        return np.asarray(self.aht_s.value * self.pattern[week_hour] * factor)


@dataclass(frozen=True)
class AhtPrediction:
    """By interval: the AHT expected from the other hours, its variance, that smoothed with the
    hour's own calls, and the hour's actual AHT. `usual_s` is that expected before the day, and
    `day_score` the standard deviations by which the day's mean missed that.
    """

    expected_s: Floats
    variance: Floats
    smoothed_s: Floats
    actual_s: Floats
    usual_s: Floats
    day_score: Floats


def fixed_aht(aht_s: float) -> AhtModel:
    """The model of an AHT that is given, and never varies."""
    return AhtModel(Estimate(aht_s, aht_s, aht_s), np.ones(168))


def fit_aht(series: IntervalSeries, calendar: Calendar) -> AhtModel | None:
    """Fit the mean, the level, the pattern and the variances. None if there are no handle times."""
    grid, aht_s, answered = series.grid, series.aht_s, series.answered
    timed = (aht_s > 0) & (answered > 0)
    if not timed.any():
        return None
    mean = ratio_estimate((aht_s * answered)[timed], answered[timed], grid.day[timed])
    calls, actual_s, week_hour, day_of = _by_hour(series)
    own = actual_s / mean.value
    call_variance, _ = _split_variance(own, calls)
    weight, day = calls / call_variance, day_of + grid.day.min()
    level = _fit_level(day, own / _fit_pattern(week_hour, own, weight)[week_hour], weight, calendar)
    factor = np.exp(level.effect(day)[0])
    centre = float(np.average(factor, weights=calls))
    own /= factor / centre
    ordinary = _ordinary_days(day_of, own, weight)[day_of]
    calls, hour_variance = calls * ordinary, 0.0
    # Until the hours' own variance is known, the pattern and the days take some of it for theirs.
    for _ in range(3):
        weight = calls / (call_variance + calls * hour_variance)
        pattern = _fit_pattern(week_hour, own, weight)
        rest = own / pattern[week_hour]
        day_factor, day_variance = _shrunk(day_of, rest, weight, 0)
        call_variance, hour_variance = _split_variance(rest / day_factor[day_of], calls)
    return AhtModel(mean, pattern, call_variance, day_variance, hour_variance, level, centre)


def _ordinary_days(day_of: Indexes, own: Floats, precision: Floats) -> Mask:
    """Leave out the days that are far off, since one would pass for the variance of all."""
    weight = totals(day_of, precision)
    gap, ordinary = ratio(totals(day_of, precision * (own - 1)), weight, 0.0), weight > 0
    while True:
        _, variance = _shrunk(day_of, own, precision * ordinary[day_of], 0)
        far = ordinary & (gap**2 * weight > GROSS**2 * (1 + weight * variance))
        if not far.any() or far.sum() == ordinary.sum():
            return ordinary
        ordinary &= ~far


def _fit_pattern(week_hour: Indexes, own: Floats, precision: Floats) -> Floats:
    pattern = np.ones(168)
    for group in (np.arange(168) % 24, np.arange(168)):
        factor, _ = _shrunk(group[week_hour], own / pattern[week_hour], precision, 168)
        pattern *= factor[group]
    return pattern


def _fit_level(day: Indexes, own: Floats, precision: Floats, calendar: Calendar) -> DayLevel:
    timed = precision > 0
    days, day_of = np.unique(day[timed], return_inverse=True)
    weight = totals(day_of, precision[timed])
    mean = totals(day_of, (precision * own)[timed]) / weight
    return fit_day_level(Observations(days, np.log(mean), 1 / weight), calendar)


def predict_aht(aht: AhtModel, series: IntervalSeries) -> AhtPrediction:
    """Predict each hour's AHT from the other hours of its day, as the best linear predictor.

    An hour pulls its day by at most -75% and +150%, so that one slow hour does not excuse the rest.
    """
    calls, actual_s, _, day_of = _by_hour(series)
    hours = series.grid.groups(HOUR_S)
    usual_s = aht.usual_s(series.grid.day[hours.first], series.grid.clock_s[hours.first])
    hour_noise = aht.call_variance + calls * aht.hour_variance
    precision = calls / hour_noise
    pull = precision * np.clip(actual_s / usual_s - 1, -0.75, 1.5)
    weight, day_pull = (totals(day_of, x)[day_of] for x in (precision, pull))
    day_variance = aht.day_variance / (1 + aht.day_variance * (weight - precision))
    expected_s = usual_s * (1 + day_variance * (day_pull - pull))
    variance = day_variance + aht.hour_variance
    credibility = calls * variance / (calls * variance + aht.call_variance)
    smoothed_s = expected_s + credibility * (actual_s - expected_s)
    actual_s = np.where(calls > 0, actual_s, expected_s)
    day_score = ratio(day_pull, np.sqrt(weight * (1 + weight * aht.day_variance)), 0.0)
    # A mean of few calls is skewed, and its logarithm much less so.
    squares = np.log(actual_s / expected_s) ** 2 * calls / (aht.call_variance + calls * variance)
    smoothed_s = np.where(np.fmax(day_score**2, squares) > GROSS**2, actual_s, smoothed_s)
    by_hour = expected_s, variance, smoothed_s, actual_s, usual_s, day_score
    return AhtPrediction(*(x[hours.of] for x in by_hour))


def _by_hour(series: IntervalSeries) -> tuple[Floats, Floats, Indexes, Indexes]:
    """Timed calls, their mean, the hour of the week and the number of the day."""
    grid, aht_s, answered = series.grid, series.aht_s, series.answered
    hours = grid.groups(HOUR_S)
    timed = np.where((aht_s > 0) & (answered > 0), answered, 0.0)
    calls, day = hours.total(timed), grid.day[hours.first]
    actual_s = ratio(hours.total(np.nan_to_num(aht_s) * timed), calls, 0.0)
    week_hour = weekday(day) * 24 + grid.clock_s[hours.first] // HOUR_S
    return calls, actual_s, week_hour, day - day.min()


def _split_variance(own: Floats, calls: Floats) -> tuple[float, float]:
    """Fit the squared deviations of hourly means as (a call's variance) / calls + the hour's.

    Hours with similar counts cannot tell the two apart, so the first is drawn toward 1.
    """
    timed = calls > 0
    design = np.stack([1 / calls[timed], np.ones(timed.sum())], axis=1)
    squares, parts = (own[timed] - 1) ** 2, np.array([1.0, 0.0])
    for _ in range(4):
        expected = design @ parts
        rows = np.vstack([design / expected[:, None], [5.0, 0.0]])
        sides = np.append(np.minimum(squares / expected, 40), 5.0)
        parts = np.maximum(np.linalg.lstsq(rows, sides)[0], [0.05, 0.0])
    error = np.sqrt(np.var(sides) * np.linalg.pinv(rows.T @ rows)[1, 1])
    return float(parts[0]), float(parts[1]) if parts[1] > 3 * error else 0.0


def _shrunk(group: Indexes, own: Floats, precision: Floats, size: int) -> tuple[Floats, float]:
    """Group means drawn toward 1 by empirical Bayes, and the variance among the true means."""
    weight = totals(group, precision, size)
    gap = ratio(totals(group, precision * (np.minimum(own, 4) - 1), size), weight, 0.0)
    variance = max(float((weight @ gap**2 - (weight > 0).sum()) / weight.sum()), 0.0)
    return 1 + gap * weight * variance / (1 + weight * variance), variance
