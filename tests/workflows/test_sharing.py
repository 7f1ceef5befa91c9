import os
import time

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics import InputError, run_audit
from qedanalytics.core.progress import silent
from qedanalytics.simulate import Centre, simulate
from qedanalytics.workflows import sharing

ITEMS = range(8)


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(sharing.loky, "cpu_count", lambda: 2)


def once_helped(work, folder):
    """The first item waits until a helper has taken the last."""

    def held(item, progress):
        (folder / str(item)).touch()
        give_up = time.monotonic() + 120
        while not (folder / str(ITEMS[-1])).exists() and time.monotonic() < give_up:
            time.sleep(0.02)
        return work(item)

    return sharing.shared_out(held, ITEMS, silent)


def test_a_helper_takes_items_from_the_back_and_the_order_is_kept(tmp_path):
    items, processes = zip(*once_helped(lambda item: (item, os.getpid()), tmp_path), strict=True)
    assert list(items) == list(ITEMS)
    assert processes[0] == os.getpid() != processes[-1]


def test_the_work_of_a_helper_that_dies_is_done_again(tmp_path):
    parent = os.getpid()
    found = once_helped(lambda item: item if os.getpid() == parent else os._exit(1), tmp_path)
    assert found == list(ITEMS)


def test_the_first_error_is_raised_as_it_would_be_without_helpers(tmp_path):
    def work(item):
        if item > 2:
            raise InputError(f"Item {item} is bad.")

    with pytest.raises(InputError, match="Item 3 is bad"):
        once_helped(work, tmp_path)


def test_a_few_items_start_no_helper(monkeypatch):
    monkeypatch.delattr(sharing.loky, "ProcessPoolExecutor")
    assert sharing.shared_out(lambda item, _: -item, range(5), silent) == [0, -1, -2, -3, -4]


def test_a_system_without_semaphores_does_it_all_here(monkeypatch):
    def refuse(*_, **__):
        raise OSError("Function not implemented")

    monkeypatch.setattr(sharing.loky, "ProcessPoolExecutor", refuse)
    assert sharing.shared_out(lambda item, _: item, ITEMS, silent) == list(ITEMS)


def test_many_queues_give_the_same_tables_and_one_screen_of_summary(monkeypatch):
    hours = dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], "09:00-13:00")
    centres = [
        Centre(peak_agents=5 + n, weeks=2, opening_hours=hours, queue=f"q{n}") for n in range(14)
    ]
    log = pl.concat(simulate(centre, seed).intervals for seed, centre in enumerate(centres))
    log = log.with_columns(max_idle=pl.when(pl.col("queue") == "q0").then("max_idle"))
    shared = run_audit(log)
    monkeypatch.setattr(sharing.loky, "cpu_count", lambda: 1)
    alone = run_audit(log, queues=["q8", "q9"])  # the last two, by name
    for name in ("intervals", "extremes", "hours", "plan"):
        rows = getattr(shared, name).filter(pl.col("queue").is_in(["q8", "q9"]))
        assert_frame_equal(rows, getattr(alone, name))

    lines = str(shared).splitlines()
    calls = log.group_by("queue").agg(pl.sum("offered")).sort("offered", descending=True)
    table = [line.split() for line in lines[4:11]]
    assert [row[0] for row in table[:5]] == calls["queue"][:5].to_list()
    assert table[5][:3] == ["9", "others", f"{calls['offered'][5:].sum():,}"]
    assert table[6][:2] == ["Total", f"{calls['offered'].sum():,}"]
    assert any("and 8 more: The log lacks max_idle" in line for line in lines)
    assert len(lines) <= 40
