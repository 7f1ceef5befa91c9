import json
from datetime import UTC, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import read_log

CLEAN = """arrived_at,queue,answered_at,ended_at,agent
2025-03-14 11:59:50,Sales,2025-03-14 12:00:05,2025-03-14 12:03:10,Ann
2025-03-14 13:00:00,Sales,,2025-03-14 13:00:40,
2025-03-14 23:59:50,Sales,2025-03-14 23:59:55,2025-03-15 00:01:00,Bo
"""
NINE = int(datetime(2025, 3, 14, 9, tzinfo=UTC).timestamp())
EVENTS = """0|NONE|NONE|NONE|QUEUESTART|
0|MANAGER|Sales|Ann|ADDMEMBER|
5|x|NONE|Bo|AGENTLOGIN|SIP/2
8|old|Sales|Ann|COMPLETEAGENT|3|60|1
10|a|Sales|NONE|ENTERQUEUE||5550100|1
12|a|Sales|Bo|RINGNOANSWER|2000
15|a|Sales|Ann|CONNECT|5|a2|3
20|b|Sales|NONE|ENTERQUEUE||5550101|1
50|b|Sales|NONE|ABANDON|1|1|30
60|c|Sales|NONE|ENTERQUEUE||5550102|1
75|a|Sales|Ann|BLINDTRANSFER|200|office|5|60|1
80|NONE|Sales|Ann|PAUSE|tea
90|c|Sales|NONE|EXITWITHTIMEOUT|1|1|30
90|c|Sales|NONE|ENTERQUEUE||5550102|1
95|c|Sales|NONE|EXITWITHKEY|9|1|1|5
100|d|Sales|NONE|ENTERQUEUE||5550103|1
110|e|Sales|NONE|ENTERQUEUE||5550104|1
111|e|Sales|NONE|EXITEMPTY|1|1|1
140|NONE|Sales|Ann|UNPAUSE|
150|f|Sales|NONE|ENTERQUEUE||5550105|1
164|d|Sales|Bo|COMPLETECALLER|4|60|1
170|x|NONE|Bo|AGENTLOGOFF|SIP/2|165
204|f|Sales|Ann|ATTENDEDTRANSFER|BRIDGE|b1|4|50|1
210|g|Sales|NONE|ENTERQUEUE||5550106|1
212|g|Sales|Ann|CONNECT|2|g2|1
300|NONE|NONE|NONE|QUEUESTART|"""


@pytest.fixture
def read(tmp_path):
    def read(content, **settings):
        (tmp_path / "log").write_text(content, encoding="utf-8")
        return read_log(tmp_path / "log", Settings(**settings))

    return read


def queue_log(events=EVENTS):
    split = (line.split("|", 1) for line in events.splitlines())
    return "".join(f"{NINE + int(second)}|{rest}\n" for second, rest in split)


def after_nine(table):
    return table.with_columns(pl.selectors.datetime().dt.epoch("s") - NINE).rows()


@pytest.mark.parametrize(
    "content",
    [
        """call_id,date,call_started,call_answered,call_ended,Skill,Agent Name
1,2025-03-14,11:59:50 AM,12:00:05 PM,12:03:10 PM,Sales,Ann
2,2025-03-14,1:00:00 PM,,1:00:40 PM,Sales,
3,2025-03-14,11:59:50 PM,11:59:55 PM,12:01:00 AM,Sales,Bo""",
        """Call Id;Date;Time;Agent;Department;Answered (Y/N);Speed of Answer;Talk Duration
1;14.03.2025;11:59:50;Ann;Sales;Y;15;0:03:05
2;14.03.2025;13:00:00;-;Sales;N;40;-
3;14.03.2025;23:59:50;Bo;Sales;Y;5;0:01:05""",
        """Date,Queue,Agent,Wait (ms),Talk Time,Wrap Up,Direction
3/14/25 11:59:50,Sales,Ann,15000,3:00,:05,Inbound
3/14/25 12:30:00,Sales,Ann,0,1:00,:00,Outbound
3/14/25 13:00:00,Sales,,40000,0:00,:00,Inbound
3/14/25 23:59:50,Sales,Bo,5000,1:05,,Inbound""",
        """Start Time,Answered,End Time,Queue,Agent,Status
1741953590,1741953605,1741953790,Sales,Ann,Completed
1741957200,0,1741957240,Sales,,Missed
1741996790,1741996795,1741996860,Sales,Bo,Completed""",
    ],
    ids=["clocks", "yes or no", "durations", "epoch"],
)
def test_other_lists_of_calls_give_the_clean_table(read, content):
    assert_frame_equal(read(content)[0].rows, read(CLEAN)[0].rows)


def test_arrivals_need_a_time_of_day(read):
    with pytest.raises(InputError, match="no time of day"):
        read("Date,Wait,Talk\n2025-03-14,5,60\n2025-03-14,6,70\n")


def test_bare_clocks_cross_the_repeated_hour(read):
    content = "date,arrived_at,answered_at,ended_at\n2025-10-26,02:55,02:58,02:03\n"
    calls = read(content, timezone="Europe/Amsterdam")[0].rows
    assert (calls["ended_at"] - calls["answered_at"]).dt.total_minutes()[0] == 5


def test_contact_records_give_the_clean_table(read):
    clean = read(CLEAN, timezone="America/New_York")[0].rows
    in_utc = pl.selectors.datetime().dt.convert_time_zone("UTC").dt.strftime("%FT%TZ")
    records = [
        {
            "ContactId": arrived,
            "Channel": "VOICE",
            "Queue": {"Name": queue, "EnqueueTimestamp": arrived, "DequeueTimestamp": taken or end},
            "Agent": taken
            and {
                "Username": agent,
                "ConnectedToAgentTimestamp": taken,
                "AfterContactWorkEndTimestamp": end,
            },
        }
        for arrived, queue, taken, end, agent, _ in clean.with_columns(in_utc).rows()
    ]
    others = [
        records[0] | {"Channel": "CHAT", "ContactId": "chat"},
        {"ContactId": "menu", "Channel": "VOICE", "Queue": None},
        records[0],
    ]
    content = "\n".join(map(json.dumps, others + records))
    for written in (content, content.replace('Z"', '"')):
        (log,) = read(written, timezone="America/New_York")
        assert_frame_equal(log.rows, clean)
        assert list(log.summary.set_aside.values()) == [1, 1, 1]
    assert "in UTC" in read(content)[0].summary.warnings[0]


def test_a_queue_log_gives_calls_and_shifts(read):
    calls, shifts = read(queue_log())
    assert after_nine(calls.rows) == [
        (10, "Sales", 15, 75, "Ann", "answered"),
        (20, "Sales", None, 50, None, "abandoned"),
        (60, "Sales", None, 90, None, "diverted"),
        (90, "Sales", None, 95, None, "diverted"),
        (100, "Sales", 104, 164, "Bo", "answered"),
        (110, "Sales", None, 111, None, "diverted"),
        (150, "Sales", 154, 204, "Ann", "answered"),
        (210, "Sales", 212, None, "Ann", "answered"),
    ]
    assert after_nine(shifts.rows.select("agent", "start", "end")) == [
        ("Ann", 0, 80),
        ("Bo", 5, 170),
        ("Ann", 140, 300),
    ]
    assert calls.summary.set_aside == {
        "an event that is not used": 1,
        "of a call that began before the log": 1,
    }
    assert "in UTC" in calls.summary.warnings[0]
    assert "55501" not in repr(calls)


@pytest.mark.parametrize("step", [1, -1])
def test_a_queue_log_as_a_table_is_the_same(read, step):
    lines = ["time,callid,queuename,agent,event,data1,data2,data3,data4,data5"]
    for line in queue_log().splitlines()[::step]:
        epoch, *cells = line.split("|")
        local = datetime.fromtimestamp(int(epoch) + 3600, UTC)
        lines.append(",".join([f"{local:%F %T.%f}", *cells, *[""] * (9 - len(cells))]))
    logs = [read(each, timezone="Europe/Paris") for each in ("\n".join(lines), queue_log())]
    for table, headless in zip(*logs, strict=True):
        assert_frame_equal(table.rows.sort(pl.all()), headless.rows.sort(pl.all()))


def test_a_static_member_is_on_duty_around_calls(read):
    events = "\n".join(line for line in EVENTS.splitlines() if "AGENTLOG" not in line)
    assert ("Bo", 104, 164) in after_nine(read(queue_log(events))[1].rows["agent", "start", "end"])


def test_members_who_match_no_call_give_no_roster(read):
    events = EVENTS.replace("Ann|ADD", "SIP/1|ADD").replace("Ann|PAUSE", "SIP/1|PAUSE")
    (calls,) = read(queue_log(events.replace("Ann|UNPAUSE", "SIP/1|UNPAUSE")))
    assert any("staffing is inferred" in warning for warning in calls.summary.warnings)


def test_a_queue_log_without_calls_or_shifts_is_refused(read):
    with pytest.raises(InputError, match="no row to use"):
        read(queue_log("0|NONE|NONE|NONE|QUEUESTART|"))


def test_a_workbook_of_calls_gives_the_clean_table(read, tmp_path):
    clean = read(CLEAN)[0].rows
    clean.select(
        "queue",
        "agent",
        Date=pl.col("arrived_at").dt.date(),
        Time=pl.col("arrived_at").dt.time(),
        Wait=(pl.coalesce("answered_at", "ended_at") - pl.col("arrived_at")).dt.total_seconds(),
        Talk=(datetime(2000, 1, 1) + (pl.col("ended_at") - pl.col("answered_at"))).dt.time(),
    ).write_excel(tmp_path / "calls.xlsx")
    assert_frame_equal(read_log(tmp_path / "calls.xlsx", Settings())[0].rows, clean)
