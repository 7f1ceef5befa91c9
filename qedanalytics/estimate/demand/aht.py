"""Handle time: its mean, its weekly pattern, and how it varies by day and by hour."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, ratio, totals
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate.base.inference import Estimate, ratio_estimate
from qedanalytics.estimate.base.series import Traffic
from qedanalytics.estimate.base.time_grid import weekday


@dataclass(frozen=True)
class Handling:
    """Variances are relative: of one call, and of the true mean of a day and of an hour."""

    aht_s: Estimate
    pattern: Floats  # factor by hour of the week
    call_variance: float = 1.0
    day_variance: float = 0.0
    hour_variance: float = 0.0


@dataclass(frozen=True)
class HandleTimes:
    """By interval: from the other hours, with its variance; in hindsight; and the hour's own."""

    expected_s: Floats
    variance: Floats
    seen_s: Floats
    own_s: Floats


def fixed_handling(aht_s: float) -> Handling:
    return Handling(Estimate(aht_s, aht_s, aht_s), np.ones(168))


def fit_handling(traffic: Traffic) -> Handling | None:
    """None where the log has no handle times."""
    grid, aht_s, answered = traffic.grid, traffic.aht_s, traffic.answered
    timed = (aht_s > 0) & (answered > 0)
    if not timed.any():
        return None
    mean = ratio_estimate((aht_s * answered)[timed], answered[timed], grid.day[timed])
    calls, own_s, week_hour, day_of = _by_hour(traffic)
    own = own_s / mean.value
    call_variance, _ = _split_variance(own, calls)
    pattern, weight = np.ones(168), calls / call_variance
    for group in (np.arange(168) % 24, np.arange(168)):
        factor, _ = _shrunk(group[week_hour], own / pattern[week_hour], weight, 168)
        pattern *= factor[group]
    own /= pattern[week_hour]
    day_factor, day_variance = _shrunk(day_of, own, weight, 0)
    call_variance, hour_variance = _split_variance(own / day_factor[day_of], calls)
    return Handling(mean, pattern, call_variance, day_variance, hour_variance)


def handle_times(handling: Handling, traffic: Traffic) -> HandleTimes:
    calls, own_s, week_hour, day_of = _by_hour(traffic)
    usual_s = handling.aht_s.value * handling.pattern[week_hour]
    noise = handling.call_variance + calls * handling.hour_variance
    precision = calls / noise
    pull = precision * np.clip(own_s / usual_s - 1, -0.75, 1.5)
    others = totals(day_of, precision)[day_of] - precision
    doubt = handling.day_variance / (1 + handling.day_variance * others)
    expected_s = usual_s * (1 + doubt * (totals(day_of, pull)[day_of] - pull))
    variance = doubt + handling.hour_variance
    trust = calls * variance / (calls * variance + handling.call_variance)
    seen_s = expected_s + trust * (own_s - expected_s)
    hour_of = traffic.grid.groups(HOUR_S).of
    own_s = np.where(calls > 0, own_s, expected_s)
    return HandleTimes(*(x[hour_of] for x in (expected_s, variance, seen_s, own_s)))


def _by_hour(traffic: Traffic) -> tuple[Floats, Floats, Indexes, Indexes]:
    """Timed calls, their mean, the hour of the week and the number of the day."""
    grid, aht_s, answered = traffic.grid, traffic.aht_s, traffic.answered
    hours = grid.groups(HOUR_S)
    timed = np.where((aht_s > 0) & (answered > 0), answered, 0.0)
    calls, day = hours.total(timed), grid.day[hours.first]
    own_s = ratio(hours.total(np.nan_to_num(aht_s) * timed), calls, 0.0)
    week_hour = weekday(day) * 24 + grid.clock_s[hours.first] // HOUR_S
    return calls, own_s, week_hour, day - day.min()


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
