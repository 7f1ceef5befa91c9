import math

import numpy as np
import pytest
from scipy import stats

from qedanalytics import InputError
from qedanalytics.queueing._qed.bulk_service import bulk_service, bulk_service_gaussian


def brute_force(demand, capacity, sd, periods, states=900):
    """Solve the chain of the backlog, and count the late items among each period's own."""
    chance = demand / sd**2 if sd else 1
    law = stats.nbinom(demand * chance / (1 - chance), chance) if sd else stats.poisson(demand)
    counts = np.arange(states)
    pmf, moves = law.pmf(counts), np.zeros((states, states))
    for backlog in counts:
        moves[backlog] = np.bincount(
            np.clip(backlog + counts - capacity, 0, states - 1), pmf, states
        )
    balance = moves.T - np.eye(states)
    balance[0] = 1
    steady = np.linalg.solve(balance, counts == 0)
    late = np.clip(counts[:, None] + counts - (periods + 1) * capacity, 0, counts)
    return 1 - steady[0], steady @ counts, 1 - steady @ late @ pmf / demand


@pytest.mark.parametrize(
    ("demand", "capacity", "sd", "periods"),
    [
        (0.3, 1, None, 0),
        (9.7, 10, None, 2),
        (100, 105, None, 0),
        (5, 60, None, 0),
        (40, 48, 15, 1),
        (2, 5, 5, 1),
        (0.5, 40, 3, 0),
    ],
)
def test_against_a_brute_force_solve(demand, capacity, sd, periods):
    found = bulk_service(demand, capacity, demand_sd=sd, target_periods=periods)
    assert found == pytest.approx(brute_force(demand, capacity, sd, periods), rel=1e-7, abs=1e-9)


def test_one_item_a_period_up_to_full_load():
    demand = np.array([0.5, 0.999, 1 - 1e-7])
    found = bulk_service(demand, 1)
    assert found.mean_backlog == pytest.approx(demand**2 / (2 * (1 - demand)), rel=1e-6)
    assert 1 - found.p_backlog == pytest.approx((1 - demand) * np.exp(demand), rel=1e-6)


def test_the_zeta_series_give_the_known_values():
    found = bulk_service_gaussian(10, 10.5, demand_sd=1)
    assert (1 - found.p_backlog, found.mean_backlog) == pytest.approx(
        (0.5293251498, 0.5320627120), abs=1e-10
    )


def test_the_series_and_the_sums_meet():
    for below, above in bulk_service_gaussian(10, [12 - 1e-11, 12], demand_sd=1):
        assert below == pytest.approx(above, abs=1e-11)


@pytest.mark.parametrize("dispersion", [1, 2])
def test_the_gaussian_error_halves_as_demand_quadruples(dispersion):
    demand = np.array([10_000, 40_000])
    sd = dispersion * np.sqrt(demand)
    exact = bulk_service(demand, demand + sd / 2, demand_sd=sd)
    errors = np.array(bulk_service_gaussian(demand, demand + sd / 2, demand_sd=sd)) / exact[:2] - 1
    assert errors[:, 0] / errors[:, 1] == pytest.approx(2, abs=0.05)


def test_edges():
    assert bulk_service(0, 0) == (0, 0, 1)
    assert bulk_service(5, 5) == (1, math.inf, 0)
    assert math.isnan(bulk_service(math.nan, 5).p_backlog)
    with pytest.raises(InputError, match="at least the Poisson 10"):
        bulk_service(100, 110, demand_sd=5)
    with pytest.raises(InputError, match="whole number"):
        bulk_service(100, 110.5)
