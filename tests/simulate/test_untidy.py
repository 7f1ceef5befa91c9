"""The simulator that follows each agent, against theory and against its own description."""

from datetime import timedelta

import polars as pl
import pytest
from pytest import approx

from qedanalytics import InputError
from qedanalytics.cli import main
from qedanalytics.queueing import erlang
from qedanalytics.simulate._centre import Centre, Queue
from qedanalytics.simulate._run import simulate

WAIT = (pl.col("answered_at") - pl.col("arrived_at")).dt.total_seconds(fractional=True)
HANDLE = (pl.col("ended_at") - pl.col("answered_at")).dt.total_seconds(fractional=True)


@pytest.mark.parametrize("seed", range(3))
def test_queues_that_differ_in_nothing_are_erlang_a(seed):
    alike = Centre(
        queues=[Queue("a"), Queue("b")],
        handle_law="exponential",
        aht_s=60,
        patience_s=60,
        peak_agents=10,
        weeks=2,
        day_noise=0,
        interval_noise=0,
    )
    simulation = simulate(alike, seed)
    rate, agents = simulation.truth["arrival_rate"], simulation.truth["working_agents"]
    lost = erlang(rate, 60, agents, patience_s=60).p_abandon @ rate.to_numpy() / rate.sum()
    assert (simulation.calls["outcome"] == "abandoned").mean() == approx(lost, rel=0.06)


def test_priority_skills_ringing_wrap_up_and_redials():
    simulation = simulate(Centre.untidy(weeks=2), 1)
    calls = simulation.calls
    rows = calls.group_by("queue").agg(
        WAIT.mean(), HANDLE.mean(), pl.col("agent").drop_nulls().n_unique()
    )
    claims, general, gold = rows.sort("queue").drop("queue").rows()
    assert gold[0] < general[0] < claims[0]
    assert [general[1], gold[1], claims[1]] == approx([260, 285, 385], rel=0.03)
    assert claims[2] == approx(general[2] / 2, abs=1)
    assert calls.select(WAIT.min()).item() == approx(1, abs=0.01)
    repeats = calls.height - calls["caller"].n_unique()
    assert repeats / calls["answered_at"].null_count() == approx(0.4, abs=0.05)
    by_agent = calls.drop_nulls("agent").sort("answered_at")
    assert by_agent.select(
        (pl.col("answered_at") >= pl.col("ended_at").shift()).over("agent").all()
    ).item()


def test_a_swamped_team_works_all_but_its_breaks():
    simulation = simulate(Centre(peak_agents=20, weeks=1, break_share=0.2, service_level=0.01), 1)
    hours = (simulation.staffing["end"] - simulation.staffing["start"]).sum() / timedelta(hours=1)
    assert simulation.calls.select(HANDLE.sum()).item() / 3600 / hours == approx(0.82, abs=0.04)


def test_slow_hours_and_lost_skills():
    simulation = simulate(Centre.untidy(weeks=4, incidents=8, incident_kinds=["slow", "skill"]), 1)
    calls = simulation.calls.with_columns(hour=pl.col("answered_at").dt.truncate("1h"))
    claims = (
        calls.join(simulation.incidents, "hour", "left").filter(queue="Claims").drop_nulls("hour")
    )
    slow, usual = claims.filter(incident="slow"), claims.filter(pl.col("incident").is_null())
    assert slow.select(HANDLE.mean()).item() / usual.select(HANDLE.mean()).item() == approx(
        1.36, abs=0.15
    )
    takers = claims.group_by("hour", "incident").agg(pl.col("agent").n_unique())
    assert takers.filter(incident="skill")["agent"].max() <= 0.45 * takers["agent"].max()


def test_a_skill_cannot_be_lost_where_all_have_every_one():
    with pytest.raises(InputError, match="skilled"):
        Centre(incident_kinds=["skill"])


def test_the_command_writes_a_report_that_reads_back(tmp_path, capsys):
    main(["simulate", "--untidy", "--report", "--weeks", "1", "--out", str(tmp_path)])
    calls = pl.read_csv(tmp_path / "calls.csv").height
    assert main(["inspect", str(tmp_path / "report.csv")]) == 0
    said = capsys.readouterr().out
    assert f"totals: {calls:,} offered" in said
    assert "ignored columns: none" in said
