import numpy as np
import pytest

from qedanalytics import InputError
from qedanalytics.queueing import (
    erlang,
    load_balancing,
    loss_network,
    loss_network_fixed_point,
    strategic_callers,
)
from tests.queueing.tables import assert_matches, rows, table


def numbers(text):
    return list(map(float, text.split()))


@pytest.mark.parametrize("case", table("loss_network").partition_by("network"))
def test_networks_match_the_reference(case):
    links = {
        "capacities": numbers(case["capacities"][0]),
        "routes": list(map(numbers, case["links_used"])),
    }
    exact, near = (
        solve(case["load"], 1, **links) for solve in (loss_network, loss_network_fixed_point)
    )
    assert exact.p_block == pytest.approx(case["p_block_exact"].to_list(), rel=1e-6)
    assert near.p_block == pytest.approx(case["p_block_fixed_point"].to_list(), rel=1e-6)
    assert near.link_blocking == pytest.approx(numbers(case["link_blocking"][0]), rel=1e-6)


def test_overloaded_routes_over_one_link_are_erlang_b():
    found = loss_network([900, 0, 1000, 1100], 1, capacities=[1000], routes=[[1]] * 4)
    assert found.p_block == pytest.approx([erlang(3000, 1, 1000, lines=1000).p_block] * 4)


def test_a_large_network_is_refused_and_has_a_fixed_point():
    links = {"capacities": [400] * 3, "routes": np.eye(3)}
    with pytest.raises(InputError, match="3,000,000 states"):
        loss_network(390, 1, **links)
    alone = erlang(390, 1, 400, lines=400).p_block
    assert loss_network_fixed_point(390, 1, **links).p_block == pytest.approx([alone] * 3)


@rows("load_balancing")
def test_load_balancing_matches_the_reference(row):
    more = {name: row[name] for name in ("policy", "patience_s")}
    found = load_balancing(row["load"] / 180, 180, row["agents"], **more)
    assert_matches(found, row, 1e-5 if row["cut_mass"] > 1e-10 else 1e-6)


def test_a_large_team_is_refused_where_its_queues_depend_on_each_other():
    with pytest.raises(InputError, match="40 agents and 25,000 states"):
        load_balancing(90, 1, 100, policy="jsq")
    # Dealt in turn to so many, calls come at nearly fixed gaps: D/M/1 has sigma = 0.2032.
    assert load_balancing(250, 1, 500, policy="round_robin").p_wait == pytest.approx(
        0.2032, abs=2e-3
    )


@rows("strategic")
def test_strategic_callers_match_the_reference(row):
    together = row["users"] == "cooperative"
    found = strategic_callers(row["market"], value=row["value"], revenue=2, cooperative=together)
    assert found.agents == row["agents"]
    assert_matches(found, row, 1e-4)


@pytest.mark.parametrize("revenue", [0.9, 1.1, 1.3, 4])
def test_the_firm_does_as_well_as_a_search_of_every_team(revenue):
    rates, teams = np.linspace(0.001, 20, 20_000), np.arange(1, 45)[:, None]
    gains = rates * (0.3 - erlang(rates, 1, teams).mean_wait_s)
    best = max((revenue * rates[gains.argmax(axis=1)] - teams[:, 0]).max(), 0)
    found = strategic_callers(20, value=0.3, revenue=revenue, cooperative=True)
    assert found.profit == pytest.approx(best, abs=0.01)
