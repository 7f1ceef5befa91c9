"""Interval reports and workbooks as analysts keep them."""

import io
from datetime import datetime

import pytest
import xlwt

from qedanalytics.core.errors import InputError


def xls(**sheets):
    book, moment = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for line, row in enumerate(rows):
            for at, cell in enumerate(row):
                sheet.write(line, at, cell, *([moment] if isinstance(cell, datetime) else []))
    book.save(data := io.BytesIO())
    return data.getvalue()


def at(hour, minute=0, day=14):
    return datetime(2025, 3, day, hour, minute)


def test_aircall_in_an_old_workbook(reader):
    titles = "line,call start time,answered,missed_call_reason,duration (in call),waiting time"
    rows = [
        [*titles.split(","), "time to answer", "time in ivr"],
        ["Help", at(9, 1), "Yes", "", 200, "00:00:30", "00:00:10", "00:00:20"],
        ["Help", at(9, 2), "No", "abandoned", 0, "00:00:50", "", "00:00:20"],
        ["Help", at(9, 3), "No", "abandoned_in_ivr", 0, "00:00:09", "", "00:00:09"],
    ]
    assert reader.totals(xls(Sheet1=rows)) == "2 offered, 1 answered, 1 abandoned; AHT 200 s"


def test_an_old_workbook_that_is_cut_off(reader):
    with pytest.raises(InputError, match="damaged workbook"):
        reader.log(xls(Sheet1=[["start", "offered"], [at(9), 5]])[:900])


def test_daily_totals_beside_the_intervals_are_passed_over(reader):
    days = [["Date", "Calls"], [at(0), 12], [at(0, day=15), 20]]
    said = reader.said(xls(Days=days, Help=[["Start", "Calls"], [at(9), 5], [at(9, 30), 7]]))
    assert 'ignored the sheets of daily totals, or of no calls: "Days"' in said
    assert "queues: Help\n" in said
    assert "totals: 12 offered" in said


@pytest.mark.parametrize(
    "day", ["Fri 14/03/2025", '"Friday, 14 March 2025"', "2025-03-14 (Fri)", "vendredi 14/03/2025"]
)
def test_a_weekday_in_a_date(reader, day):
    log = reader.log(f"Date,Time,Calls\n{day},09:00,5\n{day},09:30,7")
    assert log.rows["start"].to_list() == [at(9), at(9, 30)]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Avg Talk Time,Avg Hold Time,Avg Wrap Time", "200,30,20"),
        ("Total Talk Time,Total Hold Time,Total Wrap Time", "800,120,80"),
    ],
)
def test_hold_is_part_of_the_handle_time(reader, titles, cells):
    report = f"Start,Offered,Answered,{titles}\n2025-03-14 09:00,5,4,{cells}"
    assert reader.totals(report) == "5 offered, 4 answered; AHT 250 s"


def test_five9_by_the_half_hour(reader):
    report = """DATE,HALF HOUR,SKILL,CALLS,ABANDONED count,Average HANDLE TIME,SERVICE LEVEL (%rec)
2025/03/14,09:00,A,10,1,00:05:00,80%
2025/03/14,09:30,A,20,2,00:05:00,70%"""
    assert reader.totals(report) == "30 offered, 3 abandoned; AHT 300 s"
    assert reader.log(report).rows["answered_in_target"].to_list() == [8, 14]


def test_shortened_titles(reader):
    titles = "Workgroup,Start,Offered,Calls ans within 20 secs,Avg speed of ans,Aban after 5 secs"
    log = reader.log(f"{titles}\nHelp,2025-03-14 09:00,9,7,12,1")
    assert log.rows.select("queue", "answered_in_target", "asa_s").row(0) == ("Help", 7, 12)
    assert not any("agents =" in warning for warning in log.summary.warnings)


def test_one_queue_number_on_two_switches_is_two_queues(reader):
    rows = [f"2025-03-14 09:{minute},{switch},11,5" for minute in ("00", "30") for switch in "12"]
    log = reader.log("\n".join(["Start,Switch,Split,Offered", *rows]))
    assert sorted(log.rows["queue"]) == ["11", "11", "11 (switch 2)", "11 (switch 2)"]


def test_queues_under_an_unknown_title_get_the_right_advice(reader):
    report = "Start,Desk,Calls\n2025-03-14 09:00,A,5\n2025-03-14 09:00,B,6"
    with pytest.raises(InputError, match="name it as queue"):
        reader.log(report)
    assert reader.totals(report, '[columns.intervals]\nqueue = "Desk"') == "11 offered"
