import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from qedanalytics import InputError
from qedanalytics.queueing._admission.admissible_load import admissible_load, admissible_load_qed
from qedanalytics.queueing._admission.asymptotics import (
    admission_control_density,
    admission_control_qed,
)
from qedanalytics.queueing._admission.controlled_queue import admission_control
from qedanalytics.queueing._admission.policy import AdmissionPolicy
from qedanalytics.queueing._steady.erlang import erlang

# Janssen, van Leeuwaarden and Sanders (2013), Table 1: exact and asymptotic delay at gamma = 0.1
# for theta = 1, 10 and 100. The last cell is misprinted there as 0.09774.
TABLE_1 = {
    1: (0.59343, 0.57277, 0.49415, 0.39305, 0.47591, 0.29172),
    2: (0.55437, 0.54342, 0.41389, 0.34704, 0.38093, 0.23525),
    4: (0.52652, 0.52092, 0.35137, 0.31225, 0.29862, 0.19283),
    8: (0.50691, 0.50410, 0.30732, 0.28658, 0.23226, 0.16172),
    16: (0.49313, 0.49172, 0.27830, 0.26792, 0.18229, 0.13925),
    32: (0.48343, 0.48273, 0.25956, 0.25448, 0.14717, 0.12315),
    64: (0.47660, 0.47625, 0.24735, 0.24487, 0.12407, 0.11169),
    128: (0.47178, 0.47160, 0.23924, 0.23802, 0.10961, 0.10354),
    256: (0.46837, 0.46828, 0.23375, 0.23316, 0.10068, 0.09776),
    512: (0.46597, 0.46592, 0.23000, 0.22970, 0.09506, 0.09367),
    1024: (0.46427, 0.46425, 0.22740, 0.22725, 0.09146, 0.09077),
}
SMOOTH = [
    AdmissionPolicy.modified_drift(1.5),
    AdmissionPolicy.modified_drift(1.5, local=False),
    AdmissionPolicy.erlang_a(2),
    AdmissionPolicy.erlang_a(2, local=False),
    AdmissionPolicy.local_control(lambda x: 0.3 + x**2),
    AdmissionPolicy.global_control(lambda x: -(x**3)),
]


def order(errors, ratio=4):
    """The power of the team's size at which errors fall, where the second team is larger."""
    return np.log(np.abs(errors[..., 0] / errors[..., 1])) / math.log(ratio)


@pytest.mark.parametrize(
    ("column", "theta", "limit"), [(0, 1, 0.46017), (2, 10, 0.22132), (4, 100, 0.08377)]
)
def test_table_1(column, theta, limit):
    agents, printed = np.array(list(TABLE_1)), np.array(list(TABLE_1.values()))
    system = (agents - 0.1 * np.sqrt(agents), 1, agents, AdmissionPolicy.erlang_a(theta))
    asymptotic = admission_control_qed(*system, corrected=True, exact_erlang_b=True)
    assert admission_control(*system).p_delay == pytest.approx(printed[:, column], abs=2e-5)
    assert asymptotic.p_delay == pytest.approx(printed[:, column + 1], abs=2e-5)
    assert admission_control_qed(*system).p_delay == pytest.approx(limit, abs=2e-5)


@pytest.mark.parametrize("policy", SMOOTH)
@pytest.mark.parametrize("gamma", [-0.7, 2])
@pytest.mark.parametrize("exact_erlang_b", [False, True])
@pytest.mark.parametrize(("corrected", "orders"), [(False, [0.5, 1]), (True, [1, 1.5])])
def test_errors_fall_at_the_orders_of_theorem_4_3(policy, gamma, exact_erlang_b, corrected, orders):
    agents = np.array([250_000, 1_000_000])
    system = (agents - gamma * np.sqrt(agents), 1, agents, policy)
    found = admission_control_qed(*system, corrected=corrected, exact_erlang_b=exact_erlang_b)
    errors = np.array(found) - admission_control(*system, target_s=0)[:2]
    if policy is SMOOTH[0] and corrected and exact_erlang_b:  # by (5.2), F has no further terms
        assert errors == pytest.approx(0, abs=1e-10)
    else:
        assert order(errors) == pytest.approx(orders, abs=0.1)


def test_a_scaled_buffer_is_finite_room_and_has_its_limit():
    agents = np.array([10_000, 40_000])
    system = (agents - np.sqrt(agents) / 2, 1, agents)
    policy = AdmissionPolicy.scaled_buffer(1.5)
    exact = admission_control(*system, policy)
    room = erlang(*system, lines=agents + 1.5 * np.sqrt(agents))
    assert exact.p_reject == pytest.approx(room.p_block)
    errors = np.array(admission_control_qed(*system, policy)) - exact[:2]
    assert order(errors) == pytest.approx([0.5, 1], abs=0.05)


@pytest.mark.parametrize("patience_s", [0, 90, math.inf])
@pytest.mark.parametrize(("chances", "lines"), [([0], 10), ([1, 1, 1, 0], 13), ([1], math.inf)])
def test_thresholds_are_the_erlang_models(patience_s, chances, lines):
    system = (np.array([0, 0.01, 9.99999, 14, 900]) / 180, 180, 10)
    found = admission_control(*system, AdmissionPolicy.from_chances(chances), patience_s=patience_s)
    known = erlang(*system, patience_s=patience_s, lines=lines)
    expected = [known.p_block + known.p_wait, known.p_block, *known[2:]]
    assert np.array(found) == pytest.approx(np.array(expected), rel=1e-7, abs=1e-12)


def test_any_policy_against_its_generator():
    load, agents, impatience, target, chances = 4.5, 3, 0.4, 0.7, [0.9, 0.3, 1, 0.5]
    present = np.arange(80)
    waiting = np.maximum(present - agents, 0)
    admit = np.where(present < agents, 1, np.take(chances, waiting, mode="clip"))
    leave = np.minimum(present, agents) + impatience * waiting
    generator = np.diag(load * admit[:-1], 1) + np.diag(leave[1:], -1)
    law = expm(500 * (generator - np.diag(generator.sum(axis=1))))[0]
    # One caller's place in the queue: 0 is answered, and hanging up leaks out.
    moves = np.diag(agents + impatience * present[:-1], -1)
    answered = expm(target * (moves - np.diag(moves.sum(axis=1) + impatience * (present > 0))))
    in_time = answered[np.maximum(present - agents + 1, 0), 0]
    policy = AdmissionPolicy.from_chances(chances)
    found = admission_control(load, 1, agents, policy, patience_s=1 / impatience, target_s=target)
    assert found.p_reject == pytest.approx(law @ (1 - admit))
    assert found.service_level == pytest.approx(law @ (admit * in_time))
    assert found.mean_wait_s == pytest.approx(law @ waiting / (load * law @ admit))


@pytest.mark.parametrize(("local", "limit"), [(True, 120), (False, 100 * math.exp(0.2))])
def test_stability(local, limit):
    policy = AdmissionPolicy.modified_drift(2, local=local)
    assert policy.stability_limit(100) == pytest.approx(limit)
    below, above = admission_control([limit - 0.01, limit + 0.01], 1, 100, policy).mean_wait_s
    assert below < above == math.inf
    assert math.isnan(admission_control_qed(121, 1, 100, policy).p_delay)
    assert AdmissionPolicy.erlang_a(0.01, local=local).stability_limit(100) == math.inf


@pytest.mark.parametrize("policy", [*SMOOTH[::2], AdmissionPolicy.scaled_buffer(1)])
def test_the_density_is_the_limit_of_the_queue(policy):
    x = np.array([0, 0.5])
    chances = policy.chances(np.arange(500), 1e6)
    exact = admission_control(1e6 + 500, 1, 1e6, policy, target_s=0).p_delay
    density = admission_control_density(x, -0.5, policy)
    assert density[1] / density[0] == pytest.approx(np.prod(chances * 1.0005), rel=2e-3)
    free = quad(admission_control_density, -10, 0, args=(-0.5, policy))[0]
    assert 1 - free == pytest.approx(exact, abs=2e-3)


@pytest.mark.parametrize(("corrected", "expected"), [(False, 0), (True, 0.5)])
def test_the_largest_load_and_its_approximations(corrected, expected):
    agents, policy = np.array([2500, 10_000]), AdmissionPolicy.erlang_a(2)
    load = admissible_load(agents, policy, p_delay=0.3, p_reject=0.5)
    assert admission_control(load, 1, agents, policy).p_delay == pytest.approx(0.3)
    errors = admissible_load_qed(agents, policy, p_delay=0.3, corrected=corrected) - load
    assert order(errors) == pytest.approx(expected, abs=0.05)


def test_the_largest_load_stops_at_the_tighter_target_or_at_instability():
    loss = admissible_load(1, AdmissionPolicy.from_chances([0]), p_delay=0.9, p_reject=0.2)
    assert loss == pytest.approx(0.25)
    half = AdmissionPolicy.from_chances([0.5])
    assert admissible_load(10, half, p_reject=0.9) == pytest.approx(20)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda: AdmissionPolicy.from_chances([1, 2]), "share from 0 to 1"),
        (lambda: AdmissionPolicy.from_chances([]), "one share for each"),
        (lambda: AdmissionPolicy.global_control(lambda x: np.exp(-x)), "logarithm"),
        (lambda: AdmissionPolicy.local_control(lambda x: -x).chances(3, 9), "0 or more"),
        (lambda: admission_control(1, 1, 0, SMOOTH[0]), "agents from 1"),
        (lambda: admission_control_qed(1, 1, 2, AdmissionPolicy.from_chances([0])), "no QED"),
        (lambda: admissible_load(5, SMOOTH[0]), "Give a target"),
    ],
)
def test_bad_arguments_get_a_remedy(call, remedy):
    with pytest.raises(InputError, match=remedy):
        call()
