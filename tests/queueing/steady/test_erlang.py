import itertools
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import expm

from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.erlang import erlang, required_agents, scheduled_agents


def brute_force(rate, aht_s, agents, patience_s, lines, target_s):
    """Every state's weight, and a tagged caller's walk to the front by matrix exponential."""
    states = np.arange(lines + 1)
    waiting = np.maximum(states - agents, 0)
    down = (states - waiting) / aht_s + waiting / patience_s
    logs = np.append(0, np.cumsum(np.log(rate / down[1:])))
    p = np.exp(logs - logs.max())
    p /= p.sum()
    advance = agents / aht_s + np.arange(lines - agents) / patience_s
    walk = np.diag(np.append(0, -advance - 1 / patience_s)) + np.diag(advance, -1)
    in_time = expm(walk * target_s)[1:, 0]
    return (
        p[-1],
        p[agents:-1].sum(),
        p @ waiting / patience_s / rate,
        p[:agents].sum() + p[agents:-1] @ in_time,
        p @ waiting / rate / p[:-1].sum(),
        p @ (states - waiting) / agents,
    )


def test_reference_table():
    table = np.loadtxt(Path(__file__).with_name("erlang_reference.txt")).T
    calls, minutes, aht_s, patience_s, agents, lines = table[:6]
    found = np.array(
        erlang(calls / minutes / 60, aht_s, agents, patience_s=patience_s, lines=lines)
    )
    known = ~np.isnan(table[6:])
    assert found[known] == pytest.approx(table[6:][known], rel=0, abs=1e-9)


@pytest.mark.parametrize("patience_s", [0.5, 40, 300, 1e4, 1e7, inf])
@pytest.mark.parametrize("agents", [1, 7, 150])
def test_finite_lines_match_brute_force(agents, patience_s):
    grid = itertools.product([0.02, 0.9, 1, 1.3, 6], [0, 1, 9, 130], [0, 20, 400])
    for utilisation, room, target_s in grid:
        rate, lines = utilisation * agents / 180, agents + room
        found = erlang(rate, 180, agents, patience_s=patience_s, lines=lines, target_s=target_s)
        wanted = brute_force(rate, 180, agents, patience_s, lines, target_s)
        assert found == pytest.approx(wanted, rel=1e-9, abs=1e-10)


def test_ample_lines_and_patience_tend_to_erlang_c_in_a_huge_centre():
    plain = erlang(19_990 / 180, 180, 20_000)
    assert erlang(19_990 / 180, 180, 20_000, lines=200_000) == pytest.approx(plain, abs=1e-8)
    patient = erlang(19_990 / 180, 180, 20_000, patience_s=1e10)
    assert patient == pytest.approx(tuple(plain), rel=1e-4, abs=1e-8)


@pytest.mark.parametrize(
    ("rate", "agents", "options", "wanted"),
    [
        (0, 5, {}, (0, 0, 0, 1, 0, 0)),
        (0, 0, {}, (0, 0, 0, 1, 0, 0)),
        (1, 0, {}, (0, 1, 0, 0, inf, 1)),
        (1, 0, {"patience_s": 30}, (0, 1, 1, 0, 30, 1)),
        (1, 0, {"lines": 4}, (1, 0, 0, 0, inf, 1)),
        (1, 100, {}, (0, 1, 0, 0, inf, 1)),
        (1, 60.5, {}, (0, 1, 0, 0, inf, 1)),
        (0.01, 1, {"patience_s": 0}, (0, 0.5, 0.5, 0.5, 0, 0.5)),
        (0.01, 5, {"lines": 1}, (0.5, 0, 0, 0.5, 0, 0.1)),
        (0.01, 20_000, {"patience_s": 30}, (0, 0, 0, 1, 0, 5e-5)),
    ],
)
def test_edges(rate, agents, options, wanted):
    assert erlang(rate, 100, agents, **options) == pytest.approx(wanted)


def test_extreme_arguments_give_shares():
    rate, agents, patience_s, lines, target_s = np.ix_(
        [1e-200, 1e-6, 0.05, 30],
        [0, 0.5, 9, 5400, 1e12],
        [0, 1e-3, 300, 1e7, 1e300],
        [1, 12, 9000, 1e15, inf],
        [0, 1e-9, 20, 1e6],
    )
    found = erlang(rate, 180, agents, patience_s=patience_s, lines=lines, target_s=target_s)
    shares = np.array([*found[:4], found.occupancy])
    assert ((shares >= 0) & (shares <= 1)).all()
    assert (found.mean_wait_s >= 0).all()
    assert (found.p_block + found.p_abandon + found.service_level <= 1 + 1e-9).all()


def test_fractional_agents_mix_their_neighbours():
    below, between, above = np.transpose(erlang(0.05, 180, [10, 10.25, 11], patience_s=300))
    assert between == pytest.approx(0.75 * below + 0.25 * above)


def test_shapes_and_missing_values():
    assert type(erlang(0.05, 180, 12).p_wait) is float
    assert erlang([], 180, 12).p_wait.shape == (0,)
    found = erlang([[0.05], [nan]], 180, [11, 12, nan]).p_wait
    assert np.isnan(found).tolist() == [[False, False, True], [True] * 3]


def test_staffing_figures():
    loads = np.array([10, 100, 1000, 5000])
    assert required_agents(loads / 180, 180, patience_s=300).tolist() == [13, 102, 959, 4732]
    assert required_agents(loads / 180, 180).tolist() == [14, 107, 1011, 5013]
    assert required_agents(0, 180) == 0
    assert required_agents(1, 180, lines=50) == required_agents(1, 180, service_level=1) == inf


def test_required_agents_are_the_fewest():
    rate, patience_s, lines, share, target_s = np.ix_(
        [1e-5, 0.01, 0.3, 12], [0, 20, 300, inf], [3, 60, inf], [0.05, 0.8, 0.9999], [0, 20, 900]
    )
    system = {"patience_s": patience_s, "lines": lines, "target_s": target_s}
    agents = required_agents(rate, 180, service_level=share, **system)
    tried = np.minimum(agents, 1e6)
    assert ((erlang(rate, 180, tried, **system).service_level >= share) == (agents < inf)).all()
    assert (erlang(rate, 180, tried - 1, **system).service_level < share).all()


def test_shrinkage_rounds_up_only_real_fractions():
    assert scheduled_agents(21, 0.3) == 30
    assert scheduled_agents([0, 22, inf], 0.3).tolist() == [0, 32, inf]


@pytest.mark.parametrize(
    "wrong",
    [{"arrival_rate": -1}, {"aht_s": 0}, {"agents": "many"}, {"lines": 2.5}, {"patience_s": -1}],
)
def test_bad_arguments_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        erlang(**{"arrival_rate": 1, "aht_s": 180, "agents": 5, **wrong})
