from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from qedanalytics.core.schemas import call_schema, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.intervals.from_calls import intervals_from_calls

NINE = datetime(2025, 3, 14, 9)


def table(calls):
    """From (arrived, answered, ended, agent, outcome), in seconds after nine."""

    def at(seconds):
        return None if seconds is None else NINE + timedelta(seconds=int(seconds))

    rows = [(at(a), "ab"[n % 2], at(b), at(c), *rest) for n, (a, b, c, *rest) in enumerate(calls)]
    return pl.DataFrame(rows, schema=call_schema(None), orient="row")


@pytest.mark.parametrize("seed", range(4))
def test_the_sweep_matches_a_count_at_every_second(seed):
    random = np.random.default_rng(seed)
    calls = []
    waiting, busy, duty = np.zeros((3, 12000))
    serving = {agent: np.zeros(12000, bool) for agent in "uvwxyz"}
    for arrived in 20 * random.integers(0, 360, 150):  # coarse times, for many ties
        left, ended = arrived + np.cumsum(20 * random.integers([0, 1], [6, 8]))
        agent = random.choice([*serving, None, "gone"])
        waiting[arrived:left] += 1
        if agent == "gone":
            calls.append((arrived, None, left, None, "abandoned"))
            continue
        calls.append((arrived, left, ended, agent, "answered"))
        busy[left:ended] += 1
        (serving[agent] if agent else duty)[left:ended] += True
    for seconds in map(np.flatnonzero, serving.values()):
        duty[seconds] += 1
        for before, after in pairwise(seconds):
            duty[before + 1 : after] += after - before - 1 < 300

    settings = Settings(interval_minutes=5, on_duty_gap_minutes=5)
    intervals = intervals_from_calls(table(calls), settings)
    assert intervals.schema == interval_schema(None)
    assert intervals["offered"].sum() == 150
    for row in intervals.iter_rows(named=True):
        first = (row["start"] - NINE).seconds
        window = slice(first, first + 300)
        waits = [(c if b is None else b) - a for a, b, c, *_ in calls if first <= a < first + 300]
        assert row["offered"] == len(waits)
        assert row["max_wait_s"] == max(waits, default=None)
        assert row["max_queue"] == waiting[window].max()
        assert row["max_idle"] == max(0, (duty - busy)[window].max())
        assert row["agents"] == pytest.approx(duty[window].mean(), abs=1e-6)
        assert row["agents_inferred"]


def test_each_outcome_has_its_own_count_and_time():
    calls = [
        (0, 20, 120, None, "answered"),
        (0, 30, None, None, "answered"),
        (1, None, 3, None, "abandoned"),
        (2, None, 12, None, "abandoned"),
        (3, None, None, None, "abandoned"),
        (4, None, 64, None, "diverted"),
        (5, None, 500, None, "blocked"),
    ]
    assert intervals_from_calls(table(calls), Settings()).row(0, named=True) == {
        **{"start": NINE, "queue": "all", "interval_s": 1800, "offered": 7, "answered": 2},
        **{"abandoned": 3, "diverted": 1, "blocked": 1, "short_abandoned": 1},
        **{"answered_in_target": 1, "target_s": 20, "aht_s": 100, "asa_s": 25},
        **{"abandon_time_s": 6, "divert_time_s": 60, "agents": None, "agents_inferred": False},
        **{"lines": None, "max_queue": 4, "max_idle": None, "max_wait_s": 60},
    }


def test_days_with_calls_are_whole_and_days_without_are_missing():
    calls = [(86400 * day, None, None, None, "abandoned") for day in (0, 1, 3)]
    intervals = intervals_from_calls(table(calls), Settings(interval_minutes=60))
    assert intervals["start"].dt.day().to_list() == [14] * 15 + [15] * 24 + [17] * 10


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Amsterdam", datetime(2025, 3, 30), 23),
        ("Europe/Amsterdam", datetime(2025, 10, 26), 25),
        ("America/Santiago", datetime(2025, 9, 7), 23),
        ("America/Havana", datetime(2025, 11, 2), 25),
        ("Asia/Kathmandu", datetime(2025, 3, 30), 24),
    ],
)
def test_every_local_hour_has_one_row(zone, day, hours):
    span = day - timedelta(2), day + timedelta(2)
    at = pl.datetime_range(*span, "10m", time_zone="UTC", eager=True).dt.convert_time_zone(zone)
    calls = pl.select(arrived_at=at, queue=pl.lit("a"), answered_at=at, ended_at=at)
    calls = calls.with_columns(agent=pl.lit("x"), outcome=pl.lit("answered"))
    intervals = intervals_from_calls(calls, Settings(interval_minutes=60))
    assert intervals.filter(pl.col("start").dt.day() == day.day)["offered"].to_list() == [6] * hours
    assert (intervals["start"].dt.minute() == 0).all()


def test_no_calls_give_no_intervals():
    assert intervals_from_calls(table([]), Settings()).is_empty()
