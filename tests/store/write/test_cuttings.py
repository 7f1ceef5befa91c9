"""The same calls and shifts come to the same intervals, however they are cut into files."""

import itertools
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.core.settings import Settings
from qedanalytics.store import Store, ingest, remove_file

PLAIN = Settings()
SEEDS = range(6)


def later(start, seconds):
    return pl.Series(start + timedelta(seconds=int(each)) for each in seconds)


def centre(rng, size=400):
    """In whole seconds, so that times tie, through a midnight that ends a month, with two queues
    of which one is quiet, and with a few calls far longer than a file."""
    arrived = np.sort(rng.integers(0, 4 * 3600, size))
    left = arrived + rng.exponential(20, size).round()
    taken = rng.random(size) < 0.85
    ended = left + taken * (1 + rng.lognormal(5, 1.2, size).round())
    start = datetime(2025, 1, 31, 22)
    return pl.DataFrame(
        {
            "call_id": [f"c{number}" for number in rng.permutation(size)],
            "arrived_at": later(start, arrived),
            "answered_at": later(start, left).scatter(np.flatnonzero(~taken), None),
            "ended_at": later(start, ended),
            "queue": rng.choice(["busy", "quiet"], size, p=[0.95, 0.05]),
            "agent": pl.Series(rng.choice(list("abcdefgh"), size)).scatter(
                np.flatnonzero(~taken), None
            ),
        }
    )


def cut(table, by, rng, files=12):
    """At any row, so that rows of one instant may fall on both sides."""
    edges = [0, *np.sort(rng.choice(np.arange(1, table.height), files - 1, False)), table.height]
    table = table.sort(by)
    return [table[int(first) : int(last)] for first, last in itertools.pairwise(edges)]


def delivered(files, rng):
    """Out of order, and some more than once."""
    return [files[at] for at in rng.permutation([*range(len(files)), *rng.choice(len(files), 3)])]


def intervals(root, logs, rosters=(), one_by_one=False):
    for batch in [[log] for log in logs] if one_by_one else [logs]:
        ingest(batch, root, PLAIN)
    for roster in rosters:
        ingest([], root, PLAIN, staffing=[roster])
    store = Store(root)
    return pl.concat(store.read(queue, PLAIN).intervals for queue in store.queues())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("by", ["arrived_at", "ended_at"])
def test_without_ids_files_cut_by_arrival_or_by_end_add_up(tmp_path, by, seed):
    rng = np.random.default_rng(seed)
    calls = centre(rng).drop("call_id")
    files = delivered(cut(calls, by, rng), rng)
    found = intervals(tmp_path / "cut", files, one_by_one=seed % 2)
    assert found["offered"].sum() == calls.height
    assert_frame_equal(found, intervals(tmp_path / "whole", [calls]))


@pytest.mark.parametrize("seed", SEEDS)
def test_with_ids_any_cutting_adds_up_with_any_calls_sent_again(tmp_path, seed):
    rng = np.random.default_rng(seed)
    calls = centre(rng)
    again = [calls.sample(int(rng.integers(1, 80)), seed=seed + each) for each in range(3)]
    files = delivered([*cut(calls, pl.lit(rng.permutation(calls.height)), rng), *again], rng)
    found = intervals(tmp_path / "cut", files, one_by_one=seed % 2)
    assert found["offered"].sum() == calls.height
    assert_frame_equal(found, intervals(tmp_path / "whole", [calls]))


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("by", ["start", "end"])
def test_shifts_cut_by_start_or_by_end_add_up(tmp_path, by, seed):
    rng = np.random.default_rng(seed)
    calls, start = centre(rng), rng.integers(0, 4 * 3600, 40)
    first = datetime(2025, 1, 31, 21)
    shifts = pl.DataFrame(
        {
            "agent": [f"a{number}" for number in range(40)],
            "queue": "busy",
            "start": later(first, start),
            "end": later(first, start + rng.integers(600, 5 * 3600, 40)),
        }
    )
    found = intervals(tmp_path / "cut", [calls], delivered(cut(shifts, by, rng, 6), rng))
    assert_frame_equal(found, intervals(tmp_path / "whole", [calls], [shifts]))


@pytest.mark.parametrize("seed", SEEDS[:3])
@pytest.mark.parametrize("ids", [True, False])
def test_removing_a_file_leaves_what_the_others_alone_give(tmp_path, ids, seed):
    rng = np.random.default_rng(seed)
    calls = centre(rng) if ids else centre(rng).drop("call_id")
    wrong = calls[100:300].with_columns(
        pl.col("ended_at") + timedelta(seconds=40), agent=pl.lit("z")
    )
    wrong.write_csv(tmp_path / "wrong.csv")
    others = [calls[:350], calls[200:]]
    intervals(tmp_path / "all", [others[0], tmp_path / "wrong.csv", others[1]])
    remove_file(Store(tmp_path / "all"), "wrong.csv", PLAIN)
    intervals(tmp_path / "others", others)
    for table in ("calls", "intervals", "coverage"):
        assert_frame_equal(*(pl.read_parquet(tmp_path / x / table) for x in ("all", "others")))


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_legs_that_different_files_bring_are_one_call(tmp_path, seed):
    rng = np.random.default_rng(seed)
    calls = centre(rng)
    rang_on = (pl.col("answered_at") - pl.col("arrived_at") > timedelta(seconds=12)).fill_null(
        False
    )
    first = calls.filter(rang_on).with_columns(
        pl.when(False).then(pl.col("answered_at", "agent")),
        ended_at=pl.col("arrived_at") + timedelta(seconds=8),
    )
    pause = pl.duration(seconds=8 + pl.int_range(pl.len()) % 3)
    second = calls.filter(rang_on).with_columns(pl.col("arrived_at") + pause)
    legs = pl.concat([calls.filter(~rang_on), first, second])
    whole = intervals(tmp_path / "whole", [calls])
    assert_frame_equal(
        intervals(tmp_path / "cut", delivered(cut(legs, "ended_at", rng), rng)), whole
    )
