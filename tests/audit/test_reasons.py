"""On untidy centres, planted hours are found and explained, from any form of their logs."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate, simulate_steps
from tests.centres import only_fit

REASONS = {"surge": "surge", "absent": "agents_missing", "slow": "handle_time", "skill": "skills"}
FORMS, SEEDS = ("calls", "report", "no agents"), (1, 2)
HOUR = timedelta(hours=1)


@cache
def untidy(seed):
    return simulate(Centre.untidy(incidents=20, service_level=0.7 + 0.1 * seed), seed)


@cache
def audit(seed, form):
    simulation = untidy(seed)
    if form == "calls":
        return run_audit(simulation.calls, staffing=simulation.staffing, model="erlang-a")
    dropped = ["Agents Staffed"] * (form == "no agents")
    return run_audit(simulation.report.drop(dropped), model="erlang-a")


def by_hour(result):
    hours = pl.datetime_ranges("start", "end", "1h", closed="left")
    return result.incidents.with_columns(hour=hours).explode("hour")


@pytest.mark.xdist_group("untidy")
class TestUntidyCentres:
    @pytest.mark.parametrize("form", FORMS)
    def test_planted_hours_are_found_with_their_reason(self, form):
        found = pl.concat(
            untidy(seed).incidents.join(by_hour(audit(seed, form)), "hour", "left")
            for seed in SEEDS
        )
        found = found if form == "calls" else found.filter(pl.col("incident") != "skill")
        assert found["reason"].count() >= 0.9 * found.height
        assert (found["reason"] == found["incident"].replace(REASONS)).sum() >= 0.8 * found.height

    @pytest.mark.parametrize("form", FORMS)
    @pytest.mark.parametrize("seed", SEEDS)
    def test_ordinary_hours_are_seldom_in_an_incident(self, seed, form):
        planted = untidy(seed).incidents["hour"]
        excused = pl.col("hour").is_in([*planted, *(planted + HOUR)])
        hours = by_hour(audit(seed, form)).with_columns(excused=excused)
        assert hours.filter(~excused, pl.col("hour").dt.hour() < 19).height <= 0.04 * 400
        false = hours.filter("significant", ~pl.col("excused").any().over("start"))
        assert false["start"].n_unique() <= 1

    def test_incidents_carry_their_evidence_and_go_by_callers_lost(self):
        incidents = audit(1, "calls").incidents
        assert incidents["calls_lost"].is_sorted(descending=True)
        assert set(incidents.filter(reason="skills")["member"]) == {"Claims"}
        clear = incidents.filter("significant")
        absent = clear.filter(reason="agents_missing")
        # Of the 30% absent, those whose shift covers only half the hour are not counted.
        assert 0.22 < (absent["agents_without_calls"] / absent["agents"]).median() < 0.33
        assert absent["share_agents"].median() > 0.6
        assert clear.filter(reason="surge")["share_volume"].median() > 0.6

    @pytest.mark.parametrize("form", FORMS)
    def test_ordinary_volume_is_never_blamed(self, form):
        blamed = audit(1, form).incidents.filter(cause="volume")
        assert (blamed["offered"] / blamed["offered_expected"] - 1).abs().min() > 0.12

    def test_a_flag_is_a_value_outside_its_band(self):
        hours = audit(1, "report").hours.drop_nulls("p_value")
        assert hours["measure"].n_unique() == 5
        assert hours["flag"].is_not_null().equals(hours["p_value"] < 0.01, check_names=False)
        assert (
            hours["flag"].is_null() == hours["observed"].is_between(hours["low"], hours["high"])
        ).all()

    def test_members_add_up_to_their_pool_and_one_that_misses_is_named(self):
        result = audit(2, "calls")
        counts = ["offered", "answered", "abandoned", "answered_in_target"]
        assert result.members[counts].sum().equals(result.intervals[counts].sum())
        claims = untidy(2).calls.filter(queue="Claims")
        assert result.members.filter(member="Claims")["offered"].sum() == claims.height
        assert "The target was missed in Claims" in repr(result)

    def test_redials_are_counted_apart(self):
        calls, intervals = untidy(1).calls, audit(1, "calls").intervals
        served = calls.drop_nulls("answered_at")["caller"].n_unique()
        assert intervals["fresh_calls"].sum() == calls["caller"].n_unique()
        assert intervals["never_served"].sum() == calls["caller"].n_unique() - served

    def test_verdicts_without_staffing_are_implied_and_agree_with_the_log(self):
        rows = audit(1, "no agents").intervals
        assert rows["verdict_implied"].all()
        met = rows["answered_in_target"] >= 0.8 * rows["offered"]
        assert set(rows.filter(met)["verdict"]) == {"right", "over"}
        assert set(rows.filter(~met)["verdict"]) == {"right", "under"}

    def test_the_service_level_is_estimated_from_the_asa_and_not_the_longest_wait(self):
        rows = run_audit(untidy(1).report.drop("Service Level 20"), model="erlang-a").intervals
        logged = audit(1, "report").intervals["answered_in_target"].sum()
        assert (rows["service_level"] * rows["offered"]).sum() == pytest.approx(logged, rel=0.06)

    def test_without_any_service_level_no_better_shifts_are_claimed(self):
        report = untidy(1).report.drop("Service Level 20", "Agents Staffed")
        assert only_fit(run_audit(report, model="erlang-a"))["better_shifts"] is None

    def test_a_looser_target_than_the_logs_takes_the_blame_off_the_roster(self):
        said = str(run_audit(untidy(1).report, model="erlang-a", target="80/90"))
        assert "too few agents for the calls" in str(audit(1, "report"))
        assert "too few agents for the calls" not in said

    def test_breaks_show_as_hours_that_never_reached_the_queue(self):
        rows = audit(1, "report").intervals
        assert 1 - rows["working_agents"].sum() / rows["agents"].sum() == pytest.approx(
            0.11, abs=0.04
        )


@pytest.mark.parametrize("kept", ["asa_s", "answered_in_target", "abandoned"])
def test_any_one_measure_of_the_waits_gives_the_working_agents(kept):
    log = simulate(Centre(weeks=3), 1).intervals
    columns = dict.fromkeys(["start", "offered", "aht_s", kept, "abandoned"])
    rows = run_audit(log.select(*columns), model="erlang-a").intervals
    assert (rows["working_agents"] - log["agents"]).abs().sum() < 0.1 * log["agents"].sum()
    inside = log["agents"].is_between(rows["working_agents_low"], rows["working_agents_high"])
    assert inside.mean() > 0.85


def test_a_lull_invents_no_absence():
    simulation = simulate(Centre.untidy(weeks=4, incidents=8, incident_kinds=["lull"]), 1)
    result = run_audit(simulation.report, model="erlang-a")
    assert set(simulation.incidents.join(by_hour(result), "hour")["reason"]) == {"lull"}
    lulls = result.intervals.with_columns(hour=pl.col("start").dt.truncate("1h")).join(
        simulation.incidents, "hour"
    )
    assert lulls["working_agents"].sum() > 0.8 * lulls["agents"].sum()


def steady(rate=1.0, working=1.0, **options):
    """Three weeks in steps of ten minutes, with factors on the steps from 10:00 on the 14th."""
    steps = np.ones((2, 21 * 144))
    for row, factors in zip(steps, (rate, working), strict=True):
        row[8 * 144 + 60 :][: np.size(factors)] = factors
    agents = np.round(24 * steps[1])
    options |= {"aht_s": 200, "patience_s": 900, "step_minutes": 10, "interval_minutes": 30}
    return simulate_steps(0.1 * steps[0], agents, logged_agents=24, seed=1, **options)


def reason_at(result, hour):
    return by_hour(result).filter(hour=datetime(2025, 1, 14, hour))["reason"].item()


@pytest.mark.parametrize("what", ["rate", "working"])
def test_half_an_hour_in_which_nothing_comes_or_is_answered_is_an_outage(what):
    simulation = steady(**{what: [1, 1, 0, 0, 0]})
    assert reason_at(run_audit(simulation.calls, staffing=simulation.staffing), 10) == "outage"


def test_a_queue_that_an_hour_inherits_is_a_backlog():
    simulation = steady(rate=[1] * 5 + [5])
    calls = simulation.calls
    facts = run_audit(calls, staffing=simulation.staffing)._findings.facts
    assert facts.filter(hour=datetime(2025, 1, 14, 11))["reason"].item() == "backlog"


def test_callers_who_try_again_are_redials_and_no_surge(tmp_path):
    calls = steady().calls.with_columns(caller=pl.format("+3120555{}", pl.int_range(pl.len())))
    hour = calls.filter(pl.col("arrived_at").dt.truncate("1h") == datetime(2025, 1, 14, 10))
    before = pl.col("arrived_at") - timedelta(seconds=20)
    lost = hour.with_columns(
        arrived_at=before,
        ended_at=before,
        answered_at=None,
        agent=None,
        outcome=pl.lit("abandoned"),
    )
    result = run_audit(pl.concat([calls, lost]), store=tmp_path)
    assert reason_at(result, 10) == "redials"
    for table in tmp_path.rglob("*.parquet"):
        assert "3120555" not in pl.read_parquet(table).write_csv()


def test_a_team_that_answers_every_call_at_once_is_never_short():
    rate = np.tile(np.repeat([0, 0.004, 0], [18, 16, 14]), 14)
    result = run_audit(simulate_steps(rate, 6 * (rate > 0), aht_s=200, seed=1).calls)
    assert result.intervals["verdict"].count() > 200
    assert "under" not in result.intervals["verdict"]
    assert any("inferred" in note for note in only_fit(result)["notes"])


def test_a_roster_that_omits_half_the_team_is_not_short_where_nobody_waited():
    hour = pl.col("start").dt.truncate("1h") == datetime(2025, 1, 14, 10)
    log = steady(working=[1.5] * 6).intervals.with_columns(
        agents=pl.when(hour).then(12).otherwise("agents")
    )
    assert "under" not in run_audit(log).intervals.filter(hour)["verdict"]


def test_a_pool_of_reports_keeps_its_members():
    log = simulate(Centre(weeks=1, peak_agents=5), 1).intervals
    both = pl.concat([log, log.with_columns(queue=pl.lit("other"))])
    result = run_audit(both, pools={"team": ["support", "other"]})
    assert result.members.filter(member="other")["offered"].equals(log["offered"])
    assert run_audit(log).members.is_empty()
