from math import pi, sin

import numpy as np
import pytest
from scipy.stats import poisson

from qedanalytics import InputError
from qedanalytics.queueing import time_varying_delay, time_varying_staffing
from tests.queueing.tables import assert_matches, table


def wave(time):
    return 30 + 20 * sin(2 * pi * time / 24)


@pytest.mark.parametrize("rule", ["mol", "psa"])
def test_the_tutorials_example_matches_the_reference(rule):
    expected = table("time_varying").filter(rule=rule).to_dict(as_series=False)
    day = {"step_s": 0.25, "cyclic": True}
    found = time_varying_staffing(wave, 2, p_wait=0.3, steps=96, rule=rule, **day)
    assert_matches(found, expected)
    # The reference is the fourth day, from the offered load (4.6) at midnight.
    midnight = 60 - 20 * (pi / 12) / (1 / 4 + (pi / 12) ** 2)
    days = time_varying_delay(wave, 2, np.tile(found.agents, 4), step_s=0.25, initial_load=midnight)
    assert days[-96:] == pytest.approx(expected["p_wait"], rel=1e-6)
    assert time_varying_delay(wave, 2, found.agents, **day) == pytest.approx(days[-96:], rel=3e-4)


def test_steps_are_a_function_that_is_constant_in_each():
    rates, step = [0.1, 0.3, 0.0, 0.2], {"step_s": 1800, "p_wait": 0.2}
    listed = time_varying_staffing(rates, 300, **step)
    called = time_varying_staffing(lambda t: rates[int(t // 1800)], 300, steps=4, **step)
    assert listed.offered_load == pytest.approx(called.offered_load)


def test_with_patience_as_long_as_a_call_the_calls_present_are_poisson():
    times = (np.arange(4000) + 0.5) / 1000
    waits = (
        poisson.sf(np.repeat([14, 19], 2000), 20 * -np.expm1(-times)).reshape(2, -1).mean(axis=1)
    )
    found = time_varying_delay([20, 20, 0], 1, [15, 20, 5], step_s=2, patience_s=1)
    assert found[:2] == pytest.approx(waits, rel=1e-5)
    assert np.isnan(found[2])


def test_a_cycle_that_cannot_keep_up_is_refused():
    with pytest.raises(InputError, match="not settled"):
        time_varying_delay([3], 1, [2], step_s=1, cyclic=True)
