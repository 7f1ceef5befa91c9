from math import inf

import numpy as np
import pytest

from qedanalytics import InputError
from qedanalytics.queueing import erlang, redials, redials_fixed_point, two_priorities
from tests.queueing.tables import assert_matches, rows, table


@rows("redials")
def test_redials_match_the_reference(row):
    solve = redials if row["method"] == "exact" else redials_fixed_point
    more = {name: row[name] for name in ("p_redial", "redial_s", "patience_s", "lines")}
    assert_matches(solve(row["fresh_load"] / 180, 180, row["agents"], **more), row)


def test_slow_redials_to_a_large_team_are_the_fixed_point():
    case = {"p_redial": 0.6, "redial_s": 9000, "patience_s": 200}
    exact, limit = (
        solve(100 / 180, 180, 100.5, **case) for solve in (redials, redials_fixed_point)
    )
    assert list(exact) == pytest.approx(list(limit), rel=0.02)


def test_callers_with_no_patience_redial_as_blocked_ones_do():
    case = {"p_redial": 0.8, "redial_s": 30}
    hasty, blocked = (
        redials(4 / 180, 180, 5, **case, **x) for x in ({"patience_s": 0}, {"lines": 5})
    )
    assert (hasty.p_abandon, hasty.p_block) == (blocked.p_block, 0)


@pytest.mark.parametrize("load", [0, 9, 11])
def test_where_no_attempt_fails_nobody_redials(load):
    assert redials(load, 1, 10, p_redial=0.5, redial_s=9)[:6] == pytest.approx(erlang(load, 1, 10))


def test_redials_beyond_the_limits_are_refused():
    with pytest.raises(InputError, match=r"500,000 states.*redials_fixed_point"):
        redials(9000, 1, 6000, p_redial=0.9, redial_s=20, patience_s=2)
    with pytest.raises(InputError, match="without end"):
        redials_fixed_point(11, 1, 10, p_redial=1, redial_s=1, patience_s=1)


@pytest.mark.parametrize("case", table("priority").partition_by("case"))
def test_priorities_match_the_reference(case):
    found = two_priorities(
        case["load"] / 180, 180, case["agents"][0], patience_s=case["patience_s"]
    )
    assert_matches(found, case.to_dict(as_series=False))


@pytest.mark.parametrize("loads", [(30, 75), (0, 105), (105, 0), (0, 0)])
def test_with_equal_patience_the_classes_add_up_to_erlang_a(loads):
    found = two_priorities(loads, 1, 100.5, patience_s=2, target_s=0.1)
    whole = erlang(sum(loads), 1, 100.5, patience_s=2, target_s=0.1)
    assert found.p_abandon @ loads == pytest.approx(whole.p_abandon * sum(loads))
    assert found.occupancy.sum() == pytest.approx(whole.occupancy)
    if not all(loads):
        assert found.service_level[np.argmax(loads)] == pytest.approx(whole.service_level)


def test_the_first_class_is_served_though_the_second_cannot_keep_up():
    found = two_priorities([4, 7], 1, 10, target_s=0.5)
    assert found.mean_wait_s.tolist() == pytest.approx([1 / 6, inf])
    assert found.service_level.tolist() == pytest.approx([1 - np.exp(-3), 0])
    assert two_priorities([11, 1], 1, 10, patience_s=[inf, 3]).p_abandon.tolist() == [0, 1]
    with pytest.raises(InputError, match="500,000 states"):
        two_priorities([5, 4.9999], 1, 10)
