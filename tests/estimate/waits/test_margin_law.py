import numpy as np
import pytest
from scipy.optimize import approx_fprime

from qedanalytics.estimate.waits.margin_law import Margins, fit_margin_law, posterior_loss


def drawn(seed, size=1400):
    """A shift of -0.3, a deviation of 0.6, and a background of 0.5 give or take 0.4."""
    rng = np.random.default_rng(seed)
    load, ceiling = rng.uniform(5, 60, size), rng.uniform(1.5, 2.5, size)
    margin = rng.uniform(-1, 3, size)
    risks = margin + rng.normal(-0.3, 0.6, size), ceiling - rng.normal(0.5, 0.4, size), ceiling
    return Margins(np.min(risks, axis=0), ceiling, load, (np.sqrt(load) + margin / 2) ** 2)


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_is_that_of_the_loss(seed):
    rows = drawn(seed, 200)
    x = np.random.default_rng(seed).normal([0, 1, -0.7, -3, 0.3, -0.9], 0.05)
    assert 0 < rows.at_ceiling.sum() < 200
    by_differences = approx_fprime(x, lambda x: posterior_loss(x, rows)[0], 1e-7)
    assert posterior_loss(x, rows)[1] == pytest.approx(by_differences, rel=1e-3, abs=1e-2)


@pytest.mark.parametrize("seed", range(3))
def test_the_fitted_law_holds_fresh_margins_as_often_as_it_says(seed):
    law, fresh = fit_margin_law(drawn(seed)), drawn(10 + seed, 20_000)
    for share in (0.1, 0.5):
        below = fresh.implied <= law.quantile(fresh, share)
        assert below.mean() == pytest.approx(share, abs=0.035)
    assert (law.background, law.background_sd) == pytest.approx((0.5, 0.4), abs=0.08)
