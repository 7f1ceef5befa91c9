"""Interval reports whose figures or times are not what their titles first suggest."""

import pytest

from qedanalytics import InputError

CONNECT = (
    "StartInterval,Contacts queued,Contacts handled incoming,Average agent interaction time,"
    "Average customer hold time,Average after contact work time"
)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("start,offered,answered,Avg Talk Time,Avg Hold Time,Avg ACW,Held Calls", "200,60,30,10"),
        (f"{CONNECT},Contacts put on hold", "200,60,30,10"),
        ("Interval Start,Offer,Answer,Avg Talk,Avg Hold,Avg ACW,Hold", "200000,60000,30000,10"),
        ("start,offered,answered,Avg Talk,Avg Hold,Avg ACW,Total Hold Time", "200,60,30,600"),
    ],
)
def test_hold_time_is_spread_over_all_the_calls_answered(reader, header, cells):
    assert reader.totals(f"{header}\n2025-03-17 09:00,42,40,{cells}\n").endswith("AHT 245 s")


def test_a_mean_hold_of_an_unknown_number_of_calls_is_said_to_run_high(reader):
    assert "the AHT runs high" in reader.said(f"{CONNECT}\n2025-03-17 09:00,42,40,200,60,30\n")


@pytest.mark.parametrize(("calls", "offered"), [(12, 24), (11, 46)])
def test_a_queue_named_for_all_is_a_total_only_if_it_adds_up(reader, calls, offered):
    queues = {"Sales": 5, "Billing": 7, "All Skills": calls}
    rows = (f"2025-03-17 09:{at}0,{name},{n}\n" for at in (0, 3) for name, n in queues.items())
    assert reader.totals("start,queue,offered\n" + "".join(rows)) == f"{offered} offered"


def by_clock(title, clocks):
    return f"Date,{title},Calls Offered\n" + "".join(f"2025-03-17,{at},9\n" for at in clocks)


@pytest.mark.parametrize(
    ("title", "starts"),
    [
        ("Activity period", ["17 22:30", "17 23:00", "17 23:30"]),
        ("Weekend slot", ["17 22:30", "17 23:00", "17 23:30"]),
        ("Interval Ending", ["17 22:00", "17 22:30", "17 23:00"]),
    ],
)
def test_the_time_of_day_is_found_by_its_cells(reader, title, starts):
    log = reader.log(by_clock(title, ["22:30", "23:00", "23:30"]))
    assert log.rows["start"].dt.strftime("%d %R").to_list() == starts
    assert f'"{title}" holds times of day' in log.summary.warnings[0]


@pytest.mark.parametrize("midnight", ["00:00", "24:00"])
def test_the_interval_that_ends_at_midnight_is_its_days_last(reader, midnight):
    log = reader.log(by_clock("Period End", ["22:30", "23:00", "23:30", midnight]))
    assert f"{log.rows['start'].max():%d %R}" == "17 23:30"


def test_daily_totals_are_not_placed_by_their_busiest_hour(reader):
    rows = (f"2025-03-1{day},{queue},1{day}:00,900\n" for day in range(4) for queue in "AB")
    with pytest.raises(InputError, match="daily totals"):
        reader.log("Date,Queue,Busiest,Calls Offered\n" + "".join(rows))


def test_totals_are_shared_among_the_calls_that_were_not_lost(reader):
    rows = (f"2025-03-17 {at:02}:00,{5 * at + 4},4,{1000 * at},{at * at}\n" for at in range(1, 20))
    log = reader.log("start,Calls,Abandoned,Handle Time,Wait Time\n" + "".join(rows))
    assert log.rows["aht_s"].unique().to_list() == [200]
    assert not log.rows["asa_s"].count()
    assert any('"Wait Time" may be a total too' in line for line in log.summary.warnings)


def test_an_average_goes_before_the_total_of_the_same_name(reader):
    log = "start,offered,ACD handling time,Average ACD handling time\n2025-03-17 09:00,9,1800,200\n"
    assert reader.totals(log) == "9 offered; AHT 200 s"


def test_lost_calls_are_not_the_calls_offered_in_german(reader):
    log = (
        "Datum;Uhrzeit;Angebotene Anrufe;Verlorene Anrufe;Verpasste Anrufe;Ø Gesprächszeit\n"
        "17.03.2025;09:00;59;4;1;223\n"
    )
    assert reader.totals(log) == "59 offered, 4 abandoned; AHT 223 s"
