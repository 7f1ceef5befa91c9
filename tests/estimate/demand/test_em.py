from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import chi2

from qedanalytics.estimate.demand.em import fit_by_em, standard_errors
from qedanalytics.estimate.demand.hmm import Posterior, RateModel
from tests.estimate.known import assert_mean, day_counts

TRUTH = np.array([0.02, 0.01])
START = RateModel(0.005, 0.03)


@cache
def gamma_fits():
    """By seed: the two variances, and their standard errors."""
    samples = [day_counts(seed, day=TRUTH[0], period=TRUTH[1]) for seed in range(60)]
    fits = [fit_by_em(days, START) for days in samples]
    errors = [standard_errors(days, fit) for days, fit in zip(samples, fits, strict=True)]
    return np.array([(fit.day_variance, fit.period_variance) for fit in fits]), np.array(errors)


def test_the_variances_are_recovered():
    # The model sets some of the tails down to outliers, of which these days have none.
    assert_mean(gamma_fits()[0] / TRUTH, 1, bias=0.03)


def test_the_standard_errors_match_the_scatter_over_seeds():
    fits, errors = gamma_fits()
    low, high = chi2.interval(0.999, len(fits) - 1)
    for statistic in (len(fits) - 1) * fits.var(axis=0, ddof=1) / (errors**2).mean(axis=0):
        assert low < statistic < high


@pytest.mark.parametrize("seed", range(3))
def test_em_reaches_the_maximum_that_a_direct_search_finds(seed):
    days = day_counts(seed, day=TRUTH[0], period=TRUTH[1])
    best = minimize(
        lambda x: -Posterior(days, RateModel(*np.exp(x))).log_likelihood.sum(),
        np.log(TRUTH),
        method="Nelder-Mead",
        options={"xatol": 0.01, "fatol": 0.01},
    )
    reached = Posterior(days, fit_by_em(days, START)).log_likelihood.sum()
    assert reached == pytest.approx(-best.fun, abs=0.1)


def test_the_levels_and_transitions_of_a_hidden_chain_are_recovered():
    start = RateModel(0.001, 0.005, np.array([0.9, 1.1]), np.array([[0.7, 0.3], [0.3, 0.7]]))
    fits = [fit_by_em(day_counts(seed, levels=(0.8, 1.2)), start) for seed in range(10)]
    assert_mean([fit.levels for fit in fits], [0.8, 1.2])
    assert_mean([np.diag(fit.transition) for fit in fits], 0.9)
