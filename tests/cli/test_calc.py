import json

import pytest

from qedanalytics.cli import main
from qedanalytics.queueing import agents_for_goals, erlang

PERIOD = "--calls 100 --minutes 30 --aht 180"
BACKLOG = "--items-a-day 600 --aht 300 --hours-a-day 6"


def calc(capsys, options):
    try:
        status = main(["calc", *options.split()])
    except SystemExit as usage:
        status = usage.code
    return status, "".join(capsys.readouterr())


def answer(capsys, options):
    status, text = calc(capsys, f"{options} --json")
    assert status == 0
    return json.loads(text[: text.rindex("}") + 1], parse_constant=pytest.fail)


def test_the_fewest_agents_and_what_they_achieve(capsys):
    found = answer(capsys, f"{PERIOD} --patience 300 --shrinkage 0.3")
    assert (found["model"], found["agents"], found["scheduled_agents"]) == ("Erlang A", 13, 19)
    assert found["service_level"] == pytest.approx(0.858177700031, abs=1e-9)
    assert found["max_queue"]["low"] < found["max_queue"]["median"] < found["max_queue"]["high"]


def test_an_endless_queue_is_null_in_json_and_explained_in_text(capsys):
    found = answer(capsys, f"{PERIOD} --agents 9")
    assert (found["mean_wait_s"], found["max_queue"]["high"], found["p_wait"]) == (None, None, 1)
    assert "cannot keep up" in calc(capsys, f"{PERIOD} --agents 9")[1]


def test_no_band_for_the_longest_wait_where_lines_fill(capsys):
    found = answer(capsys, f"{PERIOD} --agents 9 --lines 20")
    assert found["max_queue"]["high"] == 11
    assert 0 < found["max_wait_s"]["low"] < found["max_wait_s"]["high"]


def test_text_gives_the_target_beside_the_team(capsys):
    text = calc(capsys, f"{PERIOD} --agents 21 --shrinkage 0.3")[1]
    assert "21 (80% in 20 s needs 14)" in text
    assert "30 at 30% shrinkage" in text


@pytest.mark.parametrize(
    "edge",
    ["--calls 0", "--agents 0", "--agents 0 --patience 60", "--agents 20000", "--patience 0"],
)
def test_edges_have_an_answer(capsys, edge):
    assert 0 <= answer(capsys, f"{PERIOD} {edge}")["service_level"] <= 1
    text = calc(capsys, f"{PERIOD} {edge}")[1]
    assert "nan" not in text
    assert "inf" not in text


@pytest.mark.parametrize(
    ("wrong", "remedy"),
    [
        ("--lines 5", "Raise --lines"),
        ("--shrinkage 30", "such as 0.3"),
        ("--aht 3:0", "m:ss"),
        ("--agents nan", "plain number"),
        ("--minutes 0", "above 0"),
        ("--calls 1000000000", "Check --calls"),
        ("--target 80", "80/20"),
    ],
)
def test_bad_questions_get_a_remedy(capsys, wrong, remedy):
    status, text = calc(capsys, f"{PERIOD} {wrong}")
    assert status == 2
    assert remedy in text


def test_overflow_stands_beside_the_same_team_without_it(capsys):
    team = f"{PERIOD} --agents 11 --patience 300"
    found = answer(capsys, f"{team} --overflow-at 3")
    overflow, room = found.pop("overflow"), answer(capsys, f"{team} --lines 14")
    assert found == answer(capsys, team)
    assert overflow["calls_leaving"] == pytest.approx(100 * room["p_block"])
    for key in ("p_wait", "p_abandon", "service_level", "mean_wait_s", "occupancy"):
        assert overflow[key] == pytest.approx(room[key])
    declined = answer(capsys, f"{team} --overflow-at 3 --accept 0")["overflow"]
    assert declined["service_level"] == pytest.approx(found["service_level"])
    assert "5.5 of the 100 calls leave" in calc(capsys, f"{team} --overflow-at 3 --accept 0.6")[1]


def test_a_backlog_gets_the_fewest_agents_that_meet_its_target(capsys):
    question = f"{BACKLOG} --spread 150 --target 90/0d"
    found, short = answer(capsys, question), answer(capsys, f"{question} --agents 9")
    assert (found["agents"], found["capacity"], short["required_agents"]) == (10, 720, 10)
    assert short["service_level"] < 0.9 <= found["service_level"]
    assert "cannot keep up" in calc(capsys, f"{question} --agents 8")[1]


@pytest.mark.parametrize(
    "question",
    [
        f"{PERIOD} --calls 0 --overflow-at 0",
        f"{PERIOD} --agents 4.5 --overflow-at 2 --accept 0.1",
        f"{PERIOD} --calls 0 --patience 60 --redial 1",
        f"{PERIOD} --calls 1 --patience 60 --redial 1",
        f"{PERIOD} --agents 9 --patience 60 --redial 1",
        f"{PERIOD} --calls 0 --priority 0.3",
        f"{PERIOD} --calls 1 --priority 0.3",
        f"{PERIOD} --agents 9 --priority 0.3",
        f"{BACKLOG} --items-a-day 0",
        f"{BACKLOG} --agents 0",
        f"{BACKLOG} --agents 1e300",
    ],
)
def test_edges_of_overflow_and_backlog_have_an_answer(capsys, question):
    assert 0 <= answer(capsys, question)["service_level"] <= 1
    text = calc(capsys, question)[1]
    assert "nan" not in text
    assert "inf" not in text


@pytest.mark.parametrize(
    ("question", "remedy"),
    [
        ("--aht 180 --calls 5", "--calls and --minutes"),
        ("--aht 180 --items-a-day 5", "--hours-a-day"),
        (f"{PERIOD} --spread 20", "one question at a time"),
        (f"{PERIOD} --accept 0.5", "needs --overflow-at"),
        (f"{PERIOD} --overflow-at 2.5", "whole number"),
        (f"{PERIOD} --overflow-at 2 --accept 40", "such as 0.4"),
        (f"{PERIOD} --overflow-at 2 --lines 20", "one of them"),
        (f"{PERIOD} --overflow-at 2 --agents 0", "--agents 1 or more"),
        (f"{PERIOD} --max-abandon 5%", "Give --patience"),
        (f"{PERIOD} --max-blocked 1%", "Give --lines"),
        (f"{PERIOD} --least-cost", "needs a wage"),
        (f"{PERIOD} --redial 50%", "Give --patience or --lines"),
        (f"{PERIOD} --redial-after 60", "needs --redial"),
        (f"{PERIOD} --patience 60 --redial 50% --priority 20%", "one of them"),
        (f"{PERIOD} --priority 20% --lines 30", "Leave out --lines"),
        (f"{BACKLOG} --max-occupancy 80%", "one question at a time"),
        (f"{BACKLOG} --patience 60", "one question at a time"),
        (f"{BACKLOG} --target 80/20", "95/1d"),
        (f"{BACKLOG} --spread 0.2", "in items"),
        (f"{BACKLOG} --hours-a-day 40", "at most 24"),
    ],
)
def test_senseless_mixes_are_refused(capsys, question, remedy):
    status, text = calc(capsys, question)
    assert status == 2
    assert remedy in text


def test_times_and_shares_are_read_as_people_write_them(capsys):
    plain = answer(capsys, f"{PERIOD} --shrinkage 0.3 --patience 300")
    assert answer(capsys, f"{PERIOD} --aht 3:00 --shrinkage 30% --patience 0:05:00") == plain
    assert "probably minutes. If so, write --aht 3:30" in calc(capsys, f"{PERIOD} --aht 3.5")[1]
    assert "Warning" not in calc(capsys, PERIOD)[1]


def test_the_fractional_requirement_just_meets_the_target(capsys):
    agents = answer(capsys, PERIOD)["fractional_agents"]
    assert answer(capsys, f"{PERIOD} --agents {agents}")["service_level"] == pytest.approx(0.8)
    assert "13.05 agents" in calc(capsys, PERIOD)[1]


@pytest.mark.parametrize(
    ("flags", "goals"),
    [
        ("--max-abandon 10%", {"p_abandon": 0.1}),
        ("--max-abandon 10% --target 80/20", {"p_abandon": 0.1, "service_level": 0.8}),
        ("--max-mean-wait 2", {"mean_wait_s": 2}),
        ("--max-delayed 5%", {"p_wait": 0.05}),
        ("--max-blocked 1% --lines 18", {"p_block": 0.01, "lines": 18}),
        ("--max-occupancy 90%", {"occupancy": 0.9, "service_level": 0.8}),
    ],
)
def test_the_goals_of_a_plan(capsys, flags, goals):
    found = answer(capsys, f"{PERIOD} --patience 300 {flags}")
    assert found["agents"] == agents_for_goals(100 / 1800, 180, patience_s=300, **goals)


def test_the_least_cost_is_that_of_a_scan(capsys):
    costs = {
        n: 20 * n + 15 * 200 * erlang(100 / 1800, 180, n, patience_s=300).p_abandon
        for n in range(30)
    }
    found = answer(capsys, f"{PERIOD} --patience 300 --least-cost --wage 20 --lost-call-cost 15")
    assert (found["agents"], found["hourly_cost"]) == pytest.approx(
        min(costs.items(), key=lambda x: x[1])
    )


def test_redials_count_against_the_team(capsys):
    question = f"{PERIOD} --patience 300 --redial 50% --redial-after 1:00"
    found = answer(capsys, f"{question} --agents 10")
    assert found["service_level"] == pytest.approx(0.394389923)
    assert found["redials"]["p_never_served"] == pytest.approx(0.0866816877)
    assert (
        found["fractional_agents"] > answer(capsys, f"{PERIOD} --patience 300")["fractional_agents"]
    )


def test_priority_has_its_own_figures_and_target(capsys):
    question = f"{PERIOD} --calls 110 --patience 300 --priority {4 / 11}"
    found = answer(capsys, f"{question} --agents 10")
    levels = found["priority"]["service_level"], found["others"]["service_level"]
    assert levels == pytest.approx((0.634098178, 0.36496998))
    assert found["service_level"] == pytest.approx((4 * levels[0] + 7 * levels[1]) / 11)
    strict = answer(capsys, f"{question} --priority-target 99/5")
    assert strict["agents"] > found["required_agents"]
    assert strict["priority"]["service_level"] >= 0.99
