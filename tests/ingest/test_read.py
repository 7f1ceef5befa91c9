import gzip
from datetime import UTC, datetime, timedelta

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import call_schema, interval_schema
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import read_log

CLEAN = """start,queue,offered,aht_s,agents
2025-03-14 11:30:00,Téléphonie,1200,185,10.5
2025-03-14 12:00:00,Téléphonie,7,,11
2025-03-14 12:30:00,Téléphonie,0,62.5,9
"""
CALLS = """arrived_at,queue,answered_at,ended_at,agent,caller
2025-03-14 09:00:00,7,2025-03-14 09:00:05,2025-03-14 09:03:00,41,555
2025-03-14 09:01:00,7,,2025-03-14 09:02:00,,555
2025-03-14 09:01:00,7,,2025-03-14 09:02:00,,555
"""
AMSTERDAM = {"timezone": "Europe/Amsterdam"}


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_log(path, Settings(**settings))[0]

    return read


def half_hours(count):
    return [f"{datetime(2025, 3, 14) + timedelta(minutes=30 * n)},5" for n in range(count)]


def test_a_clean_file(read):
    rows = read(CLEAN).rows
    assert rows.schema == interval_schema(None)
    assert rows.select("interval_s", "offered", "aht_s", "agents", "answered").rows() == [
        (1800, 1200, 185, 10.5, None),
        (1800, 7, None, 11, None),
        (1800, 0, 62.5, 9, None),
    ]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        gzip.compress(CLEAN.encode()),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.rstrip(),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace("185", "3:05").replace("62.5", "0:01:02.5").replace(",,", ",n/a,"),
        CLEAN.replace("aht_s", "AHT (s)").replace("start", "Start"),
        CLEAN.replace("2025-03-14", "14/03/2025"),
        CLEAN.replace("2025-03-14", "14-Mar-25"),
        CLEAN.replace("2025-03-14", "3/14/25")
        .replace(":00,", " PM,")
        .replace("11:30 P", "11:30 A"),
        CLEAN.replace("14 ", "14T"),
        'Report "March\n\n' + CLEAN + "\n,,,,\nTotal,,1207,,\n",
        CLEAN + CLEAN,
    ],
    ids=lambda _: "",
)
def test_other_spellings_give_the_same_table(read, content):
    log = read(content)
    assert_frame_equal(log.rows, read(CLEAN).rows)
    assert log.summary.rows_read == 3 + sum(log.summary.set_aside.values())


def test_frames_and_parquet_give_the_same_calls(read, tmp_path):
    expected = read(CALLS).rows
    assert expected.schema == call_schema(None)
    assert expected["outcome"].to_list() == ["answered", "abandoned", "abandoned"]
    path = tmp_path / "log.csv"
    typed = pd.read_csv(path, parse_dates=["arrived_at", "answered_at", "ended_at"])
    typed.to_parquet(tmp_path / "log.parquet")
    for source in (
        typed,
        typed.astype({"queue": "category", "agent": "category"}),
        typed.astype(object),
        typed.set_index("arrived_at"),
        pd.read_csv(path),
        pl.read_csv(path, try_parse_dates=True),
        tmp_path / "log.parquet",
    ):
        assert_frame_equal(read_log(source, Settings())[0].rows, expected)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("2025-03-15 09:00:00,-1", '"offered" is negative'),
        ("2025-03-15 09:00:00,2.5", '"offered" is not a whole number'),
        ("2025-03-15 09:00:00,inf", '"offered" is too large'),
        ("2025-03-15 09:00:00,many", '"offered" is not a number'),
        ("2025-03-15 09:00:00,", '"offered" is empty'),
        ("2025-02-30 09:00:00,1", '"start" is not a date and time'),
        ("9999-03-15 09:00:00,1", '"start" is outside the years 1970 to 2099'),
        ("2025-03-15 09:07:00,1", '"start" is off the grid of intervals'),
        ("2025-03-15 09:00:00,1,2", "more cells than the header"),
        ("2025-03-15 09", "fewer cells than the header"),
    ],
)
def test_a_bad_row_is_counted_with_its_reason_and_line(read, row, reason):
    summary = read("\n".join(["Title", "start,offered", *half_hours(20), row])).summary
    assert (summary.rows_read, summary.rows_kept) == (21, 20)
    assert (summary.set_aside, summary.first_line) == ({reason: 1}, {reason: 23})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("start,offered\n", "no row to use"),
        (b"%PDF-1.7", "is a PDF"),
        (b"PAR1 and no more", "cut off"),
        (gzip.compress(CLEAN.encode())[:-9], "cut off"),
        (CLEAN.encode() + b"\xe9", "line 5: the encoding is mixed"),
        (CLEAN.replace("offered", "tally"), '"offered".*--staffing'),
        ("a,b\n1,2\n", "no header"),
        ("start,queue,answered\n", 'no column is named "offered"'),
        ("start,offered,Offered\n", "two columns"),
        ("start,offered\n01/02/2025 09:00,1\n01/02/2025 09:30,1\n", "line 2.*date_order"),
        ("start,offered\n2025-03-14,1\n2025-03-15,1\n", "1440 minutes apart"),
        ("start,offered\n2025-03-14 08:30,1\n2025-03-14 09:30,1\n", "60 minutes apart"),
        (CLEAN.replace("185", "n/a min"), 'line 2, column "aht_s": "n/a min" is not a duration'),
        (CLEAN.replace("Téléphonie,1200", '"a\nb",1').replace(",7,", ",x,"), "line 4, column"),
        (CLEAN.replace("nie,7", 'nie 5",7'), "line 3: a quotation mark"),
        (CALLS.replace("09:00:05", "08:00:05"), "line 2: answered before it arrived"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read(content)


@pytest.mark.parametrize(("order", "month"), [("day-first", 2), ("month-first", 1)])
def test_date_order_settles_doubtful_dates(read, order, month):
    log = read("start,offered\n01/02/2025 09:00,1\n01/02/2025 09:30,1\n", date_order=order)
    assert log.rows["start"][0].month == month


def test_a_change_of_interval_length_is_followed(read):
    quarters = [f"{datetime(2025, 3, 15) + timedelta(minutes=15 * n)},5" for n in range(96)]
    rows = read("\n".join(["start,offered", *half_hours(48), *quarters])).rows
    assert rows["interval_s"].to_list() == [1800] * 48 + [900] * 96


@pytest.mark.parametrize("day", [datetime(2025, 3, 29, 23), datetime(2025, 10, 25, 22)])
@pytest.mark.parametrize("written", ["%F %T", "%FT%T%:z"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_clock_changes_lose_and_double_no_interval(day, written, newest_first):
    start = pl.datetime_range(day, day + timedelta(hours=9), "30m", time_zone="UTC", eager=True)
    start = start.dt.convert_time_zone("Europe/Amsterdam").sort(descending=newest_first)
    frame = pl.DataFrame({"start": start.dt.strftime(written), "offered": 1})
    assert read_log(frame, Settings(**AMSTERDAM))[0].rows["start"].equals(start)


def test_calls_cross_the_repeated_hour(read):
    clocks = [("02:40", "02:41", "02:45"), ("02:55", "02:58", "02:03"), ("02:10", "02:11", "02:15")]
    lines = [",".join(f"2025-10-26 {clock}" for clock in call) for call in clocks]
    calls = read("\n".join(["arrived_at,answered_at,ended_at", *lines]), **AMSTERDAM).rows
    assert [at.astimezone(UTC).hour for at in calls["arrived_at"]] == [0, 0, 1]
    assert (calls["ended_at"] - calls["answered_at"]).dt.total_minutes().to_list() == [4, 5, 4]


def test_the_bank_format(read):
    header = "date vru_entry vru_exit q_start q_time outcome ser_time server".replace(" ", "\t")
    log = read(
        f"{header}\n"
        "990104\t9:00:00\t9:00:06\t0:00:00\t0\tAGENT  100\tNO_SERVER\n"
        "990104\t9:01:00\t9:01:06\t0:00:00\t0\tHANG\t0\tNO_SERVER\n"
        "990104\t9:02:00\t9:02:06\t9:02:06\t30\tPHANTOM\t0\tNO_SERVER\n"
        "990104\t9:03:00\t9:03:06\t9:03:07\t30\tHANG\t0\tNO_SERVER\n"
        "990104\t23:59:56\t23:59:59\t0:00:02\t10\tAGENT\t60\tANNA\n"
    )
    assert log.summary.set_aside == {"phantom call": 1, "left in the voice menu": 1}
    assert log.rows.select("arrived_at", "ended_at", "agent", "outcome").rows() == [
        (datetime(1999, 1, 4, 9, 0, 6), datetime(1999, 1, 4, 9, 1, 46), None, "answered"),
        (datetime(1999, 1, 4, 9, 3, 7), datetime(1999, 1, 4, 9, 3, 37), None, "abandoned"),
        (datetime(1999, 1, 5, 0, 0, 2), datetime(1999, 1, 5, 0, 1, 12), "ANNA", "answered"),
    ]
