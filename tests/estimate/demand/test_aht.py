import numpy as np
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.inference import Estimate
from qedanalytics.estimate.daily.calendar import Calendar
from qedanalytics.estimate.demand.aht import AhtModel, fit_aht, predict_aht
from tests.estimate.known import assert_covers, assert_mean, gamma_factors, series

DAYS, SEEDS = 56, range(20)


def fitted(log):
    return fit_aht(log, Calendar(Settings(), np.ones(7, bool), np.zeros(0, int), {}))


def timed(seed, *, day=0.0, hour=0.0, pattern=1.0):
    """A log of exponential handle times about 200 s, with these variances of the factors."""
    rng = np.random.default_rng(seed)
    calls = rng.integers(5, 80, 24 * DAYS).repeat(2)
    mean_s = 200 * np.resize(pattern, 24 * DAYS) * gamma_factors(rng, hour, 24 * DAYS)
    mean_s *= gamma_factors(rng, day, DAYS).repeat(24)
    return series(offered=calls, answered=calls, aht_s=rng.gamma(calls, mean_s.repeat(2) / calls))


def test_the_mean_and_the_variances_by_call_and_by_day_are_recovered():
    fits = [fitted(timed(seed, day=0.01)) for seed in SEEDS]
    assert_covers([fit.aht_s for fit in fits], 200)
    parts = np.array([(fit.call_variance, fit.day_variance) for fit in fits])
    # Each is taken about fitted means, with no allowance for their degrees of freedom.
    assert_mean(parts / [1, 0.01], 1, bias=0.1)


def test_the_variance_by_hour_is_recovered_and_not_taken_for_a_pattern():
    fits = [fitted(timed(seed, day=0.01, hour=0.02)) for seed in SEEDS]
    assert all(0.005 < fit.hour_variance < 0.03 for fit in fits)
    assert_mean([fit.hour_variance for fit in fits], 0.02, bias=0.002)
    assert max(fit.pattern.std() for fit in fits) < 0.04  # the raw means scatter by 0.07


def test_a_steady_aht_is_given_no_pattern_and_no_variance():
    for fit in (fitted(timed(seed)) for seed in SEEDS):
        assert fit.pattern.std() < 0.015  # the raw means of eight weeks scatter by 0.04
        assert fit.day_variance + fit.hour_variance < 0.001


def test_a_daily_pattern_is_recovered():
    pattern = np.repeat([0.8, 1.2], 12)
    found = [fitted(timed(seed, pattern=pattern)).pattern.reshape(7, 2, 12) for seed in SEEDS]
    assert_mean(np.mean(found, axis=(1, 3)), [0.8, 1.2], bias=0.002)


def test_a_log_without_handle_times_has_no_fit():
    assert fitted(series(offered=[5, 6])) is None


def test_predictions_are_the_conditional_means_of_the_random_effects_model():
    rng = np.random.default_rng(0)
    calls, aht_s = rng.integers(1, 40, 24), rng.uniform(150, 280, 24)
    log = series(offered=calls.repeat(2), answered=calls.repeat(2), aht_s=aht_s.repeat(2))
    found = predict_aht(AhtModel(Estimate(200, 200, 200), np.ones(168), 0.8, 0.01, 0.004), log)

    true = 0.01 + 0.004 * np.eye(24)
    seen = true + np.diag(0.8 / (2 * calls))
    assert found.smoothed_s[::2] == pytest.approx(200 + true @ np.linalg.solve(seen, aht_s - 200))
    for hour, rest in enumerate(~np.eye(24, dtype=bool)):
        weights = np.linalg.solve(seen[rest][:, rest], true[hour, rest])
        assert found.expected_s[2 * hour] == pytest.approx(200 + weights @ (aht_s[rest] - 200))
        assert found.variance[2 * hour] == pytest.approx(0.014 - weights @ true[hour, rest])
