import json

import polars as pl
import pytest

import qedanalytics
from qedanalytics.cli import main
from tests.example import CONFIG, FILES, LOG


def qed(*words):
    return main([str(word) for word in words])


def test_the_example_is_summarised_and_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert qed("audit", LOG, "--config", CONFIG, "--alpha", 0.02, "--model", "erlang-a") == 0
    text, out = capsys.readouterr().out, tmp_path / "reports" / "audit"
    for total in pl.read_csv(LOG).select("offered", "answered", "abandoned").sum().row(0):
        assert f"{total:,}" in text
    assert f"Queue behaviour: {pl.read_csv(out / 'flags.csv')['hour'].n_unique()} of " in text
    assert {path.name for path in out.iterdir()} == FILES
    settings = json.loads((out / "fit.json").read_bytes())["settings"]
    assert (settings["alpha"], settings["timezone"]) == (0.02, "Europe/Amsterdam")


def test_a_store_is_audited_by_queue_and_period(tmp_path):
    log, store = pl.read_csv(LOG).select("start", "offered"), tmp_path / "store"
    pl.concat(log.with_columns(queue=pl.lit(name)) for name in "abc").write_csv(tmp_path / "l.csv")
    assert qed("ingest", tmp_path / "l.csv", "--store", store) == 0
    chosen = ["--queue", "a", "--queue", "c", "--from", "2025-02-03", "--to", "2025-02-04"]
    assert qed("audit", "--store", store, "--out", tmp_path, *chosen) == 0
    intervals = pl.read_parquet(tmp_path / "intervals.parquet")
    assert set(intervals["queue"]) == {"a", "c"}
    assert set(intervals["start"].dt.day()) == {3, 4}


def test_a_single_row_is_reported_without_flags(tmp_path, capsys):
    (tmp_path / "log.csv").write_text("start,offered,interval_s\n2025-03-04 10:00,0,1800\n")
    assert qed("audit", tmp_path / "log.csv", "--out", tmp_path) == 0
    assert "no hour could be checked" in capsys.readouterr().out


def test_an_unusable_folder_is_refused_before_the_logs_are_read(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert qed("audit", tmp_path / "absent.csv", "--out", tmp_path / "file" / "below") == 2
    assert "is not a folder" in capsys.readouterr().err


def test_an_input_is_never_replaced(tmp_path, capsys):
    pl.read_csv(LOG).write_parquet(tmp_path / "intervals.parquet")
    assert qed("audit", tmp_path / "intervals.parquet", "--out", tmp_path) == 2
    assert "is an input" in capsys.readouterr().err


def test_bad_input_leaves_no_folder(tmp_path):
    assert qed("audit", tmp_path / "absent.csv", "--out", tmp_path / "out") == 2
    assert not list(tmp_path.iterdir())


def test_a_fault_exits_with_one(tmp_path, monkeypatch):
    monkeypatch.setattr("qedanalytics.workflows.auditing.ingest", lambda *_, **__: 1 / 0)
    assert qed("audit", LOG, "--out", tmp_path) == 1


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        qed("--version")
    assert capsys.readouterr().out == f"qed {qedanalytics.__version__}\n"


def test_the_bank_of_1999_gives_its_known_totals(shared_data, tmp_path, capsys):
    assert qed("audit", *sorted(shared_data.glob("bank-1999/*.txt")), "--out", tmp_path) == 0
    assert "97,737 82,069 15,668" in " ".join(capsys.readouterr().out.split())


def test_qed_alone_lists_its_commands(capsys):
    with pytest.raises(SystemExit) as stop:
        main([])
    assert stop.value.code == 2
    assert "open a page in your browser" in capsys.readouterr().err
