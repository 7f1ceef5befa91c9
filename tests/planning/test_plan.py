from datetime import date, datetime, timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy.integrate import solve_ivp

from qedanalytics import InputError, run_plan
from qedanalytics.cli import main
from qedanalytics.queueing import erlang, required_agents
from qedanalytics.simulate import Centre, simulate, simulate_steps

BARE = ["start", "queue", "offered", "abandoned", "aht_s", "asa_s", "agents", "answered_in_target"]


@cache
def history(seed=1, **centre):
    return simulate(Centre(**{"peak_agents": 30, "weeks": 4, **centre}), seed).intervals[BARE]


def hours(plan):
    return plan.intervals["agents"].sum() / 2


def forecast(calls, **columns):
    starts = [datetime(2025, 6, 2, 9) + timedelta(minutes=30 * row) for row in range(len(calls))]
    return pl.DataFrame({"start": starts, "offered": calls, **columns})


@pytest.mark.parametrize(
    "centre",
    [
        {"peak_agents": 30},
        {"peak_agents": 300},
        {"peak_agents": 100, "availability": 0.85},
        {"peak_agents": 100, "state_levels": (0.85, 1.15), "day_noise": 0},
    ],
    ids=str,
)
def test_a_plan_for_80_in_20_delivers_it(centre):
    # The trial has the centre's own noise, about exactly its true mean.
    calm = simulate(
        Centre(weeks=1, **centre | {"day_noise": 0, "interval_noise": 0, "state_levels": ()}), 0
    )
    rates = simulate(Centre(weeks=10, **centre), 9).truth["arrival_rate"]
    rates *= calm.truth["arrival_rate"].mean() / rates.mean()
    levels = []
    for seed in range(3):
        plan = run_plan(history(seed, weeks=12, **centre)).intervals
        working = np.round(plan["agents"].to_numpy() * centre.get("availability", 1))
        agents = np.tile(working.repeat(6), 10)
        log = simulate_steps(rates, agents, step_minutes=5, aht_s=280, patience_s=360, seed=seed)
        levels.append(log.intervals["answered_in_target"].sum() / log.intervals["offered"].sum())
    assert 0.78 <= np.mean(levels) <= 0.86


@pytest.mark.parametrize(
    ("goal", "limit", "measure"),
    [
        ("max_mean_wait_s", 25, "mean_wait_s"),
        ("max_abandon", 0.08, "p_abandon"),
        ("max_delayed", 0.5, "p_wait"),
        ("max_blocked", 0.005, "p_block"),
        ("max_occupancy", 0.7, "occupancy"),
    ],
)
def test_each_goal_takes_the_fewest_agents_that_meet_it(goal, limit, measure):
    queue = {"patience_s": 300, "lines": 55}
    plan = run_plan(forecast=forecast([300.5] * 2), aht_s=180, **queue, **{goal: limit})
    teams = np.arange(1, 56)
    met = getattr(erlang(300.5 / 1800, 180, teams, **queue), measure) <= limit
    assert plan.intervals["agents"].to_list() == [teams[met][0]] * 2


def test_least_cost_matches_a_search_of_every_team():
    costs = {"wage": 24, "lost_call_cost": 5, "waiting_minute_cost": 0.5, "shrinkage": 0.25}
    plan = run_plan(
        forecast=forecast([300] * 2), aht_s=180, patience_s=300, least_cost=True, **costs
    )
    teams = np.arange(1, 80)
    service = erlang(300 / 1800, 180, teams, patience_s=300)
    total = 32 * teams + 600 * (5 * service.p_abandon + 0.5 * service.mean_wait_s / 60)
    assert plan.intervals["agents"][0] == teams[total.argmin()]


def test_the_load_lags_the_calls_and_erlang_c_does_not():
    calls = np.array([100, 400, 400, 50])
    plan = run_plan(forecast=forecast(calls, aht_s=900)).intervals
    times = np.arange(5, 7200, 10)
    busy = solve_ivp(
        lambda t, m: calls[min(int(t // 1800), 3)] / 1800 - m / 900,
        (0, 7200),
        [50],
        t_eval=times,
        max_step=2,
    ).y[0]
    assert plan["load"].to_list() == pytest.approx(busy.reshape(4, -1).mean(axis=1), rel=2e-3)
    assert plan["erlang_c_agents"].to_list() == required_agents(calls / 1800, 900).tolist()


def test_shrinkage_does_not_count_availability_twice():
    def plan(**settings):
        return run_plan(forecast=forecast([1000] * 2), aht_s=180, **settings).intervals.row(
            0, named=True
        )

    plain, resting = plan(shrinkage=0.3), plan(shrinkage=0.3, availability=0.85)
    assert (plain["agents"], plain["scheduled_agents"]) == (107, 153)
    assert (resting["agents"], resting["scheduled_agents"]) == (126, 153)
    assert plan(shrinkage=0.1, availability=0.85)["scheduled_agents"] == 126


def test_what_ifs():
    usual = run_plan(history())
    assert usual.intervals["start"][0] == datetime(2025, 2, 3)
    assert usual.intervals.height == 336
    busier, slower = run_plan(history(), volume=1.2), run_plan(history(), aht_s=336)
    assert busier.intervals["load"].sum() == pytest.approx(1.2 * usual.intervals["load"].sum())
    for plan in (busier, slower):
        assert 1.12 < hours(plan) / hours(usual) < 1.22
    cramped = run_plan(history(), lines=15)
    assert cramped.intervals["agents"].max() <= 16
    assert "no team meets the goal" in str(cramped)


def test_pooling_saves_agents_as_one_large_team_would():
    both = pl.concat([history(1, queue="a"), history(2, queue="b", peak_agents=20)])
    apart, pooled = run_plan(both), run_plan(both, pool=["a", "b"])
    assert pooled.intervals["queue"].unique().to_list() == ["a + b"]
    calls = (plan.intervals["offered_expected"].sum() for plan in (apart, pooled))
    assert next(calls) == pytest.approx(next(calls), rel=0.03)
    assert 0.85 < hours(pooled) / hours(apart) < 0.97


def test_the_analysts_forecast_keeps_the_fitted_uncertainty(tmp_path):
    (tmp_path / "next.csv").write_text(
        "Date,Time,Forecast\n14/06/2025,9:00,600.5\n14/06/2025,9:30,600"
    )
    plan = run_plan(history(), forecast=tmp_path / "next.csv").intervals
    assert plan["offered_expected"].to_list() == [600.5, 600]
    assert plan["agents"][0] > required_agents(600.5 / 1800, 280, patience_s=360) + 3
    with pytest.raises(InputError, match='no queue "sales"'):
        run_plan(history(), forecast=forecast([5, 5], queue="sales"))


def test_closed_time_is_left_out_and_a_long_day_keeps_its_hour():
    office = simulate(Centre(weeks=3, opening_hours={"tue": "08:00-12:00"}), 1).intervals[BARE]
    assert run_plan(office).intervals["start"].dt.weekday().to_list() == [2] * 8
    plan = run_plan(history(), timezone="Europe/Amsterdam", first=date(2025, 10, 26), days=1)
    assert plan.intervals.height == 50


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--least-cost"], "needs a wage"),
        (["--days", "0"], "days must be"),
        (["--volume", "nan"], "volume must be"),
        (["--pool", "support"], "two queues"),
        (["--target", "80"], "not a target"),
    ],
)
def test_the_command_refuses_plainly(tmp_path, capsys, options, message):
    history(weeks=1).write_csv(tmp_path / "log.csv")
    assert main(["plan", str(tmp_path / "log.csv"), "--out", str(tmp_path), *options]) == 2
    assert message in capsys.readouterr().err


def test_the_command_writes_the_plan_of_a_log_of_counts(tmp_path, capsys):
    history(queue="=1+1")["start", "queue", "offered"].write_csv(tmp_path / "log.csv")
    command = ["plan", str(tmp_path / "log.csv"), "--out", str(tmp_path / "plan"), "--days", "2"]
    assert main(command) == 2
    assert "--aht" in capsys.readouterr().err
    assert main([*command, "--aht", "280", "--shrinkage", "30%"]) == 0
    assert "Erlang C" in capsys.readouterr().out
    assert pl.read_csv(tmp_path / "plan/plan.csv")["queue"].to_list() == ["'=1+1"] * 96


def test_the_mapping_of_the_log_does_not_apply_to_the_forecast():
    columns = {"intervals": {"abandoned": "Gone"}}
    log = history().rename({"abandoned": "Gone"})
    plan = run_plan(log, forecast=forecast([50, 60]), columns=columns, volume=2)
    assert plan.intervals["offered_expected"].to_list() == [100, 120]
    assert "2 times the calls" in str(plan)
