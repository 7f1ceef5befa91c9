from math import inf, log, pi, sqrt

import numpy as np
import pytest
from scipy.stats import gumbel_r, norm

from qedanalytics.core.errors import InputError
from qedanalytics.queueing._maxima.gumbel_limits import hourly_law_gumbel


def level_reached_once(up, down, duration):
    """The state of a birth-death chain whose mean time to reach, from the bulk, is `duration`."""
    log_weights = np.append(0, np.cumsum(np.log(up[:-1] / down[1:])))
    log_climbs = np.logaddexp.accumulate(log_weights) - log_weights - np.log(up)
    return np.searchsorted(np.logaddexp.accumulate(log_climbs), log(duration))


@pytest.mark.parametrize(
    ("beta", "patience", "regime"),
    [
        (1, 2, "qed"),
        (-0.5, 0.5, "qed"),
        (-20, 2, "ed"),
        (0.7, inf, "erlang-c"),
        (0.5, 1, "infinite-servers"),
        (0.5, 0, "erlang-b"),
    ],
)
def test_locations_match_exact_passage_times_near_the_limit(beta, patience, regime):
    agents, duration = 4_000_000, 1e9
    load = agents - beta * sqrt(agents)
    found = hourly_law_gumbel(
        load, 1, agents, patience_s=patience, duration_s=duration, regime=regime
    )
    excess = np.arange(-20_000, 120_000 if patience else 1)
    down = agents + np.minimum(excess, 0) + np.maximum(excess, 0) / (patience or 1)
    up = np.full(len(excess), load)
    sides = {"queue": (excess, up, down), "idle": (-excess[::-1], down[::-1], up)}
    for side, (levels, towards, away) in sides.items():
        location, scale = getattr(found, f"{side}_location"), getattr(found, f"{side}_scale")
        if (regime, side) in {("ed", "idle"), ("erlang-b", "queue")}:
            assert np.isnan([location, scale]).all()
            continue
        once, rarer = (levels[level_reached_once(towards, away, duration * k)] for k in (1, np.e))
        assert abs(once - location) < 0.25 * scale
        assert rarer - once == pytest.approx(scale, rel=0.06)


def test_qed_constants_are_the_corrected_formulas():
    n, rho, theta, t = 100, 0.9, 0.5, 12
    beta, gamma, r = sqrt(n) * (1 - rho), sqrt((rho + 1) / 2), theta**-0.5
    x, root = beta / gamma, sqrt(2 * log(t))
    alpha = 1 / (1 + norm.pdf(r * x) / (r * norm.sf(r * x)) * norm.cdf(x) / norm.pdf(x))
    b_log = log(log(t)) + log(theta**2 * alpha**2 / pi / norm.sf(r * x) ** 2)
    d_log = log(log(t)) + log((1 - alpha) ** 2 / pi / norm.cdf(x) ** 2)
    b = r * gamma * (root + b_log / (2 * root)) - beta * r**2
    d = gamma * (root + d_log / (2 * root)) + beta
    wanted = sqrt(n) * np.array([b, r * gamma / root, d, gamma / root])
    assert list(hourly_law_gumbel(0.3, 300, n, patience_s=600)) == pytest.approx(wanted)


def test_auto_chooses_case_by_case():
    rates, patience_s = [0.3, 0.3, 0.3, 0.6], [inf, 0, 300, 300]
    together = np.transpose(hourly_law_gumbel(rates, 300, 100, patience_s=patience_s))
    for case, regime in enumerate(["erlang-c", "erlang-b", "qed", "ed"]):
        alone = hourly_law_gumbel(rates[case], 300, 100, patience_s=patience_s[case], regime=regime)
        np.testing.assert_allclose(together[case], alone)


def test_nan_where_the_theorem_is_silent():
    found = hourly_law_gumbel([0, 0.3, 0.3, 0.4], [300, 300, 3600, 300], [10, 0, 2000, 100])
    assert np.isnan(found).all()
    with pytest.raises(InputError, match="not a regime"):
        hourly_law_gumbel(0.3, 300, 100, regime="qd")


def test_moments_and_many_hours():
    hour = hourly_law_gumbel(0.3, 300, 100, patience_s=300)
    queue, idle = gumbel_r(*hour[:2]), gumbel_r(*hour[2:])
    assert hour.spread_mean == pytest.approx(queue.mean() + idle.mean())
    assert hour.spread_variance == pytest.approx(queue.var() + idle.var())
    day = hour.over(8)
    assert gumbel_r(*day[:2]).cdf(25) == pytest.approx(queue.cdf(25) ** 8)
    assert gumbel_r(*day[2:]).cdf(40) == pytest.approx(idle.cdf(40) ** 8)
