"""Lists of calls whose cells say something else than their titles do."""

import pytest

HEADER = "Start Time,Queue,Agent,Status,Wait Time,Talk Time"


def calls(ids, title="Call ID"):
    """A call a minute, and every fifth hangs up as the next arrives."""
    fates = [
        ",Abandoned,60,0" if at % 5 == 2 else f"a{at},Answered,3,200" for at in range(len(ids))
    ]
    rows = (f"{id},2025-03-17 09:{at:02}:00,S,{fates[at]}" for at, id in enumerate(ids))
    return "\n".join([f"{title},{HEADER}", *rows, ""])


@pytest.mark.parametrize(
    "ids",
    [
        [f"3.0000{at // 2}E+14" for at in range(20)],
        [1742202000 + 600 * (at // 10) for at in range(20)],
    ],
)
def test_ids_that_a_spreadsheet_rounded_join_no_calls(reader, ids):
    assert reader.totals(calls(ids)) == "20 offered, 16 answered, 4 abandoned; AHT 200 s"
    assert '"Call ID" does not tell calls apart' in reader.said(calls(ids))


def test_a_bare_id_is_the_calls_only_if_it_differs_from_row_to_row(reader):
    assert reader.log(calls(range(900, 920), "id")).titles["call_id"] == "id"
    assert "call_id" not in reader.log(calls([7, 8, 9, 10] * 5, "id")).titles
    assert "call_id" not in reader.log(calls(range(900, 920), "ticket_id")).titles


@pytest.mark.parametrize(
    "never", ["1970-01-01 00:00:00", "1969-12-31 19:00:00", "1900-01-01", "0001-01-01T00:00:00"]
)
def test_a_systems_zero_of_time_means_unanswered(reader, never):
    log = (
        "arrived_at,answered_at,ended_at\n"
        "2025-03-17 09:00:00,2025-03-17 09:00:05,2025-03-17 09:03:05\n"
        f"2025-03-17 09:01:00,{never},2025-03-17 09:02:00\n"
    )
    assert reader.totals(log) == "2 offered, 1 answered, 1 abandoned; AHT 180 s"


@pytest.mark.parametrize(
    ("arrival", "end", "answered"), [("15:00:00", "15:01:00", 1), ("23:59:50", "00:03:00", 2)]
)
def test_an_answer_at_midnight_is_one_only_near_midnight(reader, arrival, end, answered):
    log = (
        "Date,Start Time,Answer Time,End Time\n2025-03-17,09:00:00,09:00:05,09:03:05\n"
        f"2025-03-17,{arrival},00:00:00,{end}\n"
    )
    assert reader.totals(log).startswith(f"2 offered, {answered} answered")


def test_abandons_that_name_no_queue_are_not_lost_in_silence(reader):
    log = calls(range(900, 920)).replace("S,,Abandoned", ",,Abandoned")
    assert '4 of the 4 abandoned calls have no "Queue"' in reader.said(log)
    advised = '[columns.calls]\nqueue = { title = "Queue", values = { "" = "S" } }'
    assert reader.totals(log, advised).startswith("20 offered, 16 answered, 4 abandoned")


def test_a_few_direct_calls_need_no_warning(reader):
    log = calls(range(900, 920)).replace("S,a1,", ",a1,")
    assert not reader.log(log).summary.warnings


TALK = (
    "id,created_at,completion_status,time_to_answer,wait_time,ivr_time_spent,talk_time,"
    "overflowed,voicemail,outside_business_hours\n"
    "91,2025-03-17 09:00:00,completed,42,3,39,100,false,false,false\n"
    "92,2025-03-17 09:01:00,completed,,50,20,0,false,true,false\n"
    "93,2025-03-17 20:00:00,completed,,0,,0,false,true,true\n"
)


def test_the_wait_goes_before_a_time_to_answer_and_the_choice_is_said(reader):
    log = reader.log(TALK)
    assert (log.rows["answered_at"] - log.rows["arrived_at"])[0].seconds == 3
    assert '"wait_time" is read as wait_s, ahead of "time_to_answer"' in log.summary.warnings[0]
    assert not reader.log(TALK, '[columns.calls]\nwait_s = "wait_time"').summary.warnings


def test_a_completed_voicemail_was_not_answered(reader):
    assert reader.totals(TALK) == "2 offered, 1 answered, 1 diverted; AHT 100 s"


@pytest.mark.parametrize(("waits", "doubted"), [([3] * 8, True), ([3, 400] * 4, False)])
def test_a_duration_that_may_leave_out_the_wait_is_doubted(reader, waits, doubted):
    rows = (f"2025-03-17 09:0{at}:07,{wait},{wait + 200}\n" for at, wait in enumerate(waits))
    said = reader.said("Start Time,Wait Time,Duration\n" + "".join(rows))
    assert ("is taken to include the wait" in said) == doubted


def test_contact_records_in_flat_columns_end_with_their_wrap_up(reader):
    log = (
        "contact_id,queue_name,enqueue_timestamp,agent_connected_to_agent_timestamp,"
        "disconnect_timestamp,agent_after_contact_work_end_timestamp\n"
        "a,S,2025-03-17 09:00:00,2025-03-17 09:00:10,2025-03-17 09:03:10,2025-03-17 09:03:40\n"
    )
    assert reader.totals(log) == "1 offered, 1 answered; AHT 210 s"


def test_a_row_a_call_with_its_closing_event_is_no_queue_log(reader):
    log = (
        "Date,Queue,Agent,Event,Wait Time,Talk Time,Uniqueid\n"
        "2025-03-17 09:00:09,S,A,COMPLETECALLER,3,216,1.1\n"
        "2025-03-17 09:01:09,S,,ABANDON,30,0,1.2\n"
        "2025-03-17 09:02:09,S,,EXITWITHTIMEOUT,90,0,1.3\n"
    )
    assert reader.totals(log) == "3 offered, 1 answered, 1 abandoned, 1 diverted; AHT 216 s"
