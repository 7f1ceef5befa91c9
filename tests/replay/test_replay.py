from datetime import date, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest

from qedanalytics import InputError, run_replay, run_schedule
from qedanalytics.cli import main
from qedanalytics.queueing import erlang
from qedanalytics.simulate import Centre, Queue, simulate, simulate_steps

QUEUE = {"aht_s": 180, "patience_s": 200}
STEPS = 14 * 48


@cache
def steady(agents=20, **options):
    return simulate_steps(np.full(STEPS, 0.1), agents, seed=1, **QUEUE | options)


def grid(agents):
    return steady().staffing.with_columns(agents=pl.lit(agents))


@cache
def untidy(**changes):
    return simulate(Centre.untidy(weeks=3, service_level=0.9, **changes), 1)


def level(result, queue=None):
    rows = result.intervals if queue is None else result.intervals.filter(queue=queue)
    return rows["answered_in_target"].sum() / rows["offered"].sum()


def logged(calls):
    return ((calls["answered_at"] - calls["arrived_at"]) <= timedelta(seconds=20)).sum() / len(
        calls
    )


@pytest.mark.parametrize("form", ["calls", "intervals"])
@pytest.mark.parametrize(
    ("changes", "agents"),
    [({}, 17), ({}, 22.5), ({"volume": 1.2}, 20), ({"volume": 0.8}, 16), ({"aht_s": 210}, 20)],
)
def test_another_roster_volume_or_aht_gives_what_erlang_a_does(form, changes, agents):
    result = run_replay(
        getattr(steady(), form),
        actual=steady().staffing,
        staffing=grid(agents),
        replays=4,
        **changes,
    )
    rate, aht_s = 0.1 * changes.get("volume", 1), changes.get("aht_s", 180)
    exact = erlang(rate, aht_s, np.array([np.floor(agents), np.ceil(agents)]), patience_s=200)
    totals = result.totals.row(0, named=True)
    assert level(result) == pytest.approx(exact.service_level.mean(), abs=0.02)
    assert totals["p_abandon"] == pytest.approx(exact.p_abandon.mean(), abs=0.008)
    assert totals["offered"] == pytest.approx(rate * 1800 * STEPS, rel=0.01)


def test_finite_lines_block_callers():
    log = steady(lines=22).intervals
    rows = run_replay(log, staffing=grid(17), replays=3).intervals
    blocked = 1 - (rows["answered"].sum() + rows["abandoned"].sum()) / rows["offered"].sum()
    assert blocked == pytest.approx(
        erlang(0.1, 180, 17, patience_s=200, lines=22).p_block, abs=0.01
    )


def test_agents_who_rest_unseen_are_found_and_rest_on_the_new_roster_too():
    log = steady(logged_agents=25).intervals
    result = run_replay(log, staffing=grid(22), replays=3)
    assert "Agents work 8" in str(result) or "Agents work 79%" in str(result)
    assert level(result) == pytest.approx(
        erlang(0.1, 180, 17.6, patience_s=200).service_level, abs=0.05
    )
    assert level(run_replay(log, staffing=grid(22), shrinkage=0.3, replays=3)) < level(result) - 0.1


@pytest.mark.xdist_group("replay")
class TestAnUntidyCentre:
    @pytest.mark.parametrize("given", ["as actual", "only to try"])
    def test_its_own_roster_gives_its_own_service_in_every_queue(self, given):
        calls, roster = untidy().calls, untidy().staffing
        actual = roster if given == "as actual" else None
        result = run_replay(calls, staffing=roster, actual=actual, replays=4)
        assert level(result) == pytest.approx(logged(calls), abs=0.03)
        for (queue,), own in calls.group_by("queue"):
            assert level(result, queue) == pytest.approx(logged(own), abs=0.06)
            assert result.intervals.filter(queue=queue)["offered"].sum() == own.height
        assert "order: Gold; then Claims, General" in str(result)
        assert "Only part of the team takes Claims" in str(result)
        assert str(result).startswith("Check of ")
        assert result.check["days"][0] == 7  # of 15, since the other 8 tuned it

    def test_a_thinner_roster_gives_what_that_centre_would_have(self):
        thin = untidy(target_s=60)
        result = run_replay(
            untidy().calls, actual=untidy().staffing, staffing=thin.staffing, replays=4
        )
        scale = untidy().truth["arrival_rate"].sum() / thin.truth["arrival_rate"].sum()
        same_calls = run_replay(
            untidy().calls,
            actual=untidy().staffing,
            staffing=thin.staffing,
            volume=1 / scale,
            replays=4,
        )
        assert level(same_calls) == pytest.approx(logged(thin.calls), abs=0.04)
        assert level(result) > level(same_calls) + 0.05

    def test_without_its_specialists_one_queue_starves(self):
        calls, roster = untidy().calls, untidy().staffing
        skilled = calls.filter(queue="Claims")["agent"].drop_nulls().unique().sort()
        others = calls.filter(~pl.col("agent").is_in(skilled.implode()))["agent"].unique()
        lists = pl.concat(roster.with_columns(queue=pl.lit(name)) for name in ("General", "Gold"))
        result = run_replay(calls, actual=roster, staffing=lists, replays=2)
        assert level(result, "Claims") == 0 < level(result, "General")
        fewer = roster.filter(~pl.col("agent").is_in(others.drop_nulls().implode()))
        assert level(run_replay(calls, actual=roster, staffing=fewer, replays=2)) < 0.3

    def test_next_weeks_schedule_is_repeated_over_the_log(self):
        calls, roster = untidy().calls, untidy().staffing
        shifts = run_schedule(calls, staffing=roster, model="erlang-a").shifts
        result = run_replay(calls, actual=roster, staffing=shifts, replays=3)
        assert "repeated week by week" in str(result)
        assert result.intervals["offered"].sum() == calls.height
        assert 0.74 < level(result) < 0.88


def test_queues_that_are_served_in_order_get_no_priority():
    queues = (Queue("a", 0.6), Queue("b", 0.39), Queue("c", 0.01))
    calls = simulate(Centre.untidy(weeks=2, queues=queues, incident_kinds=["surge"]), 1).calls
    assert "order" not in str(run_replay(calls, replays=2))


def test_the_range_is_of_the_replays_and_a_seed_repeats_them():
    first, again, other = (run_replay(steady().intervals, seed=x).intervals for x in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    inside = first["service_level_logged"].is_between(
        first["service_level_low"], first["service_level_high"]
    )
    assert 0.7 < inside.mean() < 0.97


def test_a_replay_that_cannot_be_checked_or_fails_its_check_says_so():
    bare = run_replay(steady().intervals.drop("agents"), staffing=grid(20), replays=2)
    assert bare.check.is_empty()
    assert str(bare).startswith("Check of support: none is possible")
    wrong = run_replay(steady(logged_agents=15).intervals, replays=2)
    assert "Warning: the replay does not reproduce support" in str(wrong)


def test_days_that_the_roster_lacks_are_left_out_and_counted():
    week = pl.col("start").dt.date() < date(2025, 1, 13)
    result = run_replay(steady().intervals, staffing=grid(20).filter(week), replays=2)
    assert result.intervals.height == STEPS / 2
    assert f"{steady().intervals.filter(~week)['offered'].sum():,} calls on them" in str(result)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"staffing": grid(20).with_columns(queue=pl.lit("sales"))}, "The roster names sales"),
        (
            {"staffing": grid(20).with_columns(pl.col("start") + timedelta(99))},
            "too long to repeat",
        ),
        ({"first": datetime(2030, 1, 1)}, "Check the dates"),
        ({"replays": 1}, "replays must be"),
        ({"volume": float("nan")}, "volume must be"),
    ],
)
def test_bad_input_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        run_replay(steady().intervals, **options)


def test_the_command_writes_the_table_and_never_stores_the_roster(tmp_path, capsys):
    steady().intervals.write_csv(tmp_path / "log.csv")
    grid(25).write_csv(tmp_path / "roster.csv")
    command = ["replay", tmp_path / "log.csv", "--staffing", tmp_path / "roster.csv"]
    places = ["--store", tmp_path / "store", "--out", tmp_path, "--replays", 2]
    assert main(list(map(str, command + places))) == 0
    assert "8,400 agent-hours, against 6,720 actual" in capsys.readouterr().out
    columns = ["start", "queue", "offered", "answered", "abandoned", "answered_in_target"]
    assert pl.read_parquet(tmp_path / "replay.parquet").columns[:6] == columns
    assert not (tmp_path / "store" / "staffing").exists()
