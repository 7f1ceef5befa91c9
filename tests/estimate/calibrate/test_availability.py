from dataclasses import replace

import numpy as np
import pytest

from qedanalytics.estimate import Callers, QueueModel, Team
from qedanalytics.estimate.calibrate.availability import ASSUMED, fit_to_maxima, fit_to_service
from tests.estimate.known import (
    assert_covers,
    assert_mean,
    known_hours,
    maxima,
    simulated,
    workload,
)

MODEL, WORK = QueueModel(Callers(300.0)), workload(30, 480)
DAY = np.arange(240) // 24


@pytest.mark.parametrize("method", ["service level", "answer speed"])
def test_fit_to_service_finds_the_share_who_work(method):
    logs = [simulated(30, 34, seed, patience_s=300, logged_agents=40) for seed in range(12)]
    if method == "answer speed":
        logs = [replace(log, answered_in_target=np.full(480, np.nan)) for log in logs]
    found = [fit_to_service(log, WORK, MODEL) for log in logs]
    assert {each.method for each in found} == {method}
    assert_covers([each.share for each in found], 0.85)
    assert_mean([each.share.value for each in found], 0.85, bias=0.002)  # the root's tolerance


def test_availability_is_at_most_1():
    log = simulated(30, 34, 0, patience_s=300, logged_agents=30)
    assert fit_to_service(log, WORK, MODEL).share.value == 1


def test_too_few_intervals_leave_availability_assumed():
    log = simulated(30, 34, 0, patience_s=300, logged_agents=40)
    few = replace(log, agents=np.where(np.arange(480) < 23, 40, np.nan))
    assert fit_to_service(few, WORK, MODEL) == ASSUMED


def fitted(working, logged, seed, *, load=30, model=MODEL, fixed=False):
    observed = maxima(load, working, seed, patience_s=300)
    hourly = known_hours(load, np.resize(logged, 480))
    return fit_to_maxima(hourly, observed, DAY, model, fixed=fixed)


def test_fit_to_maxima_finds_the_share_who_work_and_invents_no_spread():
    teams, found = zip(*(fitted(34, 40, seed) for seed in range(6)), strict=True)
    assert_covers([each.share for each in found], 0.85)
    assert_mean([team.availability for team in teams], 0.85)
    assert sum(team.spread > 0 for team in teams) <= 1


def test_fit_to_maxima_finds_the_spread_and_keeps_a_fixed_share():
    model, teams = replace(MODEL, team=Team(0.85)), []
    for seed in range(4):
        working = np.random.default_rng(seed).normal(34, 0.07 * 40, 240).round().repeat(2)
        teams.append(fitted(working, 40, seed, model=model, fixed=True)[0])
    assert {team.availability for team in teams} == {0.85}
    assert_mean([team.spread for team in teams], 0.07)
    assert min(team.spread for team in teams) > 0.035
