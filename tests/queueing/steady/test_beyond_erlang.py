from math import inf

import numpy as np
import pytest
from scipy import integrate, stats

from qedanalytics import InputError
from qedanalytics.queueing import (
    agents_for_blocking,
    agents_for_goals,
    erlang,
    erlang_uncertain_rate,
    general_service,
    general_service_two_moment,
    mean_queue,
    required_agents,
)
from tests.queueing.tables import assert_matches, rows

SPREADS = {
    "M/M/s": {},
    "M/D/s": {"handle_cv": 0},
    "M/H2/s": {"handle_cv": 2},
    "E2/M/s": {"arrival_cv": 0.5**0.5},
}


@rows("uncertain_rate")
def test_an_uncertain_rate_matches_the_reference(row):
    rate = row["load"] / 180
    spread = {"arrival_rate_sd": rate * row["rate_cv"], "patience_s": 300}
    assert_matches(erlang_uncertain_rate(rate, 180, row["agents"], **spread), row)


def test_a_large_team_at_a_very_uncertain_rate():
    def level(rate):
        return erlang(rate, 1, 5200, target_s=0.1).service_level * rate / 5000

    law = stats.gamma(16, scale=5000 / 16)
    expected = integrate.quad(lambda x: level(x) * law.pdf(x), 0, 5200, points=[4800, 5150])[0]
    found = erlang_uncertain_rate(5000, 1, 5200, arrival_rate_sd=1250, target_s=0.1)
    assert found.service_level == pytest.approx(expected, rel=1e-4)
    assert found.occupancy == pytest.approx(law.expect(lambda x: min(x / 5200, 1)), rel=1e-4)
    assert found.mean_wait_s == inf


@rows("general_service")
def test_general_service_matches_the_reference(row):
    found = general_service(row["load"] / 60, 60, row["agents"], **SPREADS[row["model"]])
    assert found == pytest.approx((row["p_wait"], 60 * row["mean_wait_in_aht"]), rel=1e-6)


@pytest.mark.parametrize("cv", [0, 0.3, 0.5, 0.6, 0.9, 1.5, 5])
def test_one_agent_is_pollaczek_khinchine(cv):
    wait = 0.8 / 0.2 * (1 + cv**2) / 2
    assert general_service(0.8, 1, 1, handle_cv=cv) == pytest.approx((0.8, wait))
    assert general_service_two_moment(0.8, 1, 1, handle_cv=cv) == pytest.approx(wait)


@pytest.mark.parametrize(
    "spread", [{"handle_cv": 1.00001}, {"handle_cv": 0.99999}, {"arrival_cv": 1 + 1e-9}]
)
def test_nearly_exponential_laws_give_erlang_c(spread):
    assert general_service(95, 1, 100, **spread).p_wait == pytest.approx(
        erlang(95, 1, 100).p_wait, rel=1e-4
    )


def test_general_service_refuses_what_it_cannot_solve():
    with pytest.raises(InputError, match="400 arrangements"):
        general_service(90, 1, 100, handle_cv=0.5)
    with pytest.raises(InputError, match="must be 1"):
        general_service(1, 1, 2, handle_cv=2, arrival_cv=2)


@pytest.mark.parametrize(
    "goals",
    [
        {"p_abandon": 0.02, "patience_s": 2},
        {"mean_wait_s": 0.05},
        {"p_wait": 0.1, "occupancy": 0.7},
        {"p_block": 0.01, "lines": 60, "patience_s": 9},
        {"p_block": 0.001, "lines": 50, "patience_s": 0.1, "p_abandon": 0.05},
        {"p_block": 0.01, "lines": 20},
    ],
)
def test_goals_are_met_by_the_first_team_of_a_scan(goals):
    system = {name: goals[name] for name in ("patience_s", "lines") if name in goals}
    for load in (0.2, 9, 44):
        teams = np.arange(1, 200)
        each = erlang(load, 1, teams, **system)
        met = np.all([getattr(each, x) <= goals[x] for x in goals.keys() - system.keys()], axis=0)
        first = teams[met & np.isfinite(each.mean_wait_s)][:1].tolist() or [inf]
        assert [agents_for_goals(load, 1, **goals)] == first


def test_the_fraction_just_meets_the_target():
    loads, goal = np.array([0, 0.3, 10, 100, np.nan]), {"service_level": 0.8, "target_s": 0.1}
    agents = agents_for_goals(loads, 1, **goal, fractional=True)
    np.testing.assert_equal(np.ceil(agents), required_agents(loads, 1, **goal))
    assert erlang(loads, 1, agents, target_s=0.1).service_level[1:4] == pytest.approx(0.8)


@pytest.mark.parametrize("goals", [{}, {"p_abandon": 0.05}, {"p_block": 0.01}])
def test_goals_that_any_team_meets_are_refused(goals):
    with pytest.raises(InputError, match="Any team"):
        agents_for_goals(10, 1, **goals)


def test_trunks_match_a_table_of_erlang_b():
    assert agents_for_blocking([0, 4.46, 4.47, 84.06, 84.07], 1, p_block=0.01).tolist() == [
        0,
        10,
        11,
        100,
        101,
    ]


def test_the_mean_queue():
    assert mean_queue(10, 1, 10, patience_s=300 / 180) == pytest.approx(1.82396666)
    assert mean_queue(1, 1, 1, lines=3) == pytest.approx((1 + 2) / 4)
    assert mean_queue([0, 2, 2], 1, [1, 2, 0], lines=[inf, inf, 5]).tolist() == [0, inf, 5]
