"""Stores written by earlier versions. The folders are never regenerated."""

import shutil
from datetime import datetime
from pathlib import Path

import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics._settings import Settings
from qedanalytics.store import Store, ingest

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
