import numpy as np
import pytest

from qedanalytics.estimate.demand.seasonal_profile import (
    Overdispersion,
    PeriodCounts,
    fit_seasonal_profile,
)
from tests.estimate.known import MONDAY, assert_mean

SLOTS, WEEKS, SEEDS = 24, 4, range(20)
SHAPE = 20 + 60 * np.sin(np.linspace(0, np.pi, SLOTS)) ** 2
ALIKE = np.outer([1.3, 1.1, 1, 1, 0.9, 0.6, 0.5], SHAPE)


def fitted(truth, seed, exposure=1.0):
    """The profile, and the raw means, of Poisson counts about `truth[weekday, slot]`."""
    calls = np.random.default_rng(seed).poisson(truth * exposure, (WEEKS, 7, SLOTS)).astype(float)
    day, slot = np.divmod(np.arange(calls.size), SLOTS)
    counts = PeriodCounts(MONDAY + day, slot, calls.ravel(), np.full(calls.size, exposure))
    return fit_seasonal_profile(counts, SLOTS, Overdispersion(0, 0)), calls.mean(axis=0)


def test_shrinkage_beats_the_raw_means():
    for seed in SEEDS:
        profile, raw = fitted(ALIKE, seed)
        shrunk_loss, raw_loss = (((x - ALIKE) ** 2 / ALIKE).sum() for x in (profile.calls, raw))
        assert shrunk_loss < 0.5 * raw_loss  # full pooling would leave 30 parameters of 168


def test_a_weekday_that_differs_keeps_its_shape():
    truth = ALIKE.copy()
    truth[5] = np.linspace(80, 10, SLOTS)
    saturdays = np.array([fitted(truth, seed)[0].calls[5] for seed in SEEDS])
    assert_mean(saturdays / truth[5], 1, bias=0.03)


def test_a_peak_in_one_slot_of_one_weekday_is_kept():
    truth = ALIKE.copy()
    truth[0, 3] *= 3
    assert_mean([fitted(truth, seed)[0].calls[0, 3] / truth[0, 3] for seed in SEEDS], 1, bias=0.05)


def test_a_slot_in_which_one_weekday_is_closed_borrows_no_calls():
    truth = ALIKE.copy()
    truth[6, 18:] = 0
    profile, _ = fitted(truth, 0)
    assert (profile.open == (truth > 0)).all()
    assert profile.calls[6, 18:].max() < 0.1


def test_partly_logged_periods_are_scaled_up():
    assert_mean([fitted(ALIKE, seed, 0.5)[0].calls.sum() for seed in SEEDS], ALIKE.sum())


def test_the_stated_errors_are_about_the_real_ones():
    profiles = [fitted(ALIKE, seed)[0] for seed in SEEDS]
    real = np.mean([(each.calls / ALIKE - 1) ** 2 for each in profiles])
    stated = np.mean([each.errors + each.weekday_errors[:, None] for each in profiles])
    assert real == pytest.approx(stated, rel=0.3)
