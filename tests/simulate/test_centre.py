from dataclasses import replace
from datetime import date, timedelta
from math import inf

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.cli import main
from qedanalytics.core.errors import InputError
from qedanalytics.simulate._centre import Centre
from qedanalytics.simulate._from_rates import simulate_steps
from qedanalytics.simulate._run import simulate

CALM = Centre(peak_agents=20, weeks=2, day_noise=0, interval_noise=0)


def moments(column):
    return np.sort(column.drop_nulls().cast(pl.Int64).to_numpy())


def test_maxima_match_a_count_from_the_calls():
    simulation = simulate(Centre(peak_agents=12, weeks=1, spare_lines=6, incidents=3), 1)
    calls, truth, log = simulation.calls, simulation.truth, simulation.intervals
    arrived, answered = moments(calls["arrived_at"]), moments(calls["answered_at"])
    left = moments(calls["answered_at"].fill_null(calls["ended_at"]))
    finished = moments(calls.filter(outcome="answered")["ended_at"])
    steps, starts = moments(truth["start"]), moments(log["start"])
    now = np.unique(np.concatenate([arrived, left, finished, steps]))
    now = now[now < steps[-1] + 300e6]

    def so_far(events):
        return np.searchsorted(events, now, side="right")

    idle = (
        truth["working_agents"].to_numpy()[so_far(steps) - 1] - so_far(answered) + so_far(finished)
    )
    waiting = so_far(arrived) - so_far(left)
    rows = np.searchsorted(now, starts)
    assert not ((idle > 0) & (waiting > 0)).any()
    assert (np.maximum.reduceat(waiting, rows) == log["max_queue"].to_numpy()).all()
    assert (np.maximum.reduceat(idle.clip(0), rows) == log["max_idle"].to_numpy()).all()
    for outcome in ("answered", "abandoned", "blocked"):
        assert log[outcome].sum() == len(calls.filter(outcome=outcome)) > 0


def test_an_agent_takes_one_call_at_a_time():
    rng = np.random.default_rng(0)
    agents = rng.integers(0, 12, 3000)
    calls = simulate_steps(0.02, agents, aht_s=280, patience_s=200, step_minutes=5, seed=rng).calls
    answered = calls.filter(outcome="answered")
    overlaps = pl.col("answered_at") < pl.col("ended_at").shift().over("agent")
    assert answered.filter(overlaps).is_empty()
    assert answered["agent"].n_unique() == 11
    assert answered["answered_at"].is_sorted()


def test_the_logging_interval_does_not_change_the_calls():
    fine, coarse = (simulate(Centre(weeks=1, interval_minutes=m), 4).intervals for m in (5, 60))
    merged = fine.group_by_dynamic("start", every="1h").agg(
        pl.sum("offered", "abandoned"), pl.max("max_queue", "max_idle", "max_wait_s")
    )
    assert_frame_equal(merged, coarse.select(merged.columns))


@pytest.mark.parametrize("peak_agents", [1, 5, 120])
def test_the_roster_follows_the_calendar_and_meets_the_target(peak_agents):
    calm = simulate(replace(CALM, peak_agents=peak_agents), 2)
    noisy = simulate(Centre(peak_agents=peak_agents, weeks=2, incidents=3), 3)
    assert_frame_equal(calm.staffing, noisy.staffing)
    assert calm.staffing["agents"].max() == peak_agents
    assert calm.intervals["answered_in_target"].sum() > 0.78 * calm.intervals["offered"].sum()


def test_noise_has_the_stated_size():
    calm = replace(CALM, peak_agents=1, weeks=100)
    usual = simulate(calm, 0).truth["arrival_rate"]
    noisy = simulate(replace(calm, day_noise=0.1, interval_noise=0.05), 0).truth["arrival_rate"]
    factors = (noisy / usual).to_numpy()[::6].reshape(-1, 48)
    days = factors.mean(axis=1, keepdims=True)
    assert days.mean() == pytest.approx(1, abs=0.015)
    assert days.std() == pytest.approx(0.1, rel=0.1)
    assert (factors / days).std() == pytest.approx(0.05, rel=0.05)


def test_states_drift_and_availability():
    calm = replace(CALM, weeks=12, drift=0.02)
    usual = simulate(calm, 0).truth
    assert usual["arrival_rate"][2016] / usual["arrival_rate"][0] == pytest.approx(1.02)
    options = {"state_levels": (0.7, 1.3), "availability": 0.8, "availability_spread": 0.05}
    truth = simulate(replace(calm, **options), 0).truth
    states = (truth["arrival_rate"] / usual["arrival_rate"]).round(6)
    assert set(states) == {0.7, 1.3}
    assert 5 * states.rle().struct["len"].mean() == pytest.approx(120, rel=0.12)
    assert truth["working_agents"].sum() / truth["agents"].sum() == pytest.approx(0.8, abs=0.01)
    assert (0.8 * truth["agents"] > usual["agents"] - 1e-9).all()


def test_incidents_change_their_own_hours_only():
    usual, planted = simulate(CALM, 5).truth, simulate(replace(CALM, incidents=9), 5)
    steps = planted.truth.with_columns(
        hour=pl.col("start").dt.truncate("1h"),
        factor=pl.col("arrival_rate") / usual["arrival_rate"],
    ).join(planted.incidents, on="hour", how="left")
    effects = {"surge": (1.5, 0), "lull": (0.5, 0), "absent": (1, 0.3), None: (1, 0)}
    for incident, (factor, absent) in effects.items():
        own = steps.filter(pl.col("incident").eq_missing(incident))
        assert len(own) == 36 or incident is None
        assert own["factor"].to_numpy() == pytest.approx(factor)
        assert (own["working_agents"] - (1 - absent) * own["agents"]).abs().max() < 1


def test_closed_hours_are_empty_and_the_last_shift_clears_the_queue():
    hours = {"tue": "08:00-17:30"}
    centre = replace(CALM, opening_hours=hours, start=date(2025, 3, 1), patience_s=inf)
    log = simulate(centre, 0).intervals
    active = log.filter(pl.sum_horizontal("offered", "agents", "max_idle") > 0)
    assert set(active["start"].dt.weekday()) == {2}
    assert len(active) == 2 * 19
    swamped = simulate_steps([0.1, 0, 0], [2, 0, 0], aht_s=60, seed=0).intervals
    assert swamped["answered"].sum() == swamped["offered"].sum() > 100


def test_callers_with_nobody_to_wait_for_are_diverted_at_the_end():
    calls = simulate_steps([0.01], [0], aht_s=60, seed=0).calls
    assert set(calls["outcome"]) == {"diverted"}
    assert set(calls["ended_at"].dt.minute()) == {30}
    assert simulate_steps([0], [3], aht_s=60).calls.is_empty()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"weeks": 1.5}, "weeks"),
        ({"aht_s": float("nan")}, "aht_s"),
        ({"handle_law": "normal"}, "not a law"),
        ({"patience_law": lambda rng, size: -np.ones(size)}, "sampler"),
        ({"availability_spread": 0.1}, "spread"),
        ({"opening_hours": {"mon": "08:10-17:00"}}, "half-hours"),
        ({"incidents": 500}, "room for"),
        ({"peak_agents": 50_000, "weeks": 50}, "smaller centre"),
    ],
)
def test_impossible_centres_are_refused(wrong, message):
    with pytest.raises(InputError, match=message):
        simulate(replace(CALM, **wrong), 0)


def test_the_command_writes_what_the_library_makes(tmp_path, capsys):
    command = ["simulate", "--out", str(tmp_path), "--weeks", "1", "--peak-agents", "5"]
    assert main([*command, "--open", "mon=08:00-18:00", "--seed", "3"]) == 0
    made = simulate(Centre(weeks=1, peak_agents=5, opening_hours={"mon": "08:00-18:00"}), 3)
    assert_frame_equal(pl.read_csv(tmp_path / "calls.csv", try_parse_dates=True), made.calls)
    log = pl.read_csv(tmp_path / "intervals.csv", try_parse_dates=True)
    assert log["start"].diff().max() == timedelta(minutes=30)
    assert log["offered"].equals(made.intervals["offered"])
    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert main([*command, "--overwrite", "--no-calls"]) == 0
    assert not (tmp_path / "calls.csv").exists()
