"""Stores written by earlier versions. The folders are never regenerated."""

import json
import shutil
import signal
from datetime import datetime
from itertools import count
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics import run_audit
from qedanalytics.core.settings import Settings
from qedanalytics.store import Store, ingest, remove_file
from tests.store.faults import migrate_until_killed

ODD = '../Télé <b>&"sales"'


@pytest.fixture
def root(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "store")


def offered(root):
    store = Store(root)
    return {q: store.read(q, Settings()).intervals["offered"].sum() for q in store.queues()}


def test_format_1_opens_whole(root):
    store = Store(root)
    assert store.timezone == "Europe/Amsterdam"
    assert offered(root) == {ODD: 976, "support": 981}
    assert [(file.name, file.rows_read, file.rows_kept) for file in store.ingests().files] == [
        ("calls.csv", 982, 981),
        ("intervals.csv", 168, 168),
        ("staffing.csv", 1008, 1008),
    ]
    assert b"calls.csv,983,arrived_at" in store.quarantine()
    log = store.read("support", Settings())
    assert log.calls["arrived_at"][0].isoformat() == "2025-03-10T09:02:26.656802+01:00"
    assert log.calls["arrived_at"][-1].isoformat().endswith("+02:00")
    # The roster had a row for every five minutes, and they added up to 2,160 agents.
    rostered = log.intervals.filter(~pl.col("agents_inferred"))
    assert rostered["agents"].sum() == pytest.approx(2160 / 6)


def test_format_1_can_be_audited(root):
    result = run_audit(store=root, model="erlang-a")
    assert set(result.fit["queues"]) == {ODD, "support"}


def test_format_1_can_be_added_to(root):
    starts = [datetime(2025, 4, 7, 9, minute) for minute in (0, 30)]
    logs = [pl.DataFrame({"start": starts, "queue": q, "offered": 5}) for q in (ODD, "support")]
    ingest(logs, root, Settings())
    assert offered(root) == {ODD: 986, "support": 991}
    assert len(Store(root).ingests().files) == 5


def logs(root):
    store = Store(root)
    return pl.concat(store.read(queue, Settings()).intervals for queue in store.queues())


@pytest.mark.parametrize("ids", [False, True])
def test_format_1_takes_its_own_logs_again(root, ids):
    before = logs(root)
    calls, reports, roster = (pl.read_parquet(root / x) for x in ("calls", "intervals", "staffing"))
    calls = calls.select(pl.exclude("source", "queue_key", "month"))
    calls = calls.with_columns(call_id=pl.format("c{}", pl.int_range(pl.len()))) if ids else calls
    reports = reports.filter(~pl.col("from_calls")).select(before.columns)
    ingest([calls, reports], root, Settings(), staffing=[roster.select("start", "queue", "agents")])
    assert_frame_equal(logs(root), before)


def test_a_few_calls_with_ids_leave_those_of_format_1(root):
    calls = Store(root).read("support", Settings()).calls
    late = calls[-1].with_columns(pl.col(pl.Datetime) + pl.duration(days=3))
    ingest(
        [pl.concat([calls[5], late]).with_columns(call_id=pl.Series(["a", "b"]))], root, Settings()
    )
    assert offered(root)["support"] == 982


def test_a_file_of_format_1_can_be_removed(root):
    remove_file(Store(root), "intervals.csv", Settings())
    assert offered(root) == {"support": 981}
    remove_file(Store(root), "staffing.csv", Settings())
    assert logs(root)["agents_inferred"].all()


def test_a_migration_killed_at_any_point(root, tmp_path, processes):
    before, formats = logs(root), set()
    for step in count():
        copy = shutil.copytree(root, tmp_path / f"copy{step}")
        child = processes.Process(target=migrate_until_killed, args=(copy, step), daemon=True)
        child.start()
        child.join(60)
        assert child.exitcode in (0, -signal.SIGKILL)
        assert_frame_equal(logs(copy), before)
        formats.add(written := json.loads((copy / "store.json").read_text())["format"])
        assert ("source" in pl.read_parquet(copy / "intervals")) == (written == 2)
        if child.exitcode == 0:
            break
    assert formats == {1, 2}


def test_format_2_opens_whole_and_gives_back_what_a_file_replaced(tmp_path):
    root = shutil.copytree(Path(__file__).parent / "format-2", tmp_path / "store")
    assert Store(root).timezone == "Europe/Amsterdam"
    assert offered(root) == {"Billing": 1430, "help": 6, "Q": 2}
    assert logs(root).filter(queue="help")["agents"].to_list() == pytest.approx([2] * 4, abs=0.01)
    assert logs(root).filter(queue="Billing")["agents"].max() == 99
    remove_file(Store(root), "correction.csv", Settings())
    assert logs(root).filter(queue="Billing")["agents"].max() < 99
    ingest([Path(__file__).parents[1] / "cases/connect/array.json"], root, Settings())
    assert offered(root) == {"Billing": 1430, "help": 6, "Q": 2}
