"""Lists of calls in the shapes of real systems, with invented values."""

import json
from pathlib import Path

import pytest

from qedanalytics.core.errors import InputError

CASES = Path(__file__).parents[2] / "cases"
AT = "2025-03-14 09:"
NINE = 1741942800

LISTS = {
    "a time received is no count of calls": (
        "Date,Time Received,Agent,Talk Time,Total Call Time\n"
        "14/03/2025,08:23:46,Ann,00:05:00,04:05:00\n14/03/2025,08:28:12,Bo,00:01:00,04:06:00",
        "2 offered, 2 answered; AHT 180 s",
    ),
    "a flag beats the durations": (
        f"Start,Wait Time,Talk Time,Abandoned\n{AT}01:07,5,100,N\n{AT}02:07,50,12,Y",
        "2 offered, 1 answered, 1 abandoned; AHT 100 s",
    ),
    "the kind of call tells its outcome": (
        "Call Type,Start Time,Talk Time,Waiting Time,Holding Time,In Business Hours?\n"
        f"inbound,{AT}01:07,200,5,20,Yes\nabandoned,{AT}02:07,0,50,0,Yes\n"
        f"voicemail,{AT}03:07,30,50,0,Yes\nmissed,{AT}04:07,0,0,0,No",
        "3 offered, 1 answered, 1 abandoned, 1 diverted; AHT 220 s",
    ),
    "a reason needs no flag beside it": (
        "started_at,answered_at,ended_at,missed_call_reason\n"
        f"{AT}01:07,{AT}01:17,{AT}02:57,\n{AT}02:07,,{AT}02:17,out_of_opening_hours\n"
        f"{AT}03:07,,{AT}03:17,short_abandoned\n{AT}04:07,,{AT}04:17,voicemail",
        "3 offered, 1 answered, 1 abandoned, 1 diverted; AHT 100 s",
    ),
    "an abandon in the menu was not offered": (
        "Start,Wait Time,Talk Time,Abandoned,Abandon Reason\n"
        f"{AT}01:07,5,100,N,\n{AT}02:07,9,0,Y,In IVR",
        "1 offered, 1 answered; AHT 100 s",
    ),
    "calls that agents dial are not offered": (
        "Start,Call Type,Media Name,Wait Time,Processing Time\n"
        f"{AT}01:07,Inbound,Phone Call,5,100\n{AT}02:07,3rd party transfer,Phone Call,,20\n"
        f"{AT}03:07,Click2Call leg2,Phone Call,0,20\n{AT}04:07,Inbound,Chat,0,900",
        "1 offered, 1 answered; AHT 100 s",
    ),
    "legs are joined by their id": (
        "Call ID,Start,Wait Time,Talk Time,Agent\n"
        f"a,{AT}01:07,15,0,Ann\na,{AT}01:25,5,100,Bo\nb,{AT}02:07,15,0,Ann\nb,{AT}02:25,9,0,Bo",
        "2 offered, 1 answered, 1 abandoned; AHT 100 s",
    ),
    "Vicidial's log": (
        "closecallid,campaign_id,call_date,length_in_sec,status,user,queue_seconds,term_reason\n"
        f"41,S,{AT}01:07,210,SALE,101,10.00,CALLER\n42,S,{AT}02:07,40,DROP,VDCL,40.00,ABANDON\n"
        f"43,S,{AT}03:07,60,DROP,VDCL,60.00,QUEUETIMEOUT\n44,S,{AT}04:07,1,X,VDCL,0,AFTERHOURS",
        "3 offered, 1 answered, 1 abandoned, 1 diverted; AHT 200 s",
    ),
    "Vicidial's export": (
        "call_date,status,user,campaign_id,length_in_sec\n"
        f"{AT}01,SALE,101,S,200\n{AT}02,DROP,,S,40\n{AT}03,TIMEOT,,S,60\n{AT}04,AFTHRS,,S,1\n"
        f"{AT}05,NANQUE,,S,1\n{AT}06,QVMAIL,,S,9\n{AT}07,MAXCAL,,S,0",
        "6 offered, 1 answered, 1 abandoned, 3 diverted, 1 blocked; AHT 200 s",
    ),
    "FreeSWITCH": (
        "cc_side,cc_queue,cc_agent,cc_queue_joined_epoch,cc_queue_answered_epoch,"
        "cc_queue_terminated_epoch,cc_queue_canceled_epoch,cc_cause,cc_cancel_reason\n"
        f"member,S,a,{NINE},{NINE + 10},{NINE + 210},,answered,\n"
        f"agent,S,a,{NINE},{NINE + 10},{NINE + 210},,,\n"
        f"member,S,,{NINE + 61},0,0,{NINE + 99},cancel,BREAK_OUT\n"
        f"member,S,,{NINE + 71},,,{NINE + 131},cancel,TIMEOUT",
        "3 offered, 1 answered, 1 abandoned, 1 diverted; AHT 200 s",
    ),
}


@pytest.mark.parametrize("name", LISTS)
def test_totals(reader, name):
    content, totals = LISTS[name]
    assert reader.totals(content) == totals


@pytest.mark.parametrize("name", LISTS)
def test_a_header_alone_is_refused(reader, name):
    with pytest.raises(InputError, match="no row to use"):
        reader.log(LISTS[name][0].partition("\n")[0] + "\n")


def test_vicidials_export_may_hold_outbound_calls(reader):
    assert "Export the in-groups only" in reader.said(LISTS["Vicidial's export"][0])
    assert "in-groups" not in reader.said(LISTS["Vicidial's log"][0])


def test_a_length_that_is_cut_by_the_wait_says_so(reader):
    assert '"length_in_sec", less the wait' in reader.said(LISTS["Vicidial's log"][0])


def test_the_wait_begins_after_the_flow(reader):
    calls = reader.log(f"start_time,flow_duration,waiting_duration,talk\n{AT}01:00,20,5,90").rows
    assert f"{calls['arrived_at'][0]:%M:%S}" == "01:20"


def test_a_doubtful_column_is_left_out_with_a_note(reader):
    said = reader.said(f"Start,Wait,Talk,Hold\n{AT}01:07,5,100,2 times\n{AT}02:07,5,100,1 time")
    assert '"Hold" often is not a duration, so it is not read as hold_s' in said
    assert "2 offered, 2 answered; AHT 100 s" in said


@pytest.mark.parametrize(
    ("title", "cells", "queues"),
    [
        ("CSQ Names", ["Help*", "Help", '"Help, Sales*"'], ["Help", "Help", "Sales"]),
        ("Ring Groups", ["a", "b"], ["a", "b"]),
        ("Workgroup", ["a", "b"], ["a", "b"]),
    ],
)
def test_the_queue_of_a_call(reader, title, cells, queues):
    rows = [f"{AT}01:07,5,100,{cell}" for cell in cells]
    log = reader.log("\n".join([f"Start,Wait,Talk,{title}", *rows]))
    assert log.rows["queue"].to_list() == queues


def cdr(application, *legs, custom=False):
    """Each leg is an agent's channel, a start, seconds in all and in talk, and a disposition."""
    lines = []
    for agent, start, whole, talk, disposition in legs:
        call = f"SIP/in-01,{agent},{application},600,{AT}{start},,,{whole},{talk},{disposition},DOC"
        ends = ("555,555,600,in", "") if custom else (",555,600,in,555", None)
        lines.append(",".join(each for each in (ends[0], call, ends[1]) if each is not None))
    return "".join(f"{line},{NINE}.5\n" for line in lines)


LEGS = (
    ("Local/101@q-0a;1", "01:00", 15, 15, "NO ANSWER"),
    ("Local/102@q-0b;1", "01:20", 6, 0, "ANSWERED"),
    ("SIP/102-0c", "01:26", 120, 120, "ANSWERED"),
)


@pytest.mark.parametrize("custom", [False, True])
def test_the_attempts_in_a_cdr_are_one_call(reader, custom):
    assert reader.totals(cdr("Queue", *LEGS, custom=custom)) == "1 offered, 1 answered; AHT 120 s"


def test_a_cdr_without_queues_is_read_as_its_refusal_advises(reader):
    with pytest.raises(InputError, match=r'keep = \{ "lastapp" = "Dial" \}'):
        reader.log(cdr("Dial", *LEGS))
    toml = '[rows.calls]\nkeep = { "lastapp" = "Dial", dcontext = "in" }'
    assert reader.totals(cdr("Dial", *LEGS), toml) == "1 offered, 1 answered; AHT 120 s"


def test_rows_without_a_header_are_told_to_get_one(reader):
    with pytest.raises(InputError, match="Add a first line with their titles"):
        reader.log(f"{AT}01:07,Ann,ANSWERED,100\n{AT}02:07,Bo,ANSWERED,50\n")


def test_3cx_names_an_unknown_status_and_takes_its_translation(reader):
    log = (CASES / "calls/3cx-v20.csv").read_text()
    french = log.replace(",Unanswered,", ",Sans suite,")
    assert 'unknown word, such as "sans suite"' in reader.said(french)
    toml = '[columns.calls]\nstatus = { title = "Status", values = { "Sans suite" = "unanswered" }}'
    assert reader.said(french, toml) == reader.said(log)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("Direction", "Way", "with Call ID and Direction"), ("Help Queue (801)", "", "is empty")],
)
def test_3cx_is_refused_without_what_places_a_leg(reader, old, new, message):
    with pytest.raises(InputError, match=message):
        reader.log((CASES / "calls/3cx-v20.csv").read_text().replace(old, new))


RECORDS = [{"start": f"{AT}0{minute}:07", "wait": 5, "talk": 100} for minute in range(6)]
LINES = [json.dumps(record) for record in RECORDS]


@pytest.mark.parametrize(
    "content",
    [json.dumps(RECORDS, indent=2), "".join(LINES), json.dumps({"page": 1, "calls": RECORDS})],
    ids=["array", "concatenated", "wrapped"],
)
def test_json_in_any_arrangement(reader, content):
    assert reader.totals(content) == "6 offered, 6 answered; AHT 100 s"


def test_a_broken_json_record_is_set_aside(reader):
    said = reader.said("\n".join([*LINES[:2], LINES[2][:20], *LINES[3:]]))
    assert "set aside 1 row: not a JSON record (first on line 3)" in said


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS, indent=2)[:-200],
        LINES[0][:20],
        json.dumps({"calls": RECORDS})[:-9],
        "".join([*LINES[:5], LINES[5][:20], *LINES * 3]),
    ],
    ids=["array", "record", "wrapped", "concatenated"],
)
def test_broken_json_does_not_lose_records_in_silence(reader, content):
    whole = content.count("100}") + content.count("100\n  }")
    try:
        kept = reader.log(content).rows.height
    except InputError as error:
        refusal = str(error)
    else:
        refusal = None
    assert "Give whole JSON objects" in refusal if refusal else kept == whole


def test_an_events_own_time_is_not_the_calls_arrival(reader):
    call = {"started_at": NINE + 7, "answered_at": NINE + 17, "ended_at": NINE + 117}
    log = reader.log(json.dumps({"timestamp": NINE + 117, "data": call}))
    assert log.titles["arrived_at"] == "data.started_at"
