import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta

import duckdb
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.cli import main
from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import call_schema, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.store import Store, ingest

PLAIN = Settings()
MIDNIGHT = datetime(2025, 2, 1)


@pytest.fixture
def root(tmp_path):
    return tmp_path / "store"


def at(minutes):
    return pl.Series([MIDNIGHT + timedelta(minutes=minute) for minute in minutes])


def calls(minutes, queue="a", agent="x"):
    arrived = at(minutes)
    answered, ended = arrived + timedelta(seconds=30), arrived + timedelta(seconds=90)
    times = {"arrived_at": arrived, "answered_at": answered, "ended_at": ended}
    return pl.DataFrame({**times, "queue": queue, "agent": agent})


def intervals(minutes, offered=5, **columns):
    return pl.DataFrame({"start": at(minutes), "queue": "a", "offered": offered, **columns})


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def column(root, name, queue="a"):
    return Store(root).read(queue, PLAIN).intervals[name].to_list()


def test_calls_are_rebuilt_with_the_settings_of_the_run(root):
    ingest([calls(range(-1440, 2880, 5))], root, PLAIN)
    settings = Settings(interval_minutes=15, queues={"a": {"target": "80/30", "lines": 9}})
    log = Store(root).read("a", settings, first=date(2025, 2, 1), last=date(2025, 2, 1))
    assert (log.intervals.schema, log.calls.schema) == (interval_schema(None), call_schema(None))
    assert log.intervals.select("answered_in_target", "lines").rows() == [(3, 9)] * 96
    assert log.calls.height == 288
    assert "inferred" in log.notes[0]
    assert set(column(root, "answered_in_target")) == {0}
    assert Store(root).read("a", PLAIN, first=date(2030, 1, 1)).intervals.is_empty()


def test_a_quiet_queue_has_zeros_on_days_that_its_log_covers(root):
    ingest([pl.concat([calls([0, 1440, 2879]), calls([60], "b")])], root, PLAIN)
    assert column(root, "offered", "b") == [0, 0, 1] + [0] * 93


def test_daily_files_join_but_a_cut_off_export_leaves_a_gap(root):
    days = [range(1440 * day + 480, 1440 * day + 1080, 2) for day in range(4)]
    days[2] = days[2][:120]
    ingest([calls(day) for day in days], root, PLAIN)
    starts = column(root, "start")
    assert datetime(2025, 2, 2, 3) in starts
    assert datetime(2025, 2, 3, 11, 30) in starts
    assert datetime(2025, 2, 3, 12) not in starts


def test_ingesting_twice_changes_no_byte(root):
    sources = [calls(range(-900, 900, 7)), calls(range(300, 2000, 9)), intervals([4320, 4350])]
    roster = [pl.DataFrame({"start": at([0, 60]), "agents": 3})]
    ingest(sources, root, PLAIN, staffing=roster)
    before = contents(root)
    ingest(sources, root, PLAIN, staffing=roster)
    ingest(sources[1:2], root, PLAIN)
    assert contents(root) == before
    assert len(Store(root).ingests().files) == 4


def test_a_later_ingest_replaces_what_it_overlaps(root):
    ingest([calls([600, 610, 610, 620, 640])], root, PLAIN)
    summary = ingest([calls([605, 610, 630], agent="y")], root, PLAIN)
    assert Store(root).read("a", PLAIN).calls["agent"].to_list() == list("xyyyx")
    assert "replaced 3" in summary.lines()[-1]
    ingest([intervals([630, 660], 9)], root, PLAIN)
    assert column(root, "offered") == [3, 9, 9]
    ingest([calls([665, 666])], root, PLAIN)
    assert column(root, "offered") == [3, 9, 2]


@pytest.mark.parametrize("order", [[0, 1], [1, 0], [0, 1, 0, 1]])
def test_files_that_touch_at_midnight_lose_and_double_no_call(root, order):
    months = [calls([-900, -3, -1, 2, 2]), calls([-2, -1, 1, 2, 900])]
    for month in order:
        ingest([months[month]], root, PLAIN)
    arrived = Store(root).read("a", PLAIN).calls["arrived_at"]
    assert arrived.equals(at([-900, -3, -2, -1, 1, 2, 2, 900]))


def test_rosters_are_averaged_onto_the_intervals(root):
    grid = pl.DataFrame({"start": at([0, 15, 30, 45]), "agents": [2, 3, 4, 4]})
    ingest([intervals([0, 30, 60], agents=7)], root, PLAIN, staffing=[grid])
    assert column(root, "agents") == [2.5, 4, 7]


def test_shifts_past_midnight_staff_a_call_log(root):
    ingest([calls([0, 30, 60])], root, PLAIN)
    for agent, start, end in [("x", [-120], [45]), ("y", [0, 10], [90, 20])]:
        shifts = pl.DataFrame({"agent": agent, "queue": "a", "start": at(start), "end": at(end)})
        ingest([], root, PLAIN, staffing=[shifts])
    log = Store(root).read("a", PLAIN).intervals
    assert log.select("agents", "max_idle").rows() == [(2, 2), (1.5, 2), (1, 1)]
    assert not log["agents_inferred"].any()
    assert_frame_equal(pl.read_parquet(root / "intervals").select(log.columns), log)


def test_intervals_of_two_lengths_come_out_on_one_grid(root):
    quarters = intervals([60, 75, 90], [1, 3, 8], aht_s=[100, 200, 50], max_queue=[2, 1, 9])
    ingest([intervals([0, 30]), quarters], root, PLAIN)
    log = Store(root).read("a", PLAIN)
    assert log.intervals.select("offered", "aht_s", "max_queue").rows()[2:] == [(4, 175, 2)]
    assert "8 calls" in log.notes[0]


@pytest.mark.parametrize(
    "names", [["007", "7", "1e3"], ["../x", "<script>", "Téléphonie", "a", "A", "CON", "x" * 999]]
)
def test_any_queue_name_is_safe_and_other_tools_read_it(root, names):
    log = pl.concat(calls([-5, 5], name) for name in names).with_columns(caller=pl.lit("5550100"))
    ingest([log], root, PLAIN)
    assert Store(root).queues() == sorted(names)
    assert list(root.parent.iterdir()) == [root]
    assert len({path.name.lower() for path in (root / "calls").iterdir()}) == len(names)
    assert not any(b"5550100" in content for content in contents(root).values())
    for table in (root / "calls", root / "intervals"):
        for frame in (
            pd.read_parquet(table),
            pl.read_parquet(table),
            duckdb.read_parquet(f"{table}/**/*.parquet").pl(),
        ):
            assert sorted(frame["queue"]) == sorted(2 * names)
            assert "caller" not in frame.columns


def test_a_store_has_one_zone(root):
    aware = intervals([60, 90]).with_columns(pl.col("start").dt.replace_time_zone("Asia/Tokyo"))
    ingest([intervals([0, 30]), aware], root, PLAIN)
    ingest([intervals([120, 150])], root, PLAIN)
    assert Store(root).timezone == "Asia/Tokyo"
    assert [start.hour for start in column(root, "start")] == [0, 0, 1, 1, 2, 2]
    with pytest.raises(InputError, match="keeps times in Asia/Tokyo"):
        ingest([intervals([0, 30])], root, Settings(timezone="UTC"))


def test_a_refused_file_leaves_the_store_untouched(root):
    sources = [intervals([60, 90]), intervals([120, 150], -1)]
    with pytest.raises(InputError):
        ingest(sources, root, PLAIN)
    assert not root.exists()
    ingest([intervals([0, 30])], root, PLAIN)
    before = contents(root)
    with pytest.raises(InputError):
        ingest(sources, root, PLAIN)
    assert contents(root) == before


def test_ingests_at_once_all_arrive(root):
    logs = [intervals([60 * hour, 60 * hour + 30]) for hour in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda log: ingest([log], root, PLAIN), logs))
    assert column(root, "offered") == [5] * 8


def test_other_folders_and_newer_formats_are_refused(root):
    ingest([intervals([0, 30])], root, PLAIN)
    with pytest.raises(InputError, match="not a store"):
        Store(root.parent)
    with pytest.raises(InputError, match="not a store"):
        ingest([intervals([0, 30])], root.parent, PLAIN)
    with pytest.raises(InputError, match='no queue "b"'):
        Store(root).read("b", PLAIN)
    (root / "store.json").write_text(json.dumps({"format": 3}))
    with pytest.raises(InputError, match="Upgrade"):
        Store(root)


def test_the_command(root, tmp_path, capsys):
    intervals([0, 30]).write_csv(tmp_path / "log.csv")
    assert main(["ingest", str(tmp_path / "log.csv"), "--store", str(root)]) == 0
    assert capsys.readouterr().out.startswith("log.csv: kept 2 of 2 rows (intervals).")
    assert main(["ingest", str(tmp_path / "absent.csv"), "--store", str(root)]) == 2
    assert "absent.csv" in capsys.readouterr().err


def test_the_totals_of_the_1999_bank(root, shared_data):
    paths = [shared_data / "bank-1999" / f"{name}.txt" for name in ("january", "february", "march")]
    files = ingest(paths, root, PLAIN).files
    assert [(file.rows_read, *file.set_aside.values()) for file in files] == [
        (31599, 240, 1198),
        (33344, 278, 1941),
        (38801, 407, 1943),
    ]
    log = Store(root).read("all", PLAIN).intervals
    answered, abandoned = pl.col("answered"), pl.col("abandoned")
    waited = (answered * pl.col("asa_s")).sum() + (abandoned * pl.col("abandon_time_s")).sum()
    months = log.group_by(pl.col("start").dt.month(), maintain_order=True).agg(
        pl.sum("offered", "answered", "abandoned"),
        aht_s=((answered * pl.col("aht_s")).sum() / answered.sum()).round(1),
        patience_s=(waited / abandoned.sum()).round(),
    )
    assert months.rows() == [
        (1, 30161, 27060, 3101, 183.5, 366),
        (2, 31125, 27162, 3963, 176.4, 345),
        (3, 36451, 27847, 8604, 185.8, 385),
    ]
    assert log.filter(pl.col("start").dt.month() < 3).height == 48 * (29 + 28)


def test_old_records_leave_the_manifest_and_still_count(root, monkeypatch):
    monkeypatch.setattr("qedanalytics.store.disk.manifest._PAGE_LENGTH", 2)
    days = [intervals([1440 * day, 1440 * day + 30]) for day in range(3, 7)]
    ingest([calls([-900, -3, 2]), *days], root, PLAIN)
    assert len(json.loads((root / "store.json").read_text())["ingests"]) == 1
    ingest([days[0], calls([-2, 1, 900])], root, PLAIN)
    assert Store(root).read("a", PLAIN).calls.height == 6
    assert len(Store(root).ingests().files) == 6
    (root / "ingests" / "00000.json").unlink()
    assert len(Store(root).ingests(date(2025, 2, 5), date(2025, 2, 6)).files) == 2
    ingest([intervals([14400, 14430])], root, PLAIN)
    with pytest.raises(InputError, match=r"00000\.json"):
        Store(root).ingests()
