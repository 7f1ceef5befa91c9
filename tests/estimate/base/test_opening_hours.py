from datetime import date

import numpy as np
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.opening_hours import opening_status
from tests.estimate.known import series

SIZE = 14 * 48
HOUR, TUESDAY = [68, 69], list(range(48, 96))  # the hour is Tuesday's from 10:00


def marked(rows, *, offered=30, agents=5.0, usual=30.0, ever_open=True, **settings):
    """The intervals that each mark is on, in two ordinary weeks in which `rows` are changed."""
    changed = np.isin(np.arange(SIZE), rows)
    log = series(offered=np.where(changed, offered, 30), agents=np.where(changed, agents, 5.0))
    status = opening_status(
        log, np.where(changed, usual, 30.0), ~changed | ever_open, Settings(**settings)
    )
    marks = {name: getattr(status, name) for name in ("closed", "holiday", "empty", "unstaffed")}
    marks |= {"no baseline": ~status.has_baseline, "uninformative": ~status.informative}
    return {name: np.flatnonzero(mask).tolist() for name, mask in marks.items() if mask.any()}


CASES = {
    "an ordinary hour": ({}, []),
    "an outage": ({"offered": 0}, ["empty", "uninformative"]),
    "an outage with unknown staffing": (
        {"offered": 0, "agents": np.nan},
        ["empty", "uninformative"],
    ),
    "a closure": ({"offered": 0, "agents": 0}, ["closed", "empty", "unstaffed", "uninformative"]),
    "a quiet hour": ({"offered": 0, "usual": 1}, []),
    "a quiet hour without agents": ({"offered": 0, "usual": 1, "agents": 0}, ["closed"]),
    "calls without agents": ({"agents": 0}, []),
    "a time that never has calls": (
        {"offered": 0, "usual": 0.1, "ever_open": False},
        ["closed", "uninformative"],
    ),
    "calls at such a time": ({"usual": 0.1, "ever_open": False}, ["no baseline", "uninformative"]),
    "no history": ({"usual": np.nan}, ["no baseline", "uninformative"]),
}


@pytest.mark.parametrize("case", CASES)
def test_an_hour_is_classified(case):
    changes, marks = CASES[case]
    assert marked(HOUR, **changes) == dict.fromkeys(marks, HOUR)


def test_a_day_without_calls_is_closed_even_if_staffed():
    assert marked(TUESDAY, offered=0) == dict.fromkeys(
        ["closed", "empty", "uninformative"], TUESDAY
    )


def test_a_holiday_is_open_but_has_no_baseline():
    marks = marked([], holidays=[date(2025, 1, 7)])
    assert marks == dict.fromkeys(["holiday", "no baseline", "uninformative"], TUESDAY)


def test_an_interval_is_open_if_the_settings_open_any_part_of_it():
    closed = marked([], opening_hours={"tue": "10:15-10:45"})["closed"]
    assert sorted(set(range(SIZE)) - set(closed)) == [68, 69, 68 + 336, 69 + 336]
