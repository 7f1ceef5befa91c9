from itertools import product

import numpy as np
import pytest
from scipy.special import gammaln
from scipy.stats import gamma, nbinom

from qedanalytics.estimate.demand.hmm import DayCounts, Posterior, RateModel


def test_likelihood_matches_a_sum_over_every_path_of_states():
    calls, expected = np.array([41.0, 55, 0, 66]), np.array([50.0, 50, 0, 52])  # one is missing
    levels, transition = np.array([0.85, 1.15]), np.array([[0.8, 0.2], [0.3, 0.7]])
    noise = RateModel(0.01, 0.002, levels, transition)
    inference = Posterior(
        DayCounts(calls[:, None], expected[:, None], np.zeros((4, 1)), np.zeros(1)), noise
    )

    seen, factor = expected > 0, np.linspace(0.4, 2, 2000)
    odd = nbinom.pmf(calls[seen], 3, 1 / (1 + expected[seen] * inference.level / 3))
    broad = np.exp(-(np.log(factor) ** 2)) / np.sqrt(np.pi) / factor
    prior = 0.98 * gamma.pdf(factor, 100, scale=0.01) + 0.02 * broad
    total = 0.0
    for path in map(np.array, product(range(2), repeat=4)):
        chance = [0.6, 0.4][path[0]] * transition[path[:-1], path[1:]].prod()
        mean = (expected * levels[path])[seen] * factor[:, None]
        usual = nbinom.pmf(calls[seen], 500, 1 / (1 + mean * 0.002))
        total += chance * np.trapezoid((0.99 * usual + 0.01 * odd).prod(axis=1) * prior, factor)
    found = inference.log_likelihood[0] - gammaln(calls + 1).sum()
    assert found == pytest.approx(np.log(total), abs=1e-3)
