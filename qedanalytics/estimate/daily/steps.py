"""Lasting steps in a day's level, found one at a time by generalised least squares.

With K the covariance of the days and h the indicator of those from a candidate on, the step's size
is h' K^-1 y / h' K^-1 h. Its standard error allows for drift and cycles, so a ramp is no step.
"""

import numpy as np
from scipy.ndimage import median_filter

from qedanalytics.core.arrays import Floats, Mask
from qedanalytics.estimate.daily.calendar import Calendar
from qedanalytics.estimate.daily.gaussian_process import Process, fit_process
from qedanalytics.estimate.daily.terms import step_terms

# In standard errors. Until a step is in the model, drift absorbs much of it, so it is tried at the
# first and kept if it then reaches the second.
_WORTH_TRYING, _CLEAR = 2.0, 4.5
_LEAST_SIZE = 0.08  # in logs; a smaller step is left to the drift
_LEAST_DAYS = 5  # open days on either side
_ROUNDS = 3


def find_steps(process: Process, calendar: Calendar) -> tuple[Process, list[int]]:
    """Add steps for as long as they are clear. Returns the process with them, and their days."""
    days: list[int] = []
    while True:
        size, score = _candidates(process)
        score = np.abs(score) * _lasting(process, size, days)
        if score.max() < _WORTH_TRYING:
            return process, sorted(days)
        trial_days = [*days, int(process.seen.day[score.argmax()])]
        terms = process.terms | step_terms(calendar, trial_days)
        trial = fit_process(process.seen, terms, process.outlying, _ROUNDS, process.variances)
        size, error = _sizes(trial, trial_days)
        if abs(size[-1]) < max(_CLEAR * error[-1], _LEAST_SIZE):
            return process, sorted(days)
        process, days = trial, trial_days


def _sizes(process: Process, days: list[int]) -> tuple[Floats, Floats]:
    """The posterior mean and standard deviation of each step, whose prior variance is 1."""
    after = 1.0 * (process.seen.day >= np.c_[days])
    return after @ process.weights, np.sqrt(1 - (after @ process.inverse * after).sum(axis=1))


def _candidates(process: Process) -> tuple[Floats, Floats]:
    """The size of a step at each day, and that in standard errors."""
    pull = process.weights[::-1].cumsum()[::-1]
    added = 2 * np.triu(process.inverse).sum(axis=1) - np.diag(process.inverse)
    precision = added[::-1].cumsum()[::-1].clip(1e-9)
    return pull / precision, pull / np.sqrt(precision)


def _lasting(process: Process, size: Floats, days: list[int]) -> Mask:
    """Where the medians of two weeks on either side differ by half the size, unlike a burst's."""
    seen, at = process.seen, np.arange(len(size))
    named = process.mean(["calendar", "holiday"], seen.day)
    middle = median_filter(seen.value - named, _LEAST_DAYS, mode="mirror")
    lasting = np.ones(len(size), np.bool_)
    for reach in (_LEAST_DAYS // 2, _LEAST_DAYS + _LEAST_DAYS // 2):
        after, before = (middle.take(x, mode="clip") for x in (at + reach, at - 1 - reach))
        lasting &= (after - before) * size > size**2 / 2
    edges = np.array([0, len(size), *np.searchsorted(seen.day, days)])
    return np.asarray(lasting & (np.abs(at[:, None] - edges).min(axis=1) >= _LEAST_DAYS))
