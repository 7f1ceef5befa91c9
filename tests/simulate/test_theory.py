"""The simulator against queueing theory, within confidence intervals from batch means."""

from math import inf

import numpy as np
import polars as pl
import pytest
from scipy import stats

from qedanalytics.queueing import erlang
from qedanalytics.simulate._from_rates import simulate_steps

LAWS = ["exponential", "lognormal", "gamma", "hyperexponential", "uniform", "deterministic"]


def steady(rate, agents, hours=2020, **options):
    simulation = simulate_steps(np.full(hours, rate), agents, step_minutes=60, seed=7, **options)
    return simulation.intervals[20:].fill_null(0)


def assert_ratio(numerator, denominator, wanted):
    top, bottom = (
        np.reshape(np.asarray(x), (40, -1)).sum(axis=1) for x in (numerator, denominator)
    )
    errors = top - wanted * bottom
    assert abs(errors.mean()) <= stats.t.ppf(0.9999, 39) * stats.sem(errors)
    assert stats.sem(errors) <= 0.05 * wanted * bottom.mean()


@pytest.mark.parametrize(
    ("agents", "patience_s", "lines"), [(12, inf, inf), (10, 300, inf), (9, 300, 14), (9, inf, 20)]
)
def test_markov_queues_match_erlang(agents, patience_s, lines):
    system = {"aht_s": 180, "patience_s": patience_s, "lines": lines}
    log = steady(10 / 180, agents, **system)
    theory = erlang(10 / 180, agents=agents, **system)
    waited_s = log["asa_s"] * log["answered"] + log["abandon_time_s"] * log["abandoned"]
    assert_ratio(log["blocked"], log["offered"], theory.p_block)
    assert_ratio(log["abandoned"], log["offered"], theory.p_abandon)
    assert_ratio(log["answered_in_target"], log["offered"], theory.service_level)
    assert_ratio(waited_s, log["offered"] - log["blocked"], theory.mean_wait_s)
    assert_ratio(log["aht_s"] * log["answered"], log["agents"] * 3600, theory.occupancy)


@pytest.mark.parametrize("law", LAWS)
def test_loss_depends_only_on_the_mean_handle_time(law):
    log = steady(5 / 180, 6, aht_s=180, handle_law=law, lines=6)
    assert_ratio(log["blocked"], log["offered"], erlang(5 / 180, 180, 6, lines=6).p_block)


@pytest.mark.parametrize(
    ("law", "variance"), list(zip(LAWS, [1, 1, 0.5, 3, 1 / 3, 0], strict=True))
)
def test_one_agent_matches_pollaczek_khinchine(law, variance):
    log = steady(0.05, 1, aht_s=10, handle_law=law)
    assert_ratio(log["asa_s"] * log["answered"], log["answered"], 10 * (1 + variance) / 2)


def test_longest_queue_matches_its_exact_law():
    log = steady(0.3, 100, aht_s=300, patience_s=300)
    assert_ratio(log["max_queue"] <= 15, np.ones(len(log)), 0.7151669325)
    assert_ratio(log["max_wait_s"] <= 40, np.ones(len(log)), 0.581138)


def test_arrivals_are_poisson():
    calls = simulate_steps([0.01] * 2000, 5, aht_s=60, step_minutes=5, seed=3).calls
    gaps_s = calls["arrived_at"].diff().drop_nulls().cast(pl.Int64) / 1e6
    assert stats.kstest(gaps_s.to_numpy(), stats.expon(scale=100).cdf).pvalue > 1e-4


def test_samplers_set_the_durations():
    log = steady(
        0.1,
        1,
        hours=30,
        aht_s=1,
        handle_law=lambda rng, size: np.full(size, 77.0),
        patience_law=lambda rng, size: np.full(size, 30.0),
    )
    assert log["aht_s"].to_numpy() == pytest.approx(77)
    assert log["abandon_time_s"].to_numpy() == pytest.approx(30)
    assert log["max_wait_s"].max() == 30
