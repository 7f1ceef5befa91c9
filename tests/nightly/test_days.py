from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime

import polars as pl
import pytest

from qedanalytics import InputError
from qedanalytics.nightly import day_folder
from qedanalytics.nightly.alert_delivery import AlertError, Alerts
from qedanalytics.nightly.run import missed_days
from tests.nightly.site import FRI, HOUR, MON, SAT, THU, TUE, WED, history, jammed, one_by_one, rows


def titles(site):
    return [alert["title"] for alert in site.alerts]


def test_a_disaster_is_judged_by_the_weeks_before_and_alerted_once(site):
    site.settings["window_weeks"] = 2
    site.put("mon.csv", jammed(rows(MON), 10, 15))
    with ThreadPoolExecutor() as pool:
        assert not any(run.problems for run in pool.map(site.run, [MON, MON]))
    fit = site.json(MON, "fit")["queues"]["support"]
    assert fit["fitted_to"] == "2025-01-26"
    extremes = site.table(MON, "extremes")
    assert set(extremes["hour"].dt.date()) == {MON}
    assert extremes.filter(measure="max_queue", flag="high").height == 6
    site.run(MON)
    assert site.table(MON, "extremes").equals(extremes)
    site.put("mon.csv", jammed(rows(MON), 12, 16))
    site.put("tue.csv", rows(TUE))
    (site.out / str(MON) / "notes.txt").write_text("mine")
    assert site.run(TUE).days[MON].startswith("redone")
    assert (site.out / str(MON) / "notes.txt").read_text() == "mine"
    assert titles(site) == [f"Incident on {MON}: support"]


def test_missed_nights_are_caught_up_and_unchanged_days_left_alone(site):
    site.put("week.csv", rows(MON))
    assert list(site.run(MON).days) == [MON]
    site.put("week.csv", pl.concat(map(rows, (MON, TUE, WED))))
    assert list(site.run(WED).days) == [TUE, WED]


def test_catching_up_is_bounded_and_says_so():
    missed, note = missed_days(FRI, [date(2025, 1, 20)], 2)
    assert missed == [WED, THU]
    assert "2025-01-21 to 2025-01-28" in note


@pytest.mark.parametrize("table", ["intervals", "calls"])
def test_a_missing_or_partial_export_is_reported_until_it_comes(site, table):
    site.put("history.csv", history(table))
    with pytest.raises(InputError, match="export is missing"):
        site.run(MON).check()
    assert "export is missing" in (site.out / str(MON) / "report.html").read_text()
    site.run(MON)
    assert len(site.alerts) == 1
    site.put("mon.csv", rows(MON, table).filter(HOUR < 13))
    with pytest.raises(InputError, match=r"partial.*-18:00"):
        site.run(MON).check()
    assert site.json(MON)["state"] == "partial"
    assert site.table(MON)["start"].dt.hour().max() == 12
    site.put("mon.csv", rows(MON, table))
    site.put("tue.csv", rows(TUE, table))
    site.run(TUE).check()
    assert site.json(MON)["state"] == "complete"
    assert titles(site).count("qed nightly failed") == 2


def test_closed_days_and_holidays_are_no_fault(site):
    site.put("history.csv", history().filter(pl.col("offered") > 0))
    site.settings["holidays"] = [FRI]
    site.nights().backfill(FRI, SAT).check()
    assert [site.json(day)["state"] for day in (FRI, SAT)] == ["closed", "closed"]


def test_an_empty_inbox_is_not_a_quiet_day_and_a_first_day_needs_no_history(site):
    (site.inbox / "history.csv").unlink()
    assert site.run(MON).days == {MON: "missing."}
    site.put("mon.csv", rows(MON))
    site.run(MON).check()
    assert site.table(MON)["required_agents"].max() > 10


def test_the_default_day_is_yesterday_in_the_centres_zone(site):
    site.settings["timezone"] = "Pacific/Auckland"
    assert list(site.nights().nightly(None, datetime(2025, 1, 27, 13, tzinfo=UTC)).days) == [MON]


def test_a_queue_that_fails_stops_no_other_and_is_tried_again(site):
    both = pl.concat([rows(MON), rows(MON).with_columns(queue=pl.lit("sales"))])
    site.put("mon.csv", both)

    def failing(store, queues, settings, day):
        return [MemoryError("full"), *one_by_one(store, queues[1:], settings, day)]

    with pytest.raises(OSError, match="sales: the audit failed"):
        site.run(MON, failing).check()
    assert set(site.table(MON)["queue"]) == {"support"}
    site.run(TUE)
    assert set(site.table(MON)["queue"]) == {"sales", "support"}


def test_a_day_that_cannot_be_written_leaves_no_folder(site, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(day_folder, "write_synced", full)
    site.put("mon.csv", rows(MON))
    with pytest.raises(OSError, match="out: the disk is full"):
        site.run(MON).check()
    assert not list(site.out.iterdir())


def test_an_alert_that_could_not_be_delivered_goes_out_the_next_night(site, monkeypatch):
    def down(*_):
        raise AlertError("The service is down.")

    site.put("week.csv", pl.concat([jammed(rows(MON), 10, 11), rows(TUE)]))
    with monkeypatch.context() as patch:
        patch.setattr(Alerts, "send_once", down)
        with pytest.raises(OSError, match="service is down"):
            site.run(MON).check()
    site.run(TUE).check()
    assert titles(site) == [f"Incident on {MON}: support"]


def test_an_all_day_jam_is_not_taken_for_a_model_that_does_not_fit(site):
    site.settings["window_weeks"] = 1
    site.put("mon.csv", jammed(rows(MON), 8, 17))
    site.run(MON)
    assert site.table(MON, "extremes").filter(measure="max_queue", flag="high").height == 10


def test_a_day_of_unusual_volume_is_alerted_once(site):
    site.put("mon.csv", rows(MON).select("start", "queue", pl.col("offered") * 3))
    site.run(MON)
    site.run(MON)
    assert titles(site).count(f"Unusual day, {MON}: support") == 1
