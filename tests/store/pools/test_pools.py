from datetime import datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics import InputError, run_audit
from qedanalytics.core.settings import Settings
from qedanalytics.store import Pool, Store, ingest

MONDAY = datetime(2025, 3, 3, 9)
BOTH = Settings(pools={"both": ["a", "b"]})


def calls(queues, agent, days=range(3), late_s=0):
    """One agent's 40 calls a day, from `queues` in turn."""
    rows = []
    for day in days:
        for call in range(40):
            at = MONDAY + timedelta(day, 300 * call + late_s)
            rows.append(
                (
                    at,
                    queues[call % len(queues)],
                    at + timedelta(0, 9),
                    at + timedelta(0, 200),
                    agent,
                )
            )
    return pl.DataFrame(
        rows, ["arrived_at", "queue", "answered_at", "ended_at", "agent"], orient="row"
    )


def intervals(queue, **columns):
    starts = [MONDAY + timedelta(7 * week, 1800 * half) for week in range(3) for half in range(4)]
    return pl.DataFrame({"start": starts, "queue": queue, **columns})


def stored(root, *logs, staffing=()):
    ingest([pl.concat(logs)], root, Settings(), staffing=staffing)
    return Store(root)


def only_log(store, settings=BOTH):
    (pool,) = store.to_audit(settings)
    return store.read(pool, settings)


def test_shared_agents_make_a_pool_that_a_member_selects(tmp_path):
    store = stored(tmp_path, calls("abb", "x"), calls("c", "y"))
    pool = Pool("b pool", ("a", "b"), found=True)
    assert store.to_audit(Settings()) == [pool, "c"]
    assert store.to_audit(Settings(), ["a", "b pool"]) == [pool]
    assert store.to_audit(Settings(find_pools=False)) == ["a", "b", "c"]
    assert store.to_audit(Settings(pools={"a": ["a"]})) == ["a", "b", "c"]
    assert stored(tmp_path, calls("aaab", "x", range(3, 20))).to_audit(Settings()) == [pool, "c"]


@pytest.mark.parametrize(
    "extra",
    [
        calls("b", "x", days=[4, 5]),
        calls("a" * 39 + "b", "boss"),
        calls("b", "x", late_s=100),
    ],
    ids=["changed team", "odd call", "same number"],
)
def test_two_teams_stay_apart(tmp_path, extra):
    store = stored(tmp_path, calls("a", "x"), calls("b", "y"), extra)
    assert store.to_audit(Settings()) == ["a", "b"]


def test_a_small_queue_does_not_bridge_two_teams(tmp_path):
    store = stored(tmp_path, calls("a" * 30 + "c", "x"), calls("b" * 30 + "c", "y"))
    assert store.to_audit(Settings()) == [Pool("a pool", ("a", "c"), found=True), "b"]


@pytest.mark.parametrize(
    ("pools", "message"),
    [
        ({"p": ["a", "z"]}, 'no queue "z"'),
        ({"p": ["a"], "q": ["a", "b"]}, "also in the pool"),
        ({"a": ["b"]}, "Rename the pool"),
    ],
)
def test_bad_pools_are_refused(tmp_path, pools, message):
    with pytest.raises(InputError, match=message):
        stored(tmp_path, calls("ab", "x")).to_audit(Settings(pools=pools))


def test_a_pool_of_calls_is_their_union(tmp_path):
    log = pl.concat([calls("ab", "x"), calls("ba", "y", late_s=4)])
    pool = only_log(stored(tmp_path / "two", log))
    one = stored(tmp_path / "one", log.with_columns(queue=pl.lit("both"))).read("both", Settings())
    assert_frame_equal(pool.intervals, one.intervals)
    assert_frame_equal(pool.detail, one.detail)


def test_an_agent_on_two_rosters_counts_once(tmp_path):
    shifts = pl.DataFrame(
        {"queue": ["a", "b"], "agent": "x", "start": MONDAY, "end": MONDAY + timedelta(hours=4)}
    )
    log = only_log(stored(tmp_path, calls("ab", "x", [0]), staffing=[shifts]))
    assert set(log.intervals["agents"]) == {1}


@pytest.mark.parametrize(
    ("agents", "total", "note"), [(5, 5, "one team"), (3, 8, "these were added")]
)
def test_intervals_add_up_and_a_missing_one_is_left_out(tmp_path, agents, total, note):
    a = intervals("a", offered=30, aht_s=100, agents=5, max_queue=2, max_wait_s=40)
    b = intervals("b", offered=10, aht_s=200, agents=agents, max_queue=1, max_wait_s=70)
    log = only_log(stored(tmp_path, a, b.head(11)))
    rows = log.intervals.select("offered", "aht_s", "agents", "max_queue", "max_wait_s").rows()
    assert rows == [(40, 125, total, None, 70)] * 11
    assert note in " ".join(log.notes)


def test_a_closed_member_leaves_no_gap(tmp_path):
    mornings = intervals("b", offered=10).filter(pl.col("start").dt.hour() == 9)
    log = only_log(stored(tmp_path, intervals("a", offered=30), mornings))
    assert log.intervals["offered"].to_list() == [40, 40, 30, 30] * 3


def test_the_audit_says_what_it_pooled():
    result = run_audit(calls("abb", "x"), queues="a")
    assert result.fit["queues"]["b pool"]["members"] == ["a", "b"]
    assert "is a pool: the queues a, b" in repr(result)


def test_vanad_is_one_pool_but_for_one_small_team(tmp_path, shared_data):
    ingest([shared_data / "vanad-2014-calls.csv.gz"], tmp_path, Settings())
    store = Store(tmp_path)
    main, small = store.to_audit(Settings())
    assert small.members == ("30177", "30180")  # their agents never switch to another queue
    assert store.read(main, Settings()).intervals["offered"].sum() == 240_014 - 22 - 119
