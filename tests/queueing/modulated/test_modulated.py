"""The modulated queue against tables, a sparse solve, the paper's closed form and its limits."""

import math

import numpy as np
import pytest
from scipy import sparse
from scipy.integrate import quad_vec
from scipy.linalg import expm, null_space
from scipy.sparse.linalg import spsolve

from qedanalytics.core.errors import InputError
from qedanalytics.queueing import modulated_required_agents, modulated_service_level
from qedanalytics.queueing._modulated.exact import modulated_erlang
from qedanalytics.queueing._modulated.time_scales import (
    modulated_erlang_fast,
    modulated_erlang_slow,
)
from qedanalytics.queueing._steady.erlang import erlang
from qedanalytics.solvers.markov_chain import deviation_matrix, generator_from_transition

TWO = np.array([[-1.0, 1], [2, -2]])
THREE = np.array([[-10, 5, 5], [1, -2, 1], [1, 8, -9]])
FOUR = np.array([[-3, 1, 2, 0], [1, -2, 0, 1], [0, 4, -5, 1], [2, 0, 1, -3]])
# Arrival rates, service rates, generator, agents, lines, abandon rate, p_block, p_wait, p_abandon.
REFERENCE = [
    ([2.0727, 2.0727, 2.0727], [1, 1, 1], THREE, 5, 5, 0, 0.04090883341, 0, 0),
    ([12, 4, 8], [3, 5, 1], THREE, 5, 5, 0, 0.03099133621, 0, 0),
    ([0.682, 2.0727, 3], [1, 1, 1], THREE, 5, 5, 0, 0.04224180739, 0, 0),
    ([120, 20], [1, 1], [[-0.1, 0.1], [0.1, -0.1]], 100, 100, 0, 0.1479119079, 0, 0),
    ([120, 20], [1, 1], [[-1, 1], [1, -1]], 100, 100, 0, 0.07032647242, 0, 0),
    ([120, 20], [1, 1], [[-10, 10], [10, -10]], 100, 100, 0, 0.006830079453, 0, 0),
    ([440, 120], [1, 1], [[-1, 1], [1, -1]], 400, 400, 0, 0.02407525015, 0, 0),
    ([600, 300], [0.6, 1.8], [[-500, 500], [1000, -1000]], 511, 511, 0, 0.0262003014, 0, 0),
    (
        [110, 80],
        [1, 1],
        [[-0.2, 0.2], [0.2, -0.2]],
        100,
        130,
        0.5,
        0.01092901481,
        0.4782607534,
        0.03219554288,
    ),
]


def shares_of(generator):
    vector = null_space(np.transpose(generator))[:, 0]
    return vector / vector.sum()


def sparse_law(arrivals, services, generator, agents, lines, abandon_rate):
    calls = np.arange(1, lines + 1)[:, None]
    down = np.minimum(calls, agents) * services + np.maximum(calls - agents, 0) * abandon_rate
    states = len(generator)
    rates = sparse.kron(sparse.eye(lines + 1), generator) + sparse.diags(
        [np.tile(arrivals, lines), down.ravel()], [states, -states]
    )
    balance = (rates - sparse.diags(np.ravel(rates.sum(axis=1)))).T.tolil()
    pinned = agents * states
    balance[pinned, pinned] += 1
    law = spsolve(balance.tocsc(), 1.0 * (np.arange(balance.shape[0]) == pinned))
    return law.reshape(-1, states) / law.sum()


@pytest.mark.parametrize("row", REFERENCE)
def test_reference_table(row):
    arrivals, services, generator, agents, lines, abandon_rate, *expected = row
    patience_s = 1 / abandon_rate if abandon_rate else math.inf
    result = modulated_erlang(
        arrivals,
        1 / np.array(services),
        agents,
        generator=generator,
        patience_s=patience_s,
        lines=lines,
    )
    assert result[:3] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("agents", [5000, 4800])
@pytest.mark.parametrize("pace", [0.01, 100])
def test_5000_lines_match_a_sparse_solve(agents, pace):
    arrivals, services = np.array([4000.0, 4700, 5200, 6000]), np.array([1, 0.9, 1.1, 1])
    result = modulated_erlang(
        arrivals, 1 / services, agents, generator=pace * FOUR, patience_s=2, lines=5000
    )
    expected = sparse_law(arrivals, services, pace * FOUR, agents, 5000, 0.5)
    assert result.law.min() >= 0
    np.testing.assert_allclose(result.law, expected, rtol=1e-8, atol=1e-13)


def test_nearly_frozen_states_mix_their_erlang_systems():
    arrivals = np.array([0.0, 50, 4900, 20000])
    result = modulated_erlang(arrivals, 1, 5000, generator=1e-14 * FOUR, lines=5000)
    each = erlang(arrivals, 1, 5000, lines=5000).p_block
    assert result.p_block == pytest.approx(np.average(each, weights=shares_of(FOUR) * arrivals))
    np.testing.assert_allclose(result.law.sum(axis=0), shares_of(FOUR), rtol=1e-9)


@pytest.mark.parametrize("lines", [1, 4, 10])
def test_closed_form_14_and_mean_8(lines):
    arrivals, services = np.array([12.0, 4, 8]), np.array([3.0, 5, 1])
    factors = [
        np.diag(arrivals) @ np.linalg.inv(np.diag(i * services) - THREE)
        for i in range(1, lines + 1)
    ]
    product, total = np.eye(3), np.eye(3)
    for level in reversed(range(lines)):
        product = factors[level] @ product
        total += math.comb(lines, level) * product
    full = shares_of(THREE) @ product @ np.linalg.inv(total)
    result = modulated_erlang(arrivals, 1 / services, lines, generator=THREE, lines=lines)
    np.testing.assert_allclose(result.law[-1], full, rtol=1e-9)
    assert result.calls_mean == pytest.approx(((shares_of(THREE) - full) @ factors[0]).sum())


@pytest.mark.parametrize("lines", [5, 12, 30, math.inf])
@pytest.mark.parametrize("patience_s", [0, 90, math.inf])
def test_equal_states_give_erlang(patience_s, lines):
    limits = {"patience_s": patience_s, "lines": lines}
    for rate in (0, 0.05):
        for agents in (0, 0.5, 8, 9.5, 12, 12.25):
            result = modulated_erlang(rate, 190, agents, generator=THREE / 600, **limits)
            expected = erlang(rate, 190, agents, **limits)
            assert result[:5] == pytest.approx((*expected[:3], *expected[4:])), (rate, agents)


def test_unlimited_lines_with_one_overloaded_state():
    result = modulated_erlang([11, 4], 1, 10, generator=TWO / 20)
    law = sparse_law([11.0, 4], np.ones(2), TWO / 20, 10, 4000, 0)
    waiting = np.maximum(np.arange(4001) - 10, 0) @ law.sum(axis=1)
    assert result.mean_wait_s == pytest.approx(waiting / (26 / 3), rel=1e-8)


def test_deviation_matrix_is_its_integral():
    integral = quad_vec(lambda t: expm(THREE * t) - shares_of(THREE), 0, 10)[0]
    np.testing.assert_allclose(deviation_matrix(THREE * 1e-9) * 1e-9, integral, atol=1e-10)


def test_fast_errors_halve_when_the_system_is_four_times_larger():
    errors = []
    for size in (400, 1600, 6400):
        lines = size + math.isqrt(size)
        traffic = [1.2 * size, 0.6 * size], [1 / 0.6, 1 / 1.8], lines
        exact = modulated_erlang(*traffic, generator=size * TWO, lines=lines)
        fast = modulated_erlang_fast(*traffic, generator=size * TWO)
        errors.append(
            [
                fast.p_block / exact.p_block - 1,
                fast.calls_variance / exact.calls_variance - 1,
                (fast.calls_mean - exact.calls_mean) / math.sqrt(size),
            ]
        )
    np.testing.assert_allclose(np.divide(errors[:-1], errors[1:]), 2, rtol=0.1)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("size", [5, 500])
def test_slow_errors_shrink_at_their_order(order, size):
    lines = size * 6 // 5
    traffic, errors = ([2 * size, size], [1, 0.5], lines), []
    for pace in (0.01, 0.005):
        exact = modulated_erlang(*traffic, generator=pace * TWO, lines=lines)
        slow = modulated_erlang_slow(*traffic, generator=pace * TWO, order=order)
        errors.append(np.subtract(slow, [exact.p_block, exact.calls_mean, exact.calls_variance]))
    np.testing.assert_allclose(errors[0] / errors[1], 2 ** (order + 1), rtol=0.05)


@pytest.mark.parametrize("generator", [TWO, THREE, FOUR])
def test_an_embeddable_step_gives_its_generator_back(generator):
    found = generator_from_transition(expm(generator / 4), 900)
    np.testing.assert_allclose(found * 3600, generator, atol=1e-9)


@pytest.mark.parametrize(
    "step",
    [
        [[0.2, 0.8], [0.9, 0.1]],
        [[0.3, 0.7], [0.3, 0.7]],
        [[0.1, 0.9, 0], [0, 0.2, 0.8], [1, 0, 0]],
        [[0.9, 0.1, 0], [0.2, 0.7, 0.1], [0, 0.1, 0.9]],
    ],
    ids=["negative", "singular", "complex", "no shortcut"],
)
def test_a_repaired_generator_is_valid_and_keeps_the_shares(step):
    generator = generator_from_transition(step, 1800)
    law = modulated_erlang(1, 1, 1, generator=generator, lines=1).law
    np.testing.assert_allclose(law.sum(axis=0), shares_of(step - np.eye(len(step))), rtol=1e-9)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"generator": [[0.9, 0.1], [0.2, 0.8]]}, "add up to 0"),
        ({"generator": -TWO}, "add up to 0"),
        ({"generator": [[-1, 1], [0, 0]]}, "reachable"),
        ({"generator": [1, 2]}, "square"),
        ({"arrival_rate": [1, 2, 3]}, "2 states"),
        ({"arrival_rate": [1, math.nan]}, "missing"),
        ({"agents": [3, 4]}, "single number"),
        ({"agents": 1e9}, "levels"),
    ],
)
def test_bad_arguments(change, message):
    with pytest.raises(InputError, match=message):
        modulated_erlang(**{"arrival_rate": 1, "aht_s": 1, "agents": 3, "generator": TWO} | change)


def test_approximations_refuse_what_they_cannot_answer():
    with pytest.raises(InputError, match="lines above"):
        modulated_erlang_fast([9, 12], 1, 8, generator=TWO)
    with pytest.raises(InputError, match="too long"):
        modulated_erlang_fast([110, 70], 1, 100, generator=TWO / 1000)
    with pytest.raises(InputError, match="too fast"):
        modulated_erlang_slow([20, 2], 1, 10, generator=100 * TWO)


HOURLY = {
    "generator": [[-1 / 3600, 1 / 3600], [1 / 3600, -1 / 3600]],
    "patience_s": 120,
    "lines": 130,
}


@pytest.mark.parametrize(
    ("agents", "level"), [(100, 0.797386131), (105, 0.877921438), (107, 0.904288548)]
)
def test_the_service_level_matches_the_reference(agents, level):
    assert modulated_service_level([0.46, 0.62], 180, agents, **HOURLY) == pytest.approx(level)
    assert (
        modulated_required_agents([0.46, 0.62], 180, service_level=level - 1e-6, **HOURLY) == agents
    )


def test_states_that_last_for_ever_are_erlang_a_weighted_by_their_calls():
    rates, aht_s, system = (
        np.array([0.1, 0.2, 0.05]),
        [200, 90, 300],
        {"patience_s": 99, "lines": 30},
    )
    rare = 1e-11 * (1 - 3 * np.eye(3))
    expected = rates @ erlang(rates, aht_s, 19.5, **system).service_level / rates.sum()
    assert modulated_service_level(rates, aht_s, 19.5, generator=rare, **system) == pytest.approx(
        expected
    )
    assert modulated_required_agents(rates, aht_s, generator=rare, lines=9) == math.inf


@pytest.mark.parametrize("jumps", [0.01, 0.02, 0.1, 0.3, 1, 10, 100])
@pytest.mark.parametrize("approximate", [modulated_erlang_fast, modulated_erlang_slow])
def test_an_approximation_is_near_the_truth_or_refused(approximate, jumps):
    generator = [[-jumps, jumps], [jumps, -jumps]]
    exact = modulated_erlang([110, 70], 1, 100, generator=generator, lines=100)
    if (jumps >= 1) == (approximate is modulated_erlang_fast):
        found = approximate([110, 70], 1, 100, generator=generator)
        assert found.p_block == pytest.approx(exact.p_block, rel=0.7)
        assert found.calls_variance == pytest.approx(exact.calls_variance, rel=0.7)
    else:
        with pytest.raises(InputError, match="Use modulated_erlang"):
            approximate([110, 70], 1, 100, generator=generator)
