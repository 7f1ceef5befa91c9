from functools import cache

import numpy as np
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.estimate import predict_demand
from qedanalytics.estimate.demand.fit import fit_demand
from tests.estimate.known import assert_mean, gamma_factors, series

SETTINGS, DAYS, SEEDS = Settings(model="erlang-a"), 42, range(6)


@cache
def history(seed):
    """The true rates in calls a half-hour, the calls, and the demand fitted to them."""
    rng = np.random.default_rng(seed)
    rate = 100 * gamma_factors(rng, 0.02, DAYS).repeat(48) * gamma_factors(rng, 0.01, 48 * DAYS)
    log = series(offered=rng.poisson(rate))
    return rate, log.offered, fit_demand(log, log, SETTINGS)


def predicted(seed, factor=1.0):
    _, calls, demand = history(seed)
    return predict_demand(demand, series(offered=np.round(calls * factor)), SETTINGS)


def test_an_hour_is_predicted_from_the_rest_of_its_day_and_not_from_itself():
    row = np.arange(48 * DAYS)
    hour, day = row // 2 == 250, row // 48 == 10
    plain = predicted(0).calls[hour]
    assert predicted(0, np.where(hour, 3, 1)).calls[hour] == pytest.approx(plain, rel=0.003)
    busier = predicted(0, np.where(day & ~hour, 1.2, 1)).calls[hour]
    assert busier == pytest.approx(1.2 * plain, rel=0.02)


def test_the_prediction_has_the_mean_and_variance_of_the_counts():
    moments = []
    for seed in SEEDS:
        found = predicted(seed)
        mean, excess = found.calls[:, 0], found.hour_variance.repeat(2) + found.period_variance
        residual = (history(seed)[1] - mean) / np.sqrt(mean + excess * mean**2)
        moments.append((residual.mean(), residual.var()))
    assert_mean(moments, [0, 1], bias=0.02)


def test_the_smoothed_rate_is_nearly_as_good_as_the_bayes_estimate():
    # The count and the true day level each err by a variance of 100, and together by 50.
    losses = [np.mean((predicted(s).smoothed_calls - history(s)[0]) ** 2) for s in SEEDS]
    assert_mean(losses, 50, bias=5)
    assert max(losses) < 65


def test_only_a_day_at_an_unusual_level_has_a_small_p_value():
    for seed in SEEDS:
        level = history(seed)[0].reshape(DAYS, 48).mean(axis=1)
        factor = np.where(np.arange(DAYS) == 10, 220 / level, 1).repeat(48)
        assert np.flatnonzero(predicted(seed, factor).days.p_value < 0.001).tolist() == [10]
