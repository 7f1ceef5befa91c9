from datetime import datetime
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.report.metrics.slots import recurring_slots
from qedanalytics.report.metrics.staffing import staffing_by_queue, staffing_in_total

START = pl.col("start").dt
MONDAY_MORNING = (START.weekday() == 1) & START.hour().is_between(9, 10)
FRIDAY_AT_FOUR = (START.weekday() == 5) & (START.hour() == 16)


def roster(planted, seed=0, noise=0.0, weeks=8):
    """Forty agents plus `planted`, against a need that varies by day and by half-hour."""
    starts = pl.datetime_range(datetime(2025, 1, 6), datetime(2025, 4, 6), "30m", eager=True)
    random = np.random.default_rng(seed)
    by_day = random.normal(0, noise, 7 * weeks).repeat(48)
    required = np.round(40 + by_day + random.normal(0, noise, by_day.size))
    spare = pl.col("judged_agents") - pl.col("required_agents")
    margin = 0.05 * pl.col("required_agents")
    verdict = pl.when(spare < -margin).then(pl.lit("under")).when(spare > margin)
    return (
        pl.DataFrame({"start": starts[: by_day.size], "required_agents": required})
        .filter(START.hour().is_between(8, 17))
        .with_columns(queue=pl.lit("a"), interval_s=1800, judged_agents=40.0 + planted)
        .with_columns(verdict=verdict.then(pl.lit("over")).otherwise(pl.lit("right")))
    )


def test_planted_slots_are_worded_with_their_size_and_weeks():
    short = MONDAY_MORNING & (START.day() != 13)
    slots = recurring_slots(roster(-4 * short + 3 * FRIDAY_AT_FOUR))
    assert [(slot.sentence(), slot.hours) for slot in slots] == [
        ("Mondays 9 to 11: 4 agents short in 7 of 8 weeks", 4 * 2 * 7),
        ("Fridays 16 to 17: 3 agents spare in 8 of 8 weeks", 3 * 8),
    ]


@pytest.mark.parametrize("seed", range(5))
def test_a_planted_shortfall_shows_through_noise(seed):
    slot = recurring_slots(roster(-8 * MONDAY_MORNING, seed, noise=2))[0]
    assert (slot.weekday, slot.from_hour, slot.to_hour, slot.short) == (0, 9, 11, True)
    assert slot.agents == pytest.approx(8, abs=2.5)


def test_noise_alone_seldom_makes_a_slot():
    assert sum(bool(recurring_slots(roster(0, seed, noise=4))) for seed in range(30)) <= 6


def test_two_weeks_make_no_pattern():
    assert recurring_slots(roster(-8 * MONDAY_MORNING, weeks=2)) == []


def figures(names="a", **settings):
    rows = pl.DataFrame(
        {
            "offered": [100, 200, 100],
            "answered": [80, 200, 95],
            "short_abandoned": [10, 0, 0],
            "answered_in_target": [50, 190, 80],
            "service_level": [0.6, 0.9, 0.8],
            "agents": [10.0, 30.0, 14.5],
            "required_agents": [14, 24, 14],
            "verdict": ["under", "over", "right"],
        }
    ).with_columns(
        interval_s=1800,
        target_s=20.0,
        agents_inferred=False,
        verdict_implied=False,
        judged_agents="agents",
        working_agents="agents",
    )
    intervals = pl.concat(rows.with_columns(queue=pl.lit(name)) for name in names)
    findings = SimpleNamespace(intervals=intervals, settings=Settings(**settings))
    return staffing_in_total(list(staffing_by_queue(findings).values()))


@pytest.mark.parametrize(
    ("settings", "level", "predicted"),
    [
        ({}, 320 / 400, False),
        ({"service_level": "answered"}, 320 / 375, False),
        ({"service_level": "offered-less-short"}, 320 / 390, False),
        ({"target": "80/30"}, (60 + 180 + 80) / 400, True),
    ],
)
def test_service_level_follows_the_definition_and_threshold(settings, level, predicted):
    total = figures(**settings)
    assert (total.service_level, total.predicted) == (pytest.approx(level), predicted)


def test_hours_and_money_add_up_by_each_queues_wage():
    total = figures("ab", wage=10, queues={"b": {"wage": 30}})
    assert (total.short_hours, total.spare_hours) == (4, 6)
    assert (total.short_cost, total.spare_cost) == (80, 120)


def test_no_total_cost_is_given_when_a_queue_has_no_wage():
    assert figures("ab", queues={"b": {"wage": 30}}).spare_cost is None
