"""No formula answers a wrong argument with a wrong number, or with a raw Python error."""

import inspect
import pickle
from datetime import date, timedelta
from math import inf, isnan

import numpy as np
import pandas as pd
import polars as pl
import pytest

from qedanalytics import InputError, queueing
from qedanalytics.queueing import AdmissionPolicy as Policy

GOOD = {
    "arrival_rate": 0.05,
    "aht_s": 180,
    "agents": 12,
    "lines": 20,
    "policy": Policy.erlang_a(1),
    "patience": queueing.PatienceCurve([0], [0.01]),
    "generator": [[-1, 1], [1, -1]],
    "transition": [[0.7, 0.3], [0.3, 0.7]],
    "measure": "max_queue",
    "capacities": [12],
    "routes": [[1]],
    "demand": 9,
    "capacity": 12,
    "step_s": 900,
    "redial_s": 60,
    "arrival_rate_sd": 0.005,
    **dict.fromkeys(["p_wait", "p_exceed", "p_block", "p_redial", "shrinkage", "x", "gamma"], 0.2),
    **dict.fromkeys(
        ["cost_ratio", "capacity_cost", "abandon_cost", "wait_cost", "holding_cost"], 1
    ),
    **dict.fromkeys(["market", "value", "revenue"], 5),
}
OWN = {
    "admissible_load": {"p_delay": 0.4},
    "admissible_load_qed": {"p_delay": 0.4},
    "agents_for_goals": {"p_wait": 0.2},
    "load_balancing": {"policy": "round_robin"},
    "modulated_erlang_slow": {"generator": [[-1e-5, 1e-5], [1e-5, -1e-5]]},
    "time_varying_delay": {"arrival_rate": [0.05], "agents": [12]},
    "time_varying_staffing": {"arrival_rate": lambda time_s: 0.05, "steps": 2},
    "two_priorities": {"arrival_rate": [0.02, 0.03]},
}
FUNCTIONS = [name for name in queueing.__all__ if inspect.isfunction(getattr(queueing, name))]
THREE_MINUTES = timedelta(minutes=3)


def question(name):
    """A function, sound values for the arguments that it needs, and all its parameters."""
    function = getattr(queueing, name)
    parameters = inspect.signature(function).parameters
    needed = {key: GOOD[key] for key, each in parameters.items() if each.default is each.empty}
    return function, needed | OWN.get(name, {}), parameters


def comparable(result):
    return repr(result.band() if hasattr(result, "band") else result)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_error_names_the_argument_at_fault(name):
    function, good, parameters = question(name)
    function(**good)
    for key in (key for key, each in parameters.items() if not isinstance(each.default, bool)):
        wrongs = ["many", date(2025, 3, 4), np.datetime64("2025-03-04"), 1j, [[1], [1, 2]], {}]
        wrongs += [] if key.endswith("_s") else [THREE_MINUTES, np.timedelta64(3, "m")]
        for wrong in [*wrongs, -inf]:
            with pytest.raises(InputError, match=rf"\b{key}\b"):
                function(**good | {key: wrong})


@pytest.mark.parametrize("name", FUNCTIONS)
def test_an_odd_value_is_answered_or_refused(name):
    function, good, parameters = question(name)
    for key in (key for key, each in parameters.items() if not isinstance(each.default, bool)):
        for odd in (None, np.nan, inf, 0, 0.5, [], [[1, 1]]):
            try:
                function(**good | {key: odd})
            except InputError as error:
                assert not any(
                    word in str(error) for word in ("team must", "whole_", "some_", "mean_cap")
                )


@pytest.mark.parametrize("name", FUNCTIONS)
def test_times_may_be_timedeltas_and_no_limit_none(name):
    function, good, parameters = question(name)
    for key in parameters:
        pairs = [(THREE_MINUTES, 180)] * key.endswith("_s")
        pairs += [(None, inf)] * (key in ("patience_s", "lines") and parameters[key].default == inf)
        for given, meant in pairs:
            found, expected = (function(**good | {key: value}) for value in (given, meant))
            assert comparable(found) == comparable(expected), key


@pytest.mark.parametrize(
    "aht",
    [
        pd.Series([THREE_MINUTES, None]),
        pd.Series([THREE_MINUTES, None], dtype="timedelta64[s]"),
        pd.Series([THREE_MINUTES, None], dtype="duration[ms][pyarrow]"),
        pd.Series([180, None], dtype="Int64"),
        pl.Series([THREE_MINUTES, None]),
        np.array([3, "NaT"], "timedelta64[m]"),
        np.ma.array([180, 1], mask=[False, True]),
        [pd.Timedelta(minutes=3), pd.NaT],
    ],
)
def test_a_column_of_durations_is_read_in_seconds(aht):
    np.testing.assert_equal(queueing.required_agents(0.05, aht, patience_s=300), [12, np.nan])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_shows_a_short_signature(name):
    annotations = (each.annotation for each in question(name)[2].values())
    assert max(len(inspect.formatannotation(each)) for each in annotations) < 60


@pytest.mark.parametrize(
    "build",
    [
        Policy.erlang_a,
        Policy.modified_drift,
        Policy.scaled_buffer,
        lambda x: Policy.erlang_a(x, local=False),
        lambda x: Policy.from_chances([1 / x]),
    ],
)
def test_policies_compare_equal_and_pickle(build):
    assert pickle.loads(pickle.dumps(build(2))) == build(2.0) != build(3)
    assert len({build(2), build(2)}) == 1


@pytest.mark.parametrize(
    ("drift", "limit"),
    [
        (lambda x: x**3 / (1 + x**3), 1),
        (lambda x: np.exp(x) / (1 + np.exp(x)), 1),
        (lambda x: x / (1 + x**4) ** 0.25, 1),
        (lambda x: np.clip(x - 500, 0, 2), 2),
        (np.log1p, inf),
        (np.exp, inf),
        (np.sqrt, inf),
    ],
)
def test_the_stability_limit_follows_the_drifts_own(drift, limit):
    assert Policy.local_control(drift).stability_limit(10) == pytest.approx(10 + limit * 10**0.5)


def test_a_global_policy_has_the_limit_of_its_slope():
    policy = Policy.global_control(lambda x: 1 - np.sqrt(1 + x**2))
    assert policy.stability_limit(100) == pytest.approx(100 * np.exp(0.1))
    with pytest.raises(InputError, match="drift must be a function"):
        Policy.local_control(lambda x: max(x, 0))


@pytest.mark.parametrize("corrected", [False, True])
def test_an_admissible_load_is_near_the_exact_one_or_refused(corrected):
    policy = Policy.erlang_a(1)
    near = queueing.admissible_load_qed(100, policy, p_reject=0.05, corrected=corrected)
    assert near == pytest.approx(queueing.admissible_load(100, policy, p_reject=0.05), abs=1)
    for far in (0.25 if corrected else 0.4, 0.9):
        with pytest.raises(InputError, match="Use admissible_load"):
            queueing.admissible_load_qed(100, policy, p_reject=far, corrected=corrected)
    assert isnan(queueing.admission_control_qed(500, 1, 100, policy, corrected=corrected).p_reject)


@pytest.mark.parametrize("patience_s", [20, 300, 3000, inf])
def test_gumbel_constants_are_near_the_exact_law_or_missing(patience_s):
    given = 0
    for agents in (70, 90, 100, 110, 120, 140, 170, 250, 2500):
        case = (100 / 180, 180, agents)
        found = queueing.hourly_law_gumbel(*case, patience_s=patience_s)
        for side, location in (("queue", found.queue_location), ("idle", found.idle_location)):
            if not isnan(location):
                low, _, high = queueing.hourly_law(
                    f"max_{side}", *case, patience_s=patience_s
                ).band(1e-3)
                assert low - 1 <= location <= high + 1, (agents, side)
                given += 1
    assert given >= 5
