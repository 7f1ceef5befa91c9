import numpy as np
import pytest
from scipy.special import lambertw
from scipy.stats import norm

from qedanalytics.estimate.base.inference import (
    bounded_root,
    clearly_positive,
    ratio_estimate,
    root_near,
)
from tests.estimate.known import assert_share, gamma_factors


@pytest.mark.parametrize(("days", "day_variance"), [(5, 0.0), (60, 0.0), (60, 0.04)])
def test_the_interval_of_a_ratio_covers_95_percent(days, day_variance):
    day, covered = np.arange(days).repeat(20), []
    for rng in map(np.random.default_rng, range(600)):
        calls = rng.poisson(30, len(day)) + 1.0
        seconds = rng.gamma(calls, 200 * gamma_factors(rng, day_variance, days)[day])
        _, low, high = ratio_estimate(seconds, calls, day)
        covered.append(low <= 200 <= high)
    assert_share(covered, 0.95)


def test_noise_that_is_shared_by_day_is_seldom_clearly_positive():
    day, rng = np.arange(100).repeat(10), np.random.default_rng(0)
    noise = rng.normal(size=(1000, 100))[:, day] + rng.normal(size=(1000, len(day)))
    assert_share([clearly_positive(gaps, day) for gaps in noise], norm.sf(2))
    assert all(clearly_positive(gaps + 0.7, day) for gaps in noise[:20])


def test_bounded_root_finds_a_known_root():
    root = bounded_root(lambda x: x * np.exp(x) - 1, 0, 3, tolerance=1e-10)
    assert root == pytest.approx(lambertw(1).real, abs=1e-9)


@pytest.mark.parametrize("start", [0, 0.55, 0.58, 1, 3])
def test_root_near_finds_a_known_root_from_either_side(start):
    root = root_near(lambda x: x * np.exp(x) - 1, start, 0, 3, step=0.03)
    assert root == pytest.approx(lambertw(1).real, abs=0.03 / 8)


@pytest.mark.parametrize(("root", "nearest"), [(-1, 0), (0, 0), (0.5, 0.5), (1, 1), (2, 1)])
def test_a_root_out_of_bounds_gives_the_nearest_bound(root, nearest):
    assert bounded_root(lambda x: x - root, 0, 1, tolerance=1e-9) == pytest.approx(nearest)
    assert root_near(lambda x: x - root, 0.5, 0, 1, step=0.03) == pytest.approx(nearest)


def test_root_near_needs_two_evaluations_within_a_step():
    tried = []
    root = root_near(lambda x: tried.append(x) or x - 0.52, 0.5, 0, 1, step=0.03)
    assert (root, len(tried)) == (pytest.approx(0.52), 2)


def test_root_near_needs_one_evaluation_beside_the_root_if_it_knows_the_slope():
    tried = []
    root = root_near(lambda x: tried.append(x) or 2 * x - 1.02, 0.5, 0, 1, step=0.03, slope=2)
    assert (root, tried) == (pytest.approx(0.51), [0.5])
