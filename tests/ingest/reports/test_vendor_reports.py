from datetime import datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.ingest import read_log
from qedanalytics.intervals.agents_on_duty import with_roster

CLEAN = """\
start,queue,offered,answered,abandoned,aht_s,asa_s,abandon_time_s,agents,max_wait_s,\
answered_in_target,target_s,max_queue
2025-03-14 11:30:00,Billing,50,48,2,210,7,30,8.5,95,40,60,4
2025-03-14 12:00:00,Billing,40,40,0,180,12,,7,62,38,60,2
2025-03-14 13:00:00,Billing,20,16,4,240,65,45,3,205,10,60,5
"""
COUNTS = "offered answered abandoned"
CONNECT = """\
Queue,StartInterval,EndInterval,Average handle time,Average queue abandon time,\
Average queue answer time,Contacts abandoned,Contacts handled,Contacts handled incoming,\
Contacts queued,Maximum queued time,Service level 60 seconds,Service level 120 seconds
Billing,2025-03-14T11:30:00.000Z,2025-03-14T12:00:00.000Z,210,30,7,2,55,48,50,95,80.00%,100%
Billing,2025-03-14T12:00:00.000Z,2025-03-14T12:30:00.000Z,180,-,12,0,41,40,40,62,95.00%,100%
Billing,2025-03-14T12:30:00.000Z,2025-03-14T13:00:00.000Z,-,-,-,-,-,-,-,-,-,-
Billing,2025-03-14T13:00:00.000Z,2025-03-14T13:30:00.000Z,240,45,65,4,16,16,20,205,50.00%,90%
"""
HSPLIT = """\
ROW_DATE|STARTTIME|INTRVL|SPLIT|CALLSOFFERED|I_ARRIVED|ACDCALLS|ABNCALLS|ACDTIME|ACWTIME|HOLDTIME|\
ANSTIME|ABNTIME|I_STAFFTIME|I_AUXTIME|MAXINQUEUE|MAXOCWTIME|INCOMPLETE
2025-03-14|1130|30|Billing|47|50|48|2|8000|2000|80|336|60|18000|2700|4|95|0
2025-03-14|1200|30|Billing|43|40|40|0|6000|1000|200|480|0|14400|1800|2|62|0
2025-03-14|1230|30|Billing|3|3|3|0|600|0|0|0|0|900|0|0|0|1
2025-03-14|1300|30|Billing|21|20|16|4|3000|800|40|1040|180|5400|0|5|205|0
"""
SUPERVISOR = """\
Date:,3/14/2025
Split/Skill:,Billing
Time,,,Avg Speed Ans,Avg Aban Time,ACD Calls,Avg ACD Time,Avg ACW Time,Aban Calls,Max Delay,\
Avg Pos Staff
Totals,,,:18,:40,104,2:55,:28,6,3:25,6.2
11:30,-,12:00PM,:07,:30,48,3:00,:30,2,1:35,8.5
12:00,-,12:30PM,:12,,40,2:35,:25,0,1:02,7
1:00,-,1:30PM,1:05,:45,16,3:25,:35,4,3:25,3
"""
GENESYS = """\
Interval Start,Interval End,Media Type,Queue Name,Offer,Answer,Answer %,Abandon,ASA,Avg Handle,\
Total Handle
03/14/25 11:30 AM,03/14/25 12:00 PM,voice,Billing,50,48,0.96,2,7000,210000,10080000
03/14/25 11:30 AM,03/14/25 12:00 PM,email,Billing,9,9,1,,900000,600000,5400000
03/14/25 12:00 PM,03/14/25 12:30 PM,voice,Billing,40,40,1,,12000,180000,7200000
03/14/25 01:00 PM,03/14/25 01:30 PM,voice,Billing,20,16,0.8,4,65000,240000,3840000
"""
UCCX = """\
,,,Calls < Service Level,,,Calls,,,
CSQ Name,Interval Start Time,Interval End Time,Handled,Abandoned,Calls Presented,Handled,%,\
Abandoned,%
Billing,3/14/25 11:30:00 AM,3/14/25 12:00:00 PM,40,1,50,48,96,2,4
,3/14/25 12:00:00 PM,3/14/25 12:30:00 PM,38,0,40,40,100,0,0
,3/14/25 1:00:00 PM,3/14/25 1:30:00 PM,10,1,20,16,80,4,20
Billing,,,88,2,110,104,95,6,5
"""
HOME_MADE = """\
Date,Day,Interval,Skill,Forecast Calls,Total Calls,No. of Calls Answered,Abandon %,AHT (min),FTE,\
Required Agents,SL 80/60
14/03/2025,Fri,11:30 - 12:00,Billing,44,50,48,4%,3.5,8.5,9,80%
14/03/2025,Fri,12:00 - 12:30,Billing,44,40,40,0%,3,7,9,95%

14/03/2025,Fri,13:00 - 13:30,Billing,44,20,16,20%,4,3,9,50%
Total,,,,132,110,104,,,,,
"""
FRENCH = """\
Date;Heure;File d'attente;Appels reçus;Appels répondus;Appels abandonnés;DMT (s);Effectif
14.03.2025;11:30;Billing;50;48;2;210;8,5
;12:00;Billing;40;40;0;180;7
;13:00;Billing;20;16;4;240;3
"""
NO_YEAR = """\
Month,Day,Hour,Minute,Queue,Retail Incoming Calls,Avg Handle Time (s)
March,14,11,30,Billing,50,210
March,14,12,0,Billing,40,180
March,14,13,0,Billing,20,240
"""


@pytest.fixture
def read(tmp_path):
    def read(text, staffing=False, toml="", **settings):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        (tmp_path / "qed.toml").write_text(toml, encoding="utf-8")
        settings = load_settings(tmp_path / "qed.toml", **settings)
        [log] = read_log(tmp_path / "log.csv", settings, staffing=staffing)
        return log

    return read


def sheet(titles, cells):
    return f"Date,Time,{titles}\n2025-03-14,09:00,{cells}\n2025-03-14,09:30,{cells}\n"


@pytest.mark.parametrize(
    ("text", "name", "columns"),
    [
        (
            CONNECT,
            "Amazon",
            f"{COUNTS} aht_s asa_s abandon_time_s max_wait_s answered_in_target target_s",
        ),
        (HSPLIT, "Avaya CMS", f"{COUNTS} aht_s asa_s abandon_time_s agents max_wait_s max_queue"),
        (SUPERVISOR, "Avaya Super", f"{COUNTS} aht_s asa_s abandon_time_s agents max_wait_s"),
        (GENESYS, "Genesys", f"{COUNTS} aht_s asa_s"),
        (UCCX, "Cisco", COUNTS),
        (HOME_MADE, "intervals", f"{COUNTS} aht_s agents answered_in_target target_s"),
        (FRENCH, "intervals", f"{COUNTS} aht_s agents"),
        (NO_YEAR, "intervals", "offered aht_s"),
    ],
    ids=lambda value: value[:10],
)
def test_each_report_gives_the_clean_table(read, text, name, columns):
    clean = read(CLEAN).rows
    absent = set(clean.columns) - {"start", "queue", "interval_s", *columns.split()}
    log = read(text, year=2025)
    assert log.summary.format.startswith(name)
    assert_frame_equal(log.rows, clean.with_columns(pl.when(False).then(pl.col(absent))))
    assert log.summary.rows_read == 3 + sum(log.summary.set_aside.values())


@pytest.mark.parametrize(
    ("text", "titles"),
    [
        (CONNECT, ["Contacts queued", "StartInterval"]),
        (CONNECT, ["Contacts abandoned", "StartInterval", "Contacts handled incoming"]),
        (GENESYS, ["Abandon", "Media Type", "Answer", "Interval Start"]),
    ],
    ids=["", "", ""],
)
def test_a_subset_of_columns_in_any_order(read, text, titles):
    subset = pl.read_csv(text.encode(), infer_schema=False).select(titles).write_csv()
    assert read(subset).rows["offered"].to_list() == [50, 40, 20]


def test_supervisor_times_round_midnight(read):
    times = ["12:00,-,12:30AM", "12:30,-,1:00AM", "11:00,-,23:30", "11:30,-,12:00AM"]
    text = "Date: 3/14/2025\n,,,ACD Calls,Aban Calls\n" + "".join(f"{at},5,1\n" for at in times)
    starts = read(text).rows["start"].dt.strftime("%d %R")
    assert starts.to_list() == ["14 00:00", "14 00:30", "14 23:00", "14 23:30"]


@pytest.mark.parametrize(
    ("title", "cell", "aht_s"),
    [
        ("AHT", "3:30", 210),
        ("AHT (mm:ss)", "03:30", 210),
        ("avgHandleTimeMs", "210000", 210),
        ("Billing AHT in minutes", "3.5", 210),
        ("CCT [sec]", "210", 210),
        ("Total Handle Time (min)", "28", 210),
        ("Avg Talk Time,Avg ACW", "3:00,30", 210),
        ("Forecast AHT", "210", None),
        ("Max Handle Time", "210", None),
    ],
)
def test_titles_of_the_handle_time(read, title, cell, aht_s):
    assert read(sheet(f"Calls,Answered,{title}", f"9,8,{cell}")).rows["aht_s"][0] == aht_s


def test_rival_columns_are_ranked_aloud_or_asked_about(read):
    log = read(sheet("Calls,Calls Offered", "5,7"))
    assert log.rows["offered"][0] == 7
    assert '"Calls Offered" is read as offered, ahead of "Calls"' in log.summary.warnings[0]
    tied = sheet("Received,Incoming Calls", "5,7")
    with pytest.raises(InputError, match=r'could be offered, "Received" and "Incoming Calls"'):
        read(tied)
    log = read(tied, toml='columns.intervals.offered = "Received"')
    assert (log.rows["offered"][0], log.summary.warnings) == (5, [])


@pytest.mark.parametrize("title", ["Outbound Calls", "Forecast Calls", "Missed Calls", "% Calls"])
def test_other_counts_are_not_calls_offered(read, title):
    with pytest.raises(InputError, match='no column is named "offered"'):
        read(sheet(title, "5"))


def test_a_mapping_names_columns_and_units(read):
    toml = """[columns.intervals]
        date = "Pvm"
        start = "Klo"
        offered = "Puhelut"
        aht_s = { title = "Kesto", unit = "min" }
        agents = "Paikalla"
    """
    log = read(sheet("Puhelut,Kesto", "9,3.5").replace("Date,Time", "Pvm,Klo"), toml=toml)
    assert_frame_equal(log.rows, read(sheet("offered,aht_s", "9,210")).rows)
    assert log.summary.warnings == ['qed.toml reads agents from "Paikalla", which is not here.']
    assert_frame_equal(read(GENESYS, toml=toml).rows, read(GENESYS).rows)
    with pytest.raises(InputError, match=r"columns\.intervals\.ofered.*offered"):
        read(CLEAN, toml='columns.intervals.ofered = "x"')


def test_a_mapping_of_calls_and_of_staffing(read):
    toml = """
        columns.calls = { arrived_at = "A", answered_at = "B", ended_at = "C" }
        columns.staffing = { start = "A", agents = "B" }
    """
    call = "\n2025-03-14 09:00,2025-03-14 09:01,2025-03-14 09:05\n"
    clean = read("arrived_at,answered_at,ended_at" + call)
    assert_frame_equal(read("A,B,C" + call, toml=toml).rows, clean.rows)
    assert read("A,B\n2025-03-14 09:00,4\n", True, toml).rows["agents"].to_list() == [4]


@pytest.mark.parametrize(
    ("titles", "cells", "warning"),
    [
        ("Calls,AHT", "9,3.5", "looks like minutes"),
        ("Calls,AHT", "9,210000", "looks like milliseconds"),
        ("Calls,Answered", "9,10", "more calls ended than were offered in 2 intervals"),
        ("Calls,ASA,Max Wait", "9,40,2", "mean wait is above the longest"),
        ("Calls,Answered,AHT,Agents", "90,90,300,2", "more time than the agents had"),
    ],
)
def test_implausible_values_get_a_warning(read, titles, cells, warning):
    [given] = read(sheet(titles, cells)).summary.warnings
    assert warning in given
    assert not read(CLEAN).summary.warnings


@pytest.mark.parametrize(
    ("day", "hours"), [(datetime(2025, 3, 30), 23), (datetime(2025, 10, 26), 25)]
)
def test_days_of_23_and_25_hours(read, day, hours):
    zone = "Europe/Amsterdam"
    start = pl.datetime_range(
        day, day + timedelta(days=1), "30m", closed="left", time_zone=zone, eager=True
    )
    text = "ROW_DATE,STARTTIME,I_ARRIVED\n" + "".join(f"{at:%F,%H%M},3\n" for at in start)
    assert len(start) == 2 * hours
    assert read(text, timezone=zone).rows["start"].equals(start)
    night = f"Name,Date,Start,End\nA,{day - timedelta(days=1):%F},22:00,06:00\n"
    shift = read(night, True, timezone=zone).rows
    assert (shift["end"] - shift["start"]).item() == timedelta(hours=hours - 16)


@pytest.mark.parametrize(
    "text",
    [
        "Employee,Date,Start Time,End Time\nA,14/03/2025,22:00,06:00\nB,14/03/2025,16:00,00:00\n"
        "C,14/03/2025,OFF,\nD,14/03/2025,,\n",
        "Name,Date,Shift\nA,2025-03-14,10:00 PM - 6:00 AM\nB,2025-03-14,16:00-24:00\n",
        "Agent,Start Date,Start,End Date,End\nA,2025-03-14,22:00,2025-03-15,06:00\n"
        "B,2025-03-14,16:00,2025-03-15,00:00\n",
    ],
    ids=["clock times", "one cell", "two dates"],
)
def test_shifts_past_midnight(read, text):
    clean = (
        "agent,start,end\nA,2025-03-14 22:00,2025-03-15 06:00\nB,2025-03-14 16:00,2025-03-15 00:00"
    )
    assert_frame_equal(read(text, True).rows, read(clean, True).rows)


def test_a_roster_on_another_grid_is_averaged(read):
    quarters = {"11:30": 4, "11:45": 7, "12:00": 2, "12:15": 3}
    text = "Date,Time,Staffed FTE\n" + "".join(f"3/14/25,{at},{n}\n" for at, n in quarters.items())
    staffed = with_roster(read(CLEAN).rows, read(text, True).rows)
    assert staffed["agents"].to_list() == [5.5, 2.5, 3]


def test_the_five_minute_counts_need_no_options(shared_data):
    [log] = read_log(shared_data / "bank-2003-five-minute-counts.csv", Settings())
    assert log.rows["interval_s"].unique().to_list() == [300]
    assert (log.summary.set_aside, log.summary.warnings) == ({}, [])
