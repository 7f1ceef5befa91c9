from datetime import date

import numpy as np
import polars as pl
import pytest

from qedanalytics.estimate import as_date
from tests.estimate.days import DAY, HOUR, OFFICE, WEEKDAY, counts, volume_of, when

CHANGE = date(2025, 2, 17)
SINCE = DAY >= CHANGE


def steps(log, **settings):
    return [as_date(day) for day in volume_of(log, **settings).level.steps]


def hours(log, **settings):
    changes = volume_of(log, **settings).hours.changes
    return [(as_date(first.day), first.opened, len(rest) + 1) for first, *rest in changes]


@pytest.mark.parametrize(("factor", "days"), [(3, 47), (0.5, 49), (1.25, 70)])
def test_a_step_is_dated(factor, days):
    found = [steps(counts(days, when(SINCE, factor), seed=seed)) for seed in range(10)]
    assert sum(each == [CHANGE] for each in found) >= 8
    assert all(abs((day - CHANGE).days) <= 4 for each in found for day in each)


@pytest.mark.parametrize(
    "factor",
    [
        1,
        1.004 ** pl.col("start").dt.ordinal_day(),
        when(DAY.is_between(date(2025, 2, 4), date(2025, 2, 6)), 2),
        when(date(2025, 3, 26) <= DAY, 2),
    ],
    ids=["steady", "growth", "burst", "too recent"],
)
def test_nothing_else_is_a_step(factor):
    assert sum(bool(steps(counts(84, factor, seed=seed, noise=0.1))) for seed in range(20)) <= 1


def test_a_named_event_is_no_step():
    event = {"name": "sale", "first": CHANGE, "last": date(2025, 2, 28)}
    log = counts(84, when(DAY.is_between(event["first"], event["last"]), 2))
    assert (len(steps(log)), steps(log, events=[event])) == (2, [])


def test_a_steady_level_gets_no_drift_and_a_growing_one_does():
    def moving(factor):
        return sum(volume_of(counts(56, factor, seed=seed)).level.moves for seed in range(20))

    assert moving(1) <= 2
    assert moving(1.004 ** pl.col("start").dt.ordinal_day()) >= 18


def test_a_history_that_is_fitted_in_parts_has_one_scale():
    log = counts(1400, when(date(2026, 1, 5) <= DAY, 2), calls=20)
    volume = volume_of(log)
    early, late = volume.factor(volume.table.day[[100, -100]])
    assert (len(volume.level.parts), late / early) == (2, pytest.approx(2, rel=0.06))


@pytest.mark.parametrize("calls", [4, 100])
@pytest.mark.parametrize(
    ("opened", "found"),
    [
        (OFFICE | (SINCE & (WEEKDAY <= 5) & HOUR.is_between(18, 19)), (CHANGE, True, 5)),
        (OFFICE & ~(SINCE & (HOUR >= 16)), (CHANGE, False, 5)),
        (OFFICE & ~(SINCE & (HOUR >= 13) & (WEEKDAY == 5)), (date(2025, 2, 21), False, 1)),
        (OFFICE | (SINCE & (WEEKDAY == 6) & HOUR.is_between(9, 12)), (date(2025, 2, 22), True, 1)),
    ],
    ids=["longer", "shorter", "fridays", "saturdays"],
)
def test_a_change_of_opening_hours_is_dated(opened, found, calls):
    log = counts(70, opened=opened, calls=calls)
    assert hours(log) == hours(log.filter(pl.col("offered") > 0)) == [found]
    assert steps(log) == []


@pytest.mark.parametrize(
    "lost",
    [
        (date(2025, 3, 13) <= DAY) & (HOUR >= 11),
        date(2025, 3, 12) <= DAY,
        DAY.is_between(CHANGE, date(2025, 3, 9)),
    ],
    ids=["two short days", "three empty days", "a shutdown"],
)
def test_a_few_days_change_no_hours(lost):
    assert hours(counts(70, opened=OFFICE & ~lost)) == []


def test_quiet_nights_change_no_hours():
    rate = pl.when(OFFICE).then(1.0).otherwise(0.07)
    for seed in range(5):
        assert hours(counts(364, rate, calls=15, opened=pl.lit(1), noise=0.3, seed=seed)) == []


def test_hours_that_change_back_are_shut_only_between():
    between = SINCE & (date(2025, 3, 17) > DAY)
    volume = volume_of(counts(98, opened=OFFICE & ~(between & (HOUR >= 16))))
    mondays = volume.table.day[::7]
    shut = volume.hours.shut(mondays, np.full(14, 33))
    assert shut.tolist() == [False] * 6 + [True] * 4 + [False] * 4
