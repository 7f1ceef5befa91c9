"""What a second file does to the calls and shifts of a first."""

from datetime import datetime, timedelta

import polars as pl
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.store import Store, ingest

PLAIN, MIDNIGHT = Settings(), datetime(2025, 3, 3)


def at(minutes):
    return pl.Series([MIDNIGHT + timedelta(minutes=minute) for minute in minutes])


def calls(minutes, length_s=90, ids=None, **columns):
    arrived = at(minutes)
    answered, ended = arrived + timedelta(seconds=10), arrived + timedelta(seconds=length_s)
    table = pl.DataFrame({"arrived_at": arrived, "answered_at": answered, "ended_at": ended})
    table = table.with_columns(**{k: pl.lit(v) for k, v in ({"agent": "x"} | columns).items()})
    return table.with_columns(call_id=pl.Series([f"c{n}" for n in ids])) if ids else table


def shifts(*rows):
    agent, start, end = zip(*rows, strict=True)
    start, end = (at(60 * hour for hour in hours) for hours in (start, end))
    return pl.DataFrame({"agent": agent, "start": start, "end": end})


@pytest.fixture
def after(tmp_path):
    def stored(*files, table="calls"):
        for file in files:
            logs, rosters = ([file], []) if table == "calls" else ([], [file])
            ingest(logs, tmp_path, PLAIN, staffing=rosters)
        return pl.read_parquet(tmp_path / table)

    return stored


def test_a_re_export_replaces_only_what_lies_within_its_arrivals_and_its_ends(after):
    first = pl.concat([calls([600, 620, 660]), calls([630], 7200)])
    kept = after(first, calls([590, 670], agent="y"))
    assert kept.select("arrived_at", "agent").rows() == [
        *zip(at([590, 630, 670]), "yxy", strict=True)
    ]


def test_a_re_export_with_longer_calls_doubles_none(after):
    assert after(calls(range(600, 700, 5)), calls(range(600, 700, 5), 200)).height == 20


def test_files_cut_by_another_time_than_ours_interleave(after):
    assert after(calls([500, 598, 603]), calls([599, 602, 700])).height == 6


def test_one_call_sent_again_without_an_id_leaves_its_day(after):
    assert after(calls(range(600, 700, 10)), calls([610, 2000, 2100])).height == 12


def test_an_id_that_is_used_again_another_day_is_another_call(after):
    assert after(calls([600, 610], ids=[7, 5]), calls([2040, 2050], ids=[7, 5])).height == 4


def test_a_re_export_in_another_zone_moves_its_calls(after):
    kept = after(calls([600, 610], ids=[7, 5]), calls([660, 670], ids=[7, 5]))
    assert kept["arrived_at"].equals(at([660, 670]))


def test_a_re_export_with_ids_of_another_kind_doubles_none(after):
    minutes = range(600, 700, 5)
    assert after(calls(minutes, ids=range(20)), calls(minutes, ids=range(50, 70))).height == 20


def test_a_re_export_with_ids_replaces_calls_that_had_none(after):
    later = [minute + 0.5 for minute in range(595, 705, 5)]
    assert after(calls(range(600, 700, 5)), calls(later, ids=range(22))).height == 22


def test_a_finished_call_beats_an_unfinished_one_that_comes_later(after):
    whole = calls([600, 610], ids=[7, 5])
    assert after(whole, whole.with_columns(ended_at=None))["ended_at"].count() == 2


@pytest.mark.parametrize("order", [1, -1])
def test_the_latest_update_of_a_contact_wins_in_any_order(after, order):
    def contact(agent, minute):
        times = {
            "Queue.EnqueueTimestamp": 0,
            "Agent.ConnectedToAgentTimestamp": 1,
            "Agent.AfterContactWorkEndTimestamp": 5,
            "LastUpdateTimestamp": minute,
        }
        written = {title: f"2025-03-03T10:{at:02}:00Z" for title, at in times.items()}
        return pl.DataFrame(
            {"ContactId": "c", "Queue.Name": "q", "Agent.Username": agent, **written}
        )

    assert after(*[contact("old", 6), contact("new", 9)][::order])["agent"].to_list() == ["new"]


def test_a_corrected_roster_replaces_its_shifts(after):
    first = shifts(("a", 8, 16), ("b", 9, 17), ("c", 10, 18))
    kept = after(first, shifts(("a", 7, 12), ("d", 10, 18)), table="staffing")
    assert kept["agent"].to_list() == ["a", "d"]


def test_a_shift_sent_again_leaves_its_day(after):
    first = shifts(("a", 8, 16), ("b", 9, 17), ("c", 10, 18))
    assert after(first, shifts(("a", 8, 16), ("a", 32, 40)), table="staffing").height == 4


def test_one_number_on_two_switches_in_two_files_is_two_queues(tmp_path):
    for switch in ("2", "1", "2"):
        ingest([calls([600, 610], queue="801", switch=switch)], tmp_path, PLAIN)
    assert Store(tmp_path).queues() == ["801", "801 (switch 1)"]


def test_queue_names_that_differ_in_case_or_spacing_get_a_warning(tmp_path):
    ingest([calls([600], queue="Sales UK"), calls([600], queue="Help")], tmp_path, PLAIN)
    (*_, warning) = ingest([calls([700], queue="salesuk")], tmp_path, PLAIN).lines()
    assert '"Sales UK" and "salesuk" differ only' in warning


def test_a_file_of_outbound_calls_refuses_no_other(tmp_path):
    files = [calls([600], direction="outbound"), calls([700], direction="inbound")]
    assert "1 not an incoming call" in ingest(files, tmp_path, PLAIN).lines()[-1]
