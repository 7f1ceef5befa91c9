from pathlib import Path

import polars as pl
import pytest

from qedanalytics.cli import main
from qedanalytics.core.settings import Settings
from qedanalytics.store import Store

CASES = Path(__file__).parents[1] / "cases"


@pytest.fixture
def qed(tmp_path, capsys):
    def run(*words, status=0):
        assert main([*map(str, words), "--store", str(tmp_path / "store")]) == status
        return "".join(capsys.readouterr())

    return run


def test_files_and_queues_are_listed_and_removed(qed, tmp_path):
    qed("ingest", CASES / "calls/aircall.csv", CASES / "asterisk/rotated")
    listed = [" ".join(line.split()) for line in qed("store").splitlines()]
    assert "Support 2026-03-16 2026-03-16 3 0" in listed
    assert [line.split()[0] for line in listed[-3:]] == ["aircall.csv", "queue_log", "queue_log.1"]
    qed("store", "--remove-queue", "Sales")
    qed("store", "--remove-file", "queue_log")
    store = Store(tmp_path / "store")
    assert store.queues() == ["Support", "help"]
    assert store.read("help", Settings()).calls["outcome"].to_list()[3:] == ["abandoned"]
    qed("store", "--remove-file", listed[-1].split()[1])
    qed("store", "--remove-file", "aircall.csv")
    assert {path.name for path in store.path.iterdir()} == {".lock", "store.json"}


def test_what_is_not_there_or_is_there_twice_is_refused(qed, tmp_path):
    for day in (3, 4):
        (tmp_path / "day.csv").write_text(f"start,offered\n2025-03-0{day} 09:00,5\n")
        qed("ingest", tmp_path / "day.csv")
    assert "2 files named" in qed("store", "--remove-file", "day.csv", status=2)
    assert "no file" in qed("store", "--remove-file", "night.csv", status=2)
    assert "no queue" in qed("store", "--remove-queue", "b", status=2)


def test_a_zone_given_later_is_as_if_given_first(qed, tmp_path):
    names = ("calls/hold-time.csv", "asterisk/rotated", "history/replaced-file/right.csv")
    files, zone = [str(CASES / name) for name in names], ["--timezone", "America/New_York"]
    main(["ingest", *files, "--store", str(tmp_path / "first"), *zone])
    qed("ingest", *files)
    assert "2 of its files were in UTC" in qed("store", *zone)
    qed("ingest", *files[1:])
    for table in ("calls", "intervals", "staffing"):
        later, first = (pl.read_parquet(tmp_path / x / table) for x in ("store", "first"))
        assert later.drop("source").equals(first.drop("source"))
    assert "keeps times in America" in qed("store", "--timezone", "UTC", status=2)


def test_a_zone_in_which_calls_could_not_have_come_is_refused(qed, tmp_path):
    (tmp_path / "log.csv").write_text("start,offered\n2025-03-30 02:00,0\n2025-03-30 01:30,5\n")
    qed("ingest", tmp_path / "log.csv")
    assert "skipped" in qed("store", "--timezone", "Europe/London", status=2)
    qed("store", "--timezone", "Europe/Paris")
    assert Store(tmp_path / "store").read("all", Settings()).intervals["offered"].to_list() == [5]
