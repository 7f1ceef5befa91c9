import numpy as np
import pytest
from scipy.stats import norm, poisson

from qedanalytics.estimate import MEASURES, Correction
from qedanalytics.estimate.calibrate.tail_corrections import fit_corrections
from qedanalytics.estimate.predict.maxima import Tails
from tests.estimate.known import assert_mean

SHAPE, SEEDS = (len(MEASURES), 2400), range(8)


def corrections(below, at_most):
    scores = Tails(below, at_most)
    return list(fit_corrections(scores, np.arange(SHAPE[1]) // 24).values())


def corrections_of(distort):
    """For every seed and measure, where the true normal scores are `distort`ed."""
    tails = (norm.cdf(distort(np.random.default_rng(seed).normal(size=SHAPE))) for seed in SEEDS)
    return np.array([each for tail in tails for each in corrections(tail, tail)])


def test_a_right_law_of_whole_numbers_is_left_nearly_alone():
    counts = (np.random.default_rng(seed).poisson(2, SHAPE) for seed in SEEDS)
    found = np.concatenate([corrections(poisson.cdf(n - 1, 2), poisson.cdf(n, 2)) for n in counts])
    assert np.count_nonzero(found[:, 0]) <= 4  # of 24, each with a chance of 5%
    assert (
        1 <= found[:, 1:].min() <= found[:, 1:].max() < 1.15
    )  # a standard error is 0.03, and 1.645 are added


@pytest.mark.parametrize("shift", [-0.4, 0.4])
def test_a_shift_is_recovered(shift):
    assert_mean(corrections_of(lambda z: z + shift)[:, 0], shift, bias=0.005)


@pytest.mark.parametrize("side", [-1, 1])
def test_only_the_heavy_tail_is_widened_and_then_holds_its_share(side):
    def distort(z):
        return np.where(side * z > 0, 1.3 * z, z)

    fresh = norm.cdf(distort(norm.ppf(np.linspace(0, 1, 10_001)[1:-1])))
    found = corrections_of(distort)
    tails = [Correction(*each).apply(fresh) for each in found]
    # The tail holds 2% less 1.645 standard errors, and incidents take 0.04% out of the fit.
    held = [np.mean(side * (each - 0.5) > 0.48) for each in tails]
    assert_mean(held, 0.02 - 1.645 * np.sqrt(0.016 / SHAPE[1]), bias=0.001)
    heavy, light = found[:, 1:].mean(axis=0)[::-side]
    assert light < 1.15 < heavy


def test_incidents_teach_nothing():
    found = corrections_of(lambda z: np.where(np.arange(SHAPE[1]) % 20, z, 6))
    assert found[:, 2].max() < 1.15


def test_corrections_are_limited_and_never_narrow_a_tail():
    assert (corrections_of(lambda z: 1.5 + z / 10) == [1, 1, 1]).all()
