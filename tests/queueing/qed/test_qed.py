"""The tutorial's approximations against its own table, its closed forms and exact answers."""

from math import exp, inf, log1p, nan, sqrt

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import gamma, norm, poisson

from qedanalytics import InputError
from qedanalytics.queueing._qed.halfin_whitt import erlang_qed
from qedanalytics.queueing._qed.refinements import erlang_bounds, erlang_diffusion
from qedanalytics.queueing._qed.square_root import (
    agents_for_cost,
    agents_for_cost_qed,
    agents_for_delay,
    agents_for_delay_qed,
)
from qedanalytics.queueing._qed.uncertain_demand import agents_for_demand, agents_for_demand_qed
from qedanalytics.queueing._steady.erlang import erlang

# Table 1 of van Leeuwaarden, Mathijsen and Zwart (2019): agents, (5.8), exact, (5.7) and (5.9).
TABLE_1 = [
    (1, 0.36571, 0.38197, 0.39437, 0.45085),
    (2, 0.32678, 0.33333, 0.33936, 0.36395),
    (5, 0.28886, 0.29097, 0.29328, 0.30185),
    (10, 0.26937, 0.27030, 0.27142, 0.27540),
    (20, 0.25565, 0.25608, 0.25663, 0.25851),
    (50, 0.24361, 0.24377, 0.24398, 0.24470),
    (100, 0.23761, 0.23769, 0.23779, 0.23814),
    (200, 0.23340, 0.23344, 0.23349, 0.23366),
    (500, 0.22969, 0.22970, 0.22972, 0.22979),
    (1000, 0.22783, 0.22783, 0.22784, 0.22788),
]
ROOTS = np.array([40.0, 80.0, 160.0])
LOADS = ROOTS**2


def assert_order(errors, power):
    """The errors at LOADS fall as the load to `-power`."""
    errors = np.abs(errors)
    assert np.log(errors[:-1] / errors[1:]) / np.log(4) == pytest.approx(power, abs=0.06)


def continuous_delay(load, agents):
    """Erlang C for any real number of agents, by (5.3)."""

    def integrand(u):
        return u * exp((agents - 1) * log1p(u / sqrt(load)) - u * sqrt(load))

    return 1 / quad(integrand, 0, 60, epsabs=0, epsrel=1e-11)[0]


def continuous_cost(beta, load, ratio):
    return sqrt(load) * (ratio * beta + continuous_delay(load, load + beta * sqrt(load)) / beta)


def continuous_optimum(load, ratio):
    return minimize_scalar(continuous_cost, bracket=(0.1, 1, 4), args=(load, ratio), tol=1e-10)


def hazard(x):
    return norm.pdf(x) / norm.sf(x)


def test_table_1():
    agents, *printed = np.transpose(TABLE_1)
    load = (np.sqrt(agents + 0.25) - 0.5) ** 2
    low, high = erlang_bounds(load, 1, agents)
    corrected = erlang_qed(load, 1, agents, corrected=True).p_wait
    found = [low, erlang(load, 1, agents).p_wait, high, corrected]
    np.testing.assert_allclose(found, printed, rtol=0, atol=2e-5)
    assert erlang_qed(load, 1, agents).p_wait == pytest.approx(0.22336, abs=2e-5)


@pytest.mark.parametrize("beta", [-2, -0.3, 0.5, 3])
@pytest.mark.parametrize("theta", [0.05, 1, 30])
def test_the_limits_are_the_papers_closed_forms(beta, theta):
    agents = 100 + 10 * beta
    assert erlang_qed(100, 1, agents, lines=agents).p_block == pytest.approx(hazard(-beta) / 10)
    leaving = sqrt(theta) * hazard(beta / sqrt(theta))
    erlang_a = erlang_qed(100, 1, agents, patience_s=1 / theta)
    assert erlang_a.p_wait == pytest.approx(1 / (1 + leaving / hazard(-beta)))
    assert erlang_a.p_abandon == pytest.approx((leaving - beta) * erlang_a.p_wait / 10)
    odds = beta / (hazard(-beta) * (1 - exp(-1.5 * beta)))
    assert erlang_qed(100, 1, agents, lines=agents + 15).p_wait == pytest.approx(1 / (1 + odds))


@pytest.mark.parametrize(
    ("beta", "patience_s", "places", "measures"),
    [
        (1, inf, inf, "p_wait service_level mean_wait_s"),
        (1, inf, 0, "p_block"),
        (1, 0, inf, "p_wait p_abandon"),
        (0.5, 2, inf, "p_wait p_abandon service_level mean_wait_s"),
        (-1, 0.5, inf, "p_wait p_abandon service_level mean_wait_s"),
        (0, inf, 1, "p_block p_wait service_level mean_wait_s"),
        (-0.5, 2, 1, "p_block p_wait p_abandon service_level mean_wait_s"),
    ],
)
def test_the_limits_err_by_one_over_the_root_of_the_load(beta, patience_s, places, measures):
    agents = LOADS + beta * ROOTS
    system = {"patience_s": patience_s, "lines": agents + places * ROOTS, "target_s": 0.5 / ROOTS}
    exact, limit = erlang(LOADS, 1, agents, **system), erlang_qed(LOADS, 1, agents, **system)
    for measure in measures.split():
        assert_order(getattr(limit, measure) / getattr(exact, measure) - 1, 0.5)
    assert limit.occupancy == pytest.approx(exact.occupancy, abs=1e-3)


@pytest.mark.parametrize("beta", [0.5, 2])
def test_the_refinements_err_by_one_over_the_load(beta):
    system, target = (LOADS, 1, LOADS + beta * ROOTS), {"target_s": 0.5 / ROOTS}
    exact = erlang(*system, **target)
    for near in erlang_qed(*system, **target, corrected=True), erlang_diffusion(*system, **target):
        for measure in "p_wait", "service_level", "mean_wait_s":
            assert_order(getattr(near, measure) / getattr(exact, measure) - 1, 1)
    low, high = erlang_bounds(*system)
    assert_order(high - low, 1)


def test_the_bounds_hold_far_from_the_qed_regime():
    agents = np.array([[1], [3], [30], [300]])
    load = agents * np.array([0, 0.3, 0.7, 0.99, 1, 2])
    low, high = erlang_bounds(load, 1, agents)
    exact = erlang(load, 1, agents).p_wait
    assert np.all((low <= exact + 1e-15) & (exact <= high + 1e-15))


@pytest.mark.parametrize("approximation", [erlang_qed, erlang_diffusion])
def test_edges(approximation):
    assert approximation(0.1, 180, 17) == erlang(0.1, 180, 17)
    assert approximation(1, 1, 5000) == pytest.approx(erlang(1, 1, 5000))
    assert np.isnan(approximation([0, 1, nan], 1, [5, 0, 5])).all()


def test_exact_staffing_matches_a_search_of_every_team():
    for load in 0.3, 7, 120.5:
        teams = np.arange(int(load) + 1, 250)
        delay = erlang(load, 1, teams).p_wait
        for goal in 0.001, 0.2, 0.9:
            assert agents_for_delay(load / 60, 60, p_wait=goal).agents == teams[delay <= goal][0]
            cost = goal * (teams - load) + load * delay / (teams - load)
            best = agents_for_cost(load / 60, 60, cost_ratio=goal)
            assert (best.agents, best.gap) == (teams[cost.argmin()], 0)
            assert best.cost == pytest.approx(cost.min())


@pytest.mark.parametrize("corrected", [False, True])
def test_the_rules_are_within_one_agent(corrected):
    load, goal = np.array([[0], [1], [10], [100], [1e4]]), np.array([0.1, 0.3, 0.6, 0.9])
    rule = agents_for_delay_qed(load, 1, p_wait=goal, corrected=corrected)
    assert np.abs(rule.agents - agents_for_delay(load, 1, p_wait=goal).agents).max() <= 1
    rule = agents_for_cost_qed(load, 1, cost_ratio=5 * goal, corrected=corrected)
    best = agents_for_cost(load, 1, cost_ratio=5 * goal)
    assert np.abs(rule.agents - best.agents).max() <= 1
    assert rule.gap == pytest.approx(rule.cost - best.cost)
    assert rule.gap.min() >= 0


@pytest.mark.parametrize(("corrected", "power"), [(False, 0.5), (True, 1)])
def test_the_delay_rule_meets_its_goal_at_its_order(corrected, power):
    agents = LOADS + ROOTS * agents_for_delay_qed(LOADS, 1, p_wait=0.1, corrected=corrected).beta
    assert_order(np.vectorize(continuous_delay)(LOADS, agents) - 0.1, power)


def test_the_optimality_gap_falls_at_its_order():
    """Over real numbers of agents, since rounding alone costs order 1 / sqrt(load)."""
    gaps = []
    for load in 100, 400, 1600:
        rules = [agents_for_cost_qed(load, 1, cost_ratio=0.1, corrected=c) for c in (False, True)]
        least = continuous_optimum(load, 0.1).fun
        gaps.append([continuous_cost(rule.beta, load, 0.1) - least for rule in rules])
    plain, refined = np.transpose(gaps)
    assert_order(plain, 0.5)
    assert_order(refined, 1.5)


def test_the_refinement_is_the_distance_to_the_true_optimum():
    plain, refined = (agents_for_cost_qed(1e4, 1, cost_ratio=2, corrected=c) for c in (False, True))
    distance = continuous_optimum(1e4, 2).x - plain.beta
    assert refined.beta - plain.beta == pytest.approx(distance, rel=0.01)


def test_exact_demand_is_a_gamma_mixture_of_poisson_laws():
    agents = agents_for_demand(0.5, 200, p_exceed=0.05, arrival_rate_sd=0.1)
    loads = gamma(25, scale=4).ppf((np.arange(4000) + 0.5) / 4000)
    assert poisson.sf(agents, loads).mean() <= 0.05 < poisson.sf(agents - 1, loads).mean()
    assert agents_for_demand(0.5, 200, p_exceed=0.05, dispersion=5) == agents
    assert agents_for_demand(0.5, 200, p_exceed=0.05) == poisson.ppf(0.95, 100)


def test_the_demand_rule_stays_within_a_few_agents_as_the_load_grows():
    load = np.array([0, 1e2, 1e4, 1e6])
    for spread in {}, {"dispersion": 3}, {"arrival_rate_sd": np.sqrt(load)}:
        rule = agents_for_demand_qed(load, 1, p_exceed=0.05, **spread)
        assert rule == pytest.approx(agents_for_demand(load, 1, p_exceed=0.05, **spread), abs=2)
    assert agents_for_demand_qed(0.5, 200, p_exceed=0.05, arrival_rate_sd=0.1) == 137


def test_bad_arguments_are_refused_and_missing_ones_pass():
    with pytest.raises(InputError, match="Erlang C"):
        erlang_qed(1, 10, 12, patience_s=60, corrected=True)
    with pytest.raises(InputError, match="p_wait must be"):
        agents_for_delay(1, 10, p_wait=20)
    with pytest.raises(InputError, match="cost_ratio must be"):
        agents_for_cost_qed(1, 10, cost_ratio=0)
    assert np.isnan(agents_for_delay_qed([1, nan], 10, p_wait=[nan, 0.2], corrected=True)).all()
    assert np.isnan(agents_for_cost_qed([1, nan], 10, cost_ratio=[nan, 2], corrected=True)).all()
    assert np.isnan(agents_for_demand([0, nan], 10, p_exceed=[nan, 0.2])).all()
