import json

import pytest

from qedanalytics.cli import main

PERIOD = "--calls 100 --minutes 30 --aht 180"


def calc(capsys, options):
    try:
        status = main(["calc", *options.split()])
    except SystemExit as usage:
        status = usage.code
    return status, "".join(capsys.readouterr())


def answer(capsys, options):
    status, text = calc(capsys, f"{options} --json")
    assert status == 0
    return json.loads(text, parse_constant=pytest.fail)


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
        ("--aht 3:00", "plain number"),
        ("--agents nan", "plain number"),
        ("--minutes 0", "above 0"),
        ("--target 80", "80/20"),
    ],
)
def test_bad_questions_get_a_remedy(capsys, wrong, remedy):
    status, text = calc(capsys, f"{PERIOD} {wrong}")
    assert status == 2
    assert remedy in text
