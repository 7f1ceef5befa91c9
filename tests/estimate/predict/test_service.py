import numpy as np
import pytest
from scipy.stats import lognorm

from qedanalytics.core.settings import Settings
from qedanalytics.estimate import (
    Callers,
    QueueModel,
    Recording,
    Team,
    agents_for_target,
    predict_service,
)
from qedanalytics.queueing import erlang
from tests.estimate.known import AHT_S, assert_mean, simulated, workload

MODEL = QueueModel(Callers(120.0))


@pytest.mark.parametrize(
    ("load", "agents", "variance", "lines"),
    [(2, 3, 0.01, np.inf), (30, 33, 0.02, np.inf), (30, 33, 0.1, 40), (400, 430, 0.03, np.inf)],
)
def test_service_is_the_integral_over_the_uncertain_load(load, agents, variance, lines):
    law = lognorm(np.sqrt(np.log(1 + variance)), scale=load / np.sqrt(1 + variance))
    assert law.stats() == pytest.approx((load, variance * load**2))
    loads = law.ppf((np.arange(4000) + 0.5) / 4000)
    cases = erlang(loads / AHT_S, AHT_S, agents, patience_s=120, lines=lines)

    work = workload(load, 1, variance=variance, lines=lines)
    found = predict_service(work, np.full(1, agents), MODEL)
    for name in ("p_block", "p_wait", "p_abandon", "service_level"):
        by_call = np.average(getattr(cases, name), weights=loads)
        assert getattr(found, name) == pytest.approx(by_call, abs=0.01), name
    assert found.occupancy == pytest.approx(cases.occupancy.mean(), abs=0.002)
    # With finite lines the code weighs waits by calls offered, not admitted, and so runs high.
    by_admitted = np.average(cases.mean_wait_s, weights=loads * (1 - cases.p_block))
    assert found.mean_wait_s == pytest.approx(by_admitted, rel=0.02 if np.isinf(lines) else 0.15)


def test_service_matches_a_simulated_team_that_is_partly_absent():
    logs = [simulated(10, 12, seed, patience_s=120) for seed in range(10)]
    shares = [
        np.sum([log.answered_in_target, log.abandoned], axis=1) / log.offered.sum() for log in logs
    ]
    model = QueueModel(Callers(120.0), Team(availability=0.8))
    found = predict_service(workload(10, 1), np.full(1, 15), model)
    assert_mean(shares, np.concatenate([found.service_level, found.p_abandon]))


def test_a_wait_scale_stretches_the_waits_of_erlang_c_and_keeps_the_chance_of_one():
    found = predict_service(workload(0.5, 1), np.ones(1), QueueModel(wait_scale=0.5))
    # M/D/1 at half load, by Pollaczek and Khinchine.
    assert (found.p_wait, found.mean_wait_s) == pytest.approx((0.5, AHT_S / 2), rel=1e-6)


def test_ringing_uses_up_part_of_the_target():
    # Calls that ring for up to 16 s, and 8 s on average, have 12 s of the 20 left to queue in.
    shares = [
        log.answered_in_target.sum() / log.offered.sum()
        for log in (simulated(10, 12, seed, patience_s=120, target_s=12) for seed in range(10))
    ]
    model = QueueModel(Callers(120.0), recording=Recording(ring_s=16))
    assert_mean(shares, predict_service(workload(10, 1), np.full(1, 12), model).service_level)


def test_the_agents_for_a_target_are_the_fewest_that_meet_it():
    loads, model = [0.3, 4, 30, 90], QueueModel(Callers(120.0), Team(0.8, 0.04))
    teams = np.arange(1.0, 160)
    levels = [
        predict_service(workload(load, len(teams), variance=0.02), teams, model).service_level
        for load in loads
    ]
    found = agents_for_target(workload(loads, 4, variance=0.02), model, Settings())
    assert found.tolist() == [teams[level >= 0.8][0] for level in levels]
