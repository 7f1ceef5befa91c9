"""The contract of the output tables, on ordinary and on awkward logs."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.queueing import required_agents
from qedanalytics.simulate import Centre, simulate
from tests.centres import MEASURES, audited, only_fit, predicted_total

OFFICE_HOURS = dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], "08:00-18:00")
LOG = simulate(Centre(peak_agents=20, weeks=3), 1).intervals


@pytest.mark.parametrize("alpha", [0.01, 0.2])
def test_a_flag_is_a_small_p_value_and_a_value_outside_its_band(alpha):
    result = run_audit(LOG, alpha=alpha)
    rows = result.extremes.drop_nulls("p_value")
    outside = (rows["observed"] < rows["low"]) | (rows["observed"] > rows["high"])
    assert outside.any()
    assert outside.to_list() == (rows["p_value"] < alpha).to_list()
    assert outside.to_list() == rows["flag"].is_not_null().to_list()
    assert result.flags["cause"].null_count() == 0
    assert result.extremes["measure"].to_list() == list(MEASURES) * 21 * 24
    limit = dict(rows.group_by("measure").agg(pl.col("gumbel_limit").is_not_null().mean()).rows())
    assert limit == {"max_queue": 1, "max_idle": 1, "max_wait_s": 0}


def test_required_agents_follow_the_calls_that_came():
    intervals = audited(peak_agents=140, incidents=45, weeks=16)[1].intervals
    busy = intervals.filter(pl.col("offered") > 600)
    plain = required_agents(busy["offered"] / 1800, 280, patience_s=360)
    assert np.abs(busy["required_agents"] / plain - 1).to_numpy().max() < 0.1
    enough = intervals["agents"] >= intervals["required_agents"]
    assert enough.to_list() == (intervals["service_level"] >= 0.8).to_list()
    spare = intervals["agents"] - intervals["required_agents"]
    margin = np.maximum(1, 0.05 * intervals["required_agents"].to_numpy())
    expected = np.select([spare < -margin, spare > margin], ["under", "over"], "right")
    assert intervals["verdict"].to_list() == expected.tolist()


@pytest.mark.parametrize(
    ("definition", "ignored"),
    [("answered", "abandoned"), ("offered-less-short", "short_abandoned")],
)
def test_other_definitions_of_service_level(definition, ignored):
    simulation = simulate(Centre(peak_agents=20, weeks=4, patience_s=60), 1)
    intervals = run_audit(
        simulation.calls,
        staffing=simulation.staffing,
        service_level=definition,
        short_abandon_s=10,
    ).intervals
    counted = intervals["offered"] - intervals[ignored]
    assert intervals[ignored].sum() > 0.03 * intervals["offered"].sum()
    assert (intervals["service_level"] * counted).sum() == pytest.approx(
        intervals["answered_in_target"].sum(), rel=0.015
    )


def test_closed_hours_are_not_scored_and_missing_ones_do_not_lower_the_rate():
    log = simulate(Centre(weeks=6, opening_hours=OFFICE_HOURS), 1).intervals
    whole = run_audit(log)
    is_open = (pl.col("hour").dt.weekday() <= 5) & pl.col("hour").dt.hour().is_between(8, 17)
    assert whole.extremes.filter(~is_open)["p_value"].count() == 0
    assert whole.extremes.filter(is_open)["p_value"].null_count() == 0
    rates = only_fit(whole)["calls_per_hour"]
    assert (rates["sat"], len(rates["mon"])) == ({}, 20)

    holed = run_audit(log.filter(pl.col("offered") > 0).sample(fraction=0.7, seed=1))
    for clock in ("10:00", "15:30"):
        rate = only_fit(holed)["calls_per_hour"]["wed"][clock]
        assert rate == pytest.approx(rates["wed"][clock], rel=0.15)


def test_opening_hours_in_the_settings_leave_the_rest_unjudged():
    result = run_audit(LOG, opening_hours={"mon": "22:00-02:00"})
    scored = result.extremes.drop_nulls("p_value")["hour"]
    assert {(hour.weekday(), hour.hour) for hour in scored} <= {(0, 22), (0, 23), (1, 0), (1, 1)}
    assert result.intervals["verdict"].count() == 3 * 8


def test_a_missing_measure_keeps_its_band():
    result = run_audit(LOG.drop("max_queue", "max_idle"))
    rows = result.extremes.filter(measure="max_queue")
    assert (rows["observed"].count(), rows["high"].null_count()) == (0, 0)
    assert any("max_queue" in note for note in only_fit(result)["notes"])


def test_without_staffing_the_agents_required_are_still_given():
    intervals = run_audit(LOG.drop("agents")).intervals
    assert intervals["required_agents"].null_count() == 0
    assert intervals["verdict_implied"].sum() == intervals["verdict"].count() > 0
    bare = run_audit(LOG.select("start", "offered", "aht_s")).intervals
    assert (bare["required_agents"].null_count(), bare["verdict"].count()) == (0, 0)


def test_patience_is_found_from_abandonment_alone():
    log = simulate(Centre(weeks=16), 1).intervals
    result = run_audit(log.select("start", "offered", "abandoned", "aht_s", "agents"))
    fit = only_fit(result)
    assert fit["patience_method"] == "abandonment"
    assert fit["patience_s"] == pytest.approx(360, rel=0.35)
    lost = predicted_total(result.intervals, "p_abandon")
    assert lost == pytest.approx(log["abandoned"].sum(), rel=0.01)


def test_clock_changes_lose_and_double_no_hour():
    for start in (date(2025, 3, 17), date(2025, 10, 13)):
        log = simulate(Centre(peak_agents=10, weeks=3, start=start), 1).intervals
        log = log.with_columns(pl.col("start").dt.replace_time_zone("UTC"))
        result = run_audit(log, timezone="Europe/Amsterdam")
        assert result.extremes["hour"].n_unique() == 21 * 24
        assert result.intervals["offered"].sum() == log["offered"].sum()


def test_a_short_period_is_judged_by_the_weeks_before_it(tmp_path):
    run_audit(LOG, store=tmp_path)
    day = date(2025, 1, 22)
    result = run_audit(store=tmp_path, first=day, last=day)
    assert result.intervals["start"].dt.date().unique().to_list() == [day]
    assert result.intervals["offered_low"].null_count() == 0


def steady(rows, minutes=30, **columns):
    start = [datetime(2025, 1, 6) + timedelta(minutes=minutes * row) for row in range(rows)]
    return pl.DataFrame({"start": start}).with_columns(**{k: pl.lit(v) for k, v in columns.items()})


AWKWARD = {
    "two rows": LOG.head(2),
    "one day": LOG.head(48),
    "no calls": steady(700, offered=0, agents=3, aht_s=None),
    "one call": steady(700, agents=1, aht_s=100).with_columns(
        offered=(pl.int_range(pl.len()) == 300).cast(pl.Int64)
    ),
    "constant": steady(700, offered=50, agents=10, aht_s=200, max_queue=2),
    "no agents": LOG.with_columns(agents=0.0),
    "nobody hangs up": LOG.drop("answered", "abandoned").with_columns(pl.col("agents") * 0.7),
    "hourly": simulate(Centre(peak_agents=8, weeks=2, interval_minutes=60), 1).intervals,
    "twenty minutes": simulate(Centre(peak_agents=8, weeks=2, interval_minutes=20), 1).intervals,
    "a wild count": LOG.drop("answered", "abandoned", "answered_in_target").with_columns(
        offered=pl.when(pl.int_range(pl.len()) == 500).then(200_000).otherwise("offered")
    ),
    "a long gap": pl.concat([LOG, LOG.with_columns(pl.col("start") + timedelta(weeks=60))]),
    "sparse": simulate(Centre(peak_agents=1, weeks=3, aht_s=1500), 1).intervals,
    "holes in columns": LOG.with_columns(
        pl.when(pl.int_range(pl.len()) % 7 != number).then(name).alias(name)
        for number, name in enumerate(["agents", "aht_s", "max_queue", "asa_s", "abandoned"])
    ),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_logs_give_whole_tables(name):
    result = run_audit(AWKWARD[name])
    assert result.intervals["offered"].sum() == AWKWARD[name]["offered"].sum()
    for table in (result.intervals, result.extremes, result.incidents):
        assert not any(table.select(pl.col(pl.Float64).is_nan().any()).row(0))
    assert result.flags.height <= 0.05 * result.extremes.height
    json.dumps(result.fit, allow_nan=False)


def test_calls_outside_the_opening_hours_are_counted_in_a_note():
    clock = pl.col("start").dt
    outside = LOG.filter((clock.weekday() > 5) | ~clock.hour().is_between(8, 17))["offered"].sum()
    notes = only_fit(run_audit(LOG, opening_hours=OFFICE_HOURS))["notes"]
    assert any(note.startswith(f"{outside:,} calls came outside the opening") for note in notes)
