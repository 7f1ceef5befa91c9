from datetime import date, datetime, timedelta

import polars as pl

from qedanalytics.core.settings import Settings
from qedanalytics.ingest import read_log


def read(source, **settings):
    (log,) = read_log(source, Settings(**settings))
    return log


def test_a_blank_count_is_a_missing_interval_however_many_there_are(tmp_path):
    rows = [f"2025-03-14 0{hour}:00,{'' if hour < 6 else 9},2" for hour in range(9)]
    (tmp_path / "log.csv").write_text("\n".join(["Start,Calls,FTE", *rows]))
    log = read(tmp_path / "log.csv")
    assert log.rows["offered"].to_list() == [9, 9, 9]
    assert log.summary.set_aside == {'"Calls" is empty': 6}


def test_a_clock_may_be_typed_as_a_duration():
    clocks = [timedelta(hours=8), timedelta(hours=8.5)]
    log = read(pl.DataFrame({"Date": date(2025, 3, 14), "Time": clocks, "Calls": 4}))
    assert log.rows["start"].to_list() == [datetime(2025, 3, 14, 8), datetime(2025, 3, 14, 8, 30)]


def test_one_day_with_a_short_year_is_not_read_in_silence(tmp_path):
    (tmp_path / "log.csv").write_text("start,offered\n25-03-14 08:00,5\n25-03-14 08:30,5\n")
    assert any("taken as the year" in line for line in read(tmp_path / "log.csv").summary.warnings)


def test_only_a_whole_word_in_a_title_is_a_unit(tmp_path):
    (tmp_path / "log.csv").write_text(
        "arrived_at,wait_s,talk_s,Admin\n2025-03-14 08:00:05,5,100,30"
    )
    (call,) = read(tmp_path / "log.csv", columns={"calls": {"wrap_s": "Admin"}}).rows.to_dicts()
    assert call["ended_at"] - call["answered_at"] == timedelta(seconds=130)


def test_a_share_that_could_be_a_percentage_is_not_read_in_silence(tmp_path):
    rows = ["Start,Calls,Abandon %", "2025-03-14 08:00,1000,0.4", "2025-03-14 08:30,1000,0.8"]
    (tmp_path / "log.csv").write_text("\n".join(rows))
    assert any("percent sign" in line for line in read(tmp_path / "log.csv").summary.warnings)


def test_a_log_in_which_no_call_was_answered_gets_a_warning(tmp_path):
    (tmp_path / "log.csv").write_text("arrived_at,wait_s,talk_s\n2025-03-14 08:00:05,5,")
    assert any("abandoned" in line for line in read(tmp_path / "log.csv").summary.warnings)
