"""Small invented exports, each of a kind that is easy to misread, read with no mapping."""

from datetime import date, datetime
from pathlib import Path

import polars as pl
import pytest
from pytest import approx

from qedanalytics import run_audit, run_plan
from qedanalytics.core.settings import Settings
from qedanalytics.simulate import Centre, simulate
from qedanalytics.store import Store, ingest
from tests.nightly.site import Site

CASES = Path(__file__).parent / "cases"
CLOCK = pl.col("start").dt.strftime("%H:%M")


@pytest.fixture
def stored(tmp_path):
    def store(name):
        ingest([CASES / name], tmp_path / "store", Settings())
        return Store(tmp_path / "store")

    return store


@pytest.fixture
def read(stored):
    def intervals(name, **settings):
        store = stored(name)
        return pl.concat(store.read(q, Settings(**settings)).intervals for q in store.queues())

    return intervals


def mean(table, column, weight="answered"):
    return (table[column] * table[weight]).sum() / table.drop_nulls(column)[weight].sum()


# File: offered, answered, abandoned, diverted, AHT.
TOTALS = {
    "calls/aircall.csv": (4, 3, 1, 0, 200),
    "calls/hold-time.csv": (3, 3, 0, 0, 330),
    "calls/call-type.csv": (2, 1, 1, 0, 200),
    "calls/exit-reason.csv": (4, 1, 1, 2, 200),
    "calls/left-in-ivr.csv": (2, 1, 1, 0, 200),
    "calls/five9.csv": (3, 2, 1, 0, 270),
    "calls/3cx-v20.csv": (3, 2, 1, 0, 200),
    "calls/3cx-2021.csv": (3, 2, 1, 0, 180),
    "calls/queued-time.csv": (2, 1, 1, 0, 200),
    "calls/no-waits.csv": (2, 2, 0, 0, 150),
    "intervals/interval-date.csv": (50, 45, 5, 0, 300),
    "intervals/days-across.csv": (144, 0, 0, 0, None),
    "intervals/channels.csv": (10, 0, 0, 0, None),
    "intervals/genesys-handle-count.csv": (100, 96, 4, 0, 300),
    "intervals/genesys-total-handle.csv": (100, 96, 4, 0, 300),
    "intervals/genesys-aggregates.json": (40, 36, 4, 0, 200),
    "intervals/avaya-dequeued.csv": (200, 60, 0, 140, None),
    "connect/cut-by-end": (7, 7, 0, 0, None),
    "connect/resent": (12, 12, 0, 0, 120),
    "connect/concatenated.json": (3, 3, 0, 0, 120),
    "connect/array.json": (2, 2, 0, 0, 200),
    "connect/callback.jsonl": (3, 2, 0, 1, None),
    "connect/contact-search.csv": (2, 1, 1, 0, None),
    "asterisk/rotated": (6, 6, 0, 0, None),
    "asterisk/attended-transfer": (2, 2, 0, 0, 150),
    "asterisk/Master.csv": (2, 1, 1, 0, 180),
}


@pytest.mark.parametrize("name", TOTALS)
def test_totals(read, name):
    table, (*counts, aht_s) = read(name), TOTALS[name]
    assert [table[x].sum() for x in ("offered", "answered", "abandoned", "diverted")] == counts
    assert aht_s is None or mean(table, "aht_s") == approx(aht_s)


@pytest.mark.parametrize(
    ("name", "column", "values"),
    [
        ("intervals/interval-date.csv", "agents", [5, 6]),
        ("intervals/interval-date.csv", "answered_in_target", [15, 24]),
        ("intervals/days-across.csv", "offered", [20, 30, 22, 28, 18, 26]),
        ("intervals/genesys-service-level.csv", "answered_in_target", [36, 48]),
        ("intervals/genesys-service-level.csv", "short_abandoned", [2, 3]),
        ("intervals/genesys-aggregates.json", "asa_s", [10, 10]),
        ("intervals/avaya-multiskill.csv", "agents", [11_000 / 1800] * 4),
        ("intervals/avaya-dequeued.csv", "diverted", [70, 70]),
        ("intervals/uccx.csv", "answered_in_target", [40, 41]),
        ("connect/enqueue-timestamp.csv", "offered", [100, 112]),
        ("connect/service-level.csv", "answered_in_target", [70, 70]),
        ("connect/callback.jsonl", "max_wait_s", [40]),
        ("asterisk/member-names", "agents", [2] * 4),
        ("asterisk/rotated", "agents", [2] * 4),
        ("asterisk/restart", "agents", [2] * 4),
    ],
)
def test_a_column(read, name, column, values):
    assert read(name)[column].to_list() == approx(values, abs=0.01)


def test_aircall_has_queues_agents_and_waits_without_the_menu(stored):
    store = stored("calls/aircall.csv")
    logs = [store.read(queue, Settings()) for queue in store.queues()]
    assert store.queues() == ["Sales", "Support"]
    assert pl.concat(log.calls for log in logs)["agent"].drop_nulls().n_unique() == 3
    assert sum(log.intervals["answered_in_target"].sum() for log in logs) == 3
    assert sum(store.ingests().files[0].set_aside.values()) == 3


def test_3cx_legs_give_the_waits(stored):
    store = stored("calls/3cx-v20.csv")
    calls = store.read(store.queues()[0], Settings()).calls
    waits = calls["answered_at"].fill_null(calls["ended_at"]) - calls["arrived_at"]
    assert waits.dt.total_seconds().to_list() == [6, 30, 90]


def test_a_callback_is_work_from_its_dequeue(stored):
    calls = pl.read_parquet(stored("connect/callback.jsonl").path / "calls")
    (callback,) = calls.filter(outcome="callback").to_dicts()
    assert (callback["ended_at"] - callback["answered_at"]).total_seconds() == 150


def test_a_call_sent_again_leaves_its_day_whole(read):
    days = read("connect/resent").group_by(pl.col("start").dt.date()).agg(pl.sum("offered"))
    assert days["offered"].to_list() == [6, 6]


def test_rotated_files_in_either_order_and_one_at_a_time(tmp_path):
    files = sorted((CASES / "asterisk/rotated").iterdir())
    for name, order in (("old first", files[::-1]), ("new first", files)):
        for file in order:
            ingest([file], tmp_path / name, Settings())
        table = Store(tmp_path / name).read("help", Settings()).intervals
        assert (table["answered"].sum(), table["abandoned"].sum()) == (6, 0)
        assert table["agents"].to_list() == approx([2] * 4, abs=0.01)


def test_static_members_go_home(read):
    table = read("asterisk/static-members")
    night = table.filter((CLOCK >= "17:00") | (CLOCK < "08:00"))
    assert (night.height, night["agents"].sum()) == (30, 0)


def test_a_log_cut_within_an_interval_is_no_incident():
    result = run_audit(CASES / "asterisk/cut-mid-interval.gz")
    assert result.incidents.is_empty()
    assert result.intervals["agents"][-1] == approx(6)


def test_an_interval_in_which_the_log_stops_is_not_judged():
    calls = simulate(Centre(peak_agents=30, weeks=2), 1).calls
    result = run_audit(calls.filter(pl.col("arrived_at") < datetime(2025, 1, 17, 11, 3)))
    assert result.intervals.select("verdict", "offered_flag").row(-1) == (None, None)
    assert result.intervals["verdict"][-2]
    assert result.extremes["p_value"][-3:].count() == 0


def test_an_agent_under_two_names_is_one(read):
    assert set(read("asterisk/two-names.gz").filter(pl.col("offered") > 0)["agents"]) == {6}


def test_a_list_without_waits_gives_a_plan():
    plan = run_plan(CASES / "calls/no-waits.csv")
    assert plan.intervals["aht_s"].to_list() == approx([150])
    assert "no column gives the waits" in repr(plan)


def test_omitted_zero_rows_plan_as_kept_ones():
    kept, omitted = (
        run_plan(CASES / f"intervals/zero-rows-{name}.csv").intervals
        for name in ("kept", "omitted")
    )
    assert kept["offered_expected"].sum() == approx(71, abs=1)
    assert omitted["offered_expected"].to_list() == approx(kept["offered_expected"], rel=0.02)
    as_missing = run_plan(CASES / "intervals/zero-rows-omitted.csv", absent_intervals="missing")
    assert as_missing.intervals["offered_expected"].sum() > 130


def test_chats_are_explained_and_then_judged_by_their_concurrency():
    plain = run_audit(CASES / "intervals/chat.csv")
    assert plain.intervals["verdict"].count() == 0
    assert "set concurrency" in plain.fit["queues"]["Chat"]["warnings"][0]
    table = run_audit(CASES / "intervals/chat.csv", concurrency=2.5).intervals
    assert (table["verdict"] == "under").mean() < 0.1
    assert mean(table, "p_abandon", "offered") < 0.05


def test_skills_of_one_team_are_one_team_as_a_pool():
    result = run_audit(CASES / "intervals/avaya-multiskill.csv", pools={"team": ["11", "12"]})
    assert result.intervals["agents"].to_list() == approx([10, 10])


@pytest.mark.parametrize("name", ["login-events.csv", "login-sessions.csv"])
def test_logins_are_a_shift(tmp_path, name):
    ingest([], tmp_path, Settings(), staffing=[CASES / "staffing" / name])
    shifts = pl.read_parquet(tmp_path / "staffing").select("start", "end")
    assert shifts.rows() == [(datetime(2026, 3, 16, 9), datetime(2026, 3, 16, 12))]


def test_a_file_replaced_in_the_inbox_takes_its_rows_with_it(tmp_path):
    site, day, folder = Site(tmp_path), date(2026, 12, 18), CASES / "history/replaced-file"
    for name in ("history.csv", "wrong.csv"):
        site.put(name, (folder / name).read_text())
    assert any("differ only in case" in note for note in site.run(day).notes)
    site.put("wrong.csv", (folder / "right.csv").read_text())
    site.run(day).check()
    assert Store(site.store).queues() == ["Billing"]
    assert site.table(day)["offered"].sum() == 1430
