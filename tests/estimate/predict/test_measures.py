import numpy as np
import pytest

from qedanalytics.core.schemas import INTERVAL_VALUES
from qedanalytics.estimate import (
    MEASURES,
    Callers,
    QueueModel,
    Recording,
    observed_maxima,
    score_hours,
)
from qedanalytics.simulate import simulate_steps
from tests.estimate.known import AHT_S, IDLE, QUEUE, WAIT, assert_mean, known_hours, maxima, series

each_measure = pytest.mark.parametrize(
    "row", range(len(MEASURES)), ids=[m.column for m in MEASURES]
)


def scored(load, agents, observed, **recording):
    hourly = known_hours(load, np.full(2 * observed.shape[1], agents))
    return score_hours(
        hourly, QueueModel(Callers(120.0), recording=Recording(**recording)), observed
    )


@each_measure
def test_a_measure_is_the_hourly_maximum_of_its_column(row):
    column = MEASURES[row].column
    assert column in INTERVAL_VALUES
    log = series(offered=[9, 9, 9, 9, 9, 0], **{column: [3, 7, 5, None, 2, None]})
    assert observed_maxima(log)[row] == pytest.approx([7, np.nan, 2], nan_ok=True)


@each_measure
def test_a_measure_moves_with_congestion_as_it_says(row):
    short, ample = (maxima(10, agents, 0, patience_s=120)[row].mean() for agents in (9, 14))
    assert np.sign(short - ample) == MEASURES[row].congestion


@each_measure
def test_the_law_of_a_measure_is_that_of_a_simulated_queue(row):
    moments = []
    for seed in range(8):
        normal = scored(20, 21, maxima(20, 21, seed, days=5, patience_s=120)[:, 1:]).normal[row]
        moments.append((normal.mean(), normal.std()))
    assert_mean(moments, [0, 1], bias=0.04)  # scores at mid-step are a little too narrow


@each_measure
def test_a_measure_is_worded_with_its_value_and_side(row):
    seen = MEASURES[row].wording.seen
    assert "41" in seen(41, False)
    assert seen(41, True) != seen(41, False)


def test_ringing_raises_no_flags_in_a_calm_queue():
    rng, observed = np.random.default_rng(0), np.full((3, 200), np.nan)
    for hour in range(200):  # every call is answered after ringing for 4 to 8 s
        arrived_s = np.sort(rng.uniform(0, 3600, rng.poisson(400)))
        ring_s = rng.uniform(4, 8, len(arrived_s))
        answered = np.searchsorted(np.sort(arrived_s + ring_s), arrived_s)
        observed[QUEUE, hour] = (np.arange(len(arrived_s)) + 1 - answered).max()
        observed[WAIT, hour] = ring_s.max()
    flagged = scored(20, 50, observed, ring_s=8).p_value[[QUEUE, WAIT]] < 0.01
    assert flagged.mean(axis=1).max() <= 0.01
    assert (scored(20, 50, 3 * observed, ring_s=8).p_value[[QUEUE, WAIT]] < 0.01).all()


def test_a_shift_that_overlaps_the_next_raises_few_idle_flags():
    # In one hour of 12, one or two agents more are on duty for five minutes, and are seen idle.
    rng = np.random.default_rng(0)
    agents = np.full((2400, 12), 4)
    agents[::12, 6] += rng.integers(1, 3, 200)
    log = simulate_steps(
        0.5 / AHT_S, agents.ravel(), aht_s=AHT_S, step_minutes=5, interval_minutes=30, seed=rng
    )
    observed = observed_maxima(series(log.intervals))
    assert (observed[IDLE] > 4).mean() > 0.05
    assert (scored(0.5, 4, observed, resting_is_idle=True).p_value[IDLE] < 0.01).mean() <= 0.01
    assert (scored(0.5, 4, observed[:, :9] + 3, resting_is_idle=True).p_value[IDLE] < 0.01).all()


@pytest.mark.parametrize(("agents", "flagged"), [(1, False), (3, True)])
def test_only_a_lone_agent_may_never_be_seen_idle(agents, flagged):
    p_value = scored(0.1, agents, np.zeros((3, 1)), resting_is_idle=True).p_value[IDLE, 0]
    assert (p_value < 0.01) == flagged
