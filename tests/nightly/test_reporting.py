"""What an operator sees: the day's report, the page across days, alerts and the heartbeat."""

import errno
import os
from datetime import timedelta
from http.server import BaseHTTPRequestHandler
from pathlib import Path

import pytest

from qedanalytics.cli import main
from qedanalytics.core.settings import alert_urls_in
from tests.nightly.site import FRI, HOUR, MON, THU, TUE, WED, jammed, rows
from tests.nightly.test_alerts import serving


def test_the_page_across_days_shows_each_state_and_leads_to_the_days(site, page):
    site.settings["catch_up_days"] = 0
    site.put("mon.csv", jammed(rows(MON), 10, 11))
    site.put("tue.csv", rows(TUE).filter(HOUR < 11))
    site.put("fri.csv", rows(FRI))
    for day in (MON, TUE, WED, FRI):
        site.run(day)
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda call: call.url.startswith("file:") or problems.append(call.url))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site.out / "index.html").as_uri())
    table = [row.split("\t") for row in page.locator(".days tbody tr").all_inner_texts()]
    assert [row[1] for row in table] == ["complete", "not scored", "missing", "partial", "complete"]
    level = rows(MON)["answered_in_target"].sum() / rows(MON)["offered"].sum()
    assert table[-1][2].startswith(f"{round(100 * level, 1):g}%")
    assert (table[-1][3], table[-1][-1]) == (f"{rows(MON)['offered'].sum():,}", "1")
    assert f"{THU} was not scored" in page.inner_text(".caution")
    assert page.locator(".chart .main-svg .trace").count() >= page.locator(".chart").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.get_by_role("link", name="Tue 28 Jan").click()
    assert page.inner_text("h1") == "The day is partial: the log has nothing from 11:00 to 18:00"
    text = page.inner_text("body")
    assert not any(
        words in text for words in ("meets the target", "Slots to fix", "by weekday and hour")
    )
    assert problems == []


def test_a_days_forecast_has_not_seen_the_day(site):
    site.put("mon.csv", rows(MON))
    site.run(MON)
    before = site.json(MON)["queues"][0]["forecast"]
    site.put("mon.csv", rows(MON).with_columns(offered=2 * rows(MON)["offered"]))
    site.run(MON)
    assert site.json(MON)["queues"][0]["forecast"] == pytest.approx(before)


def test_alerts_and_the_digest_carry_the_day_and_its_report(site):
    site.settings |= {"digest": True, "report_url": "https://intranet.example/days/"}
    site.put("mon.csv", jammed(rows(MON), 10, 11))
    site.run(MON)
    site.run(MON)
    assert [each["title"] for each in site.alerts] == [
        f"Incident on {MON}: support",
        f"qed nightly, {MON}: complete",
    ]
    offered, abandoned = rows(MON).select("offered", "abandoned").sum().row(0)
    for alert in site.alerts:
        for words in (f"{offered:,} calls", "service level", f"{abandoned:,} abandoned"):
            assert words in alert["message"]
        assert alert["message"].endswith(f"https://intranet.example/days/{MON}/report.html")


def test_the_heart_beats_only_after_a_run_that_went_well(site):
    class Switch(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.received.append(self.path)
            self.send_response(self.server.statuses.get(self.path, 200))
            self.end_headers()

    site.put("mon.csv", rows(MON))
    with serving(Switch) as switch:
        site.settings["heartbeat_url"] = f"{switch.url}/s3cret"
        assert [bool(site.run(day).problems) for day in (MON, TUE)] == [False, True]
        site.nights().backfill(MON, MON)
        assert switch.received == ["/s3cret"]
        switch.statuses["/s3cret"] = 500
        (problem,) = site.run(MON).problems
    assert "heartbeat" in problem.sentence
    assert "s3cret" not in problem.sentence + (site.out / str(MON) / "fit.json").read_text()


@pytest.mark.parametrize("command", ["nightly", "serve"])
@pytest.mark.parametrize("typo", ['targt = "80/20"', "target = 80/20", 'timezone = "Mars"'])
def test_a_typo_in_the_settings_is_alerted_before_a_server_starts(
    site, monkeypatch, capsys, command, typo
):
    monkeypatch.setattr("subprocess.Popen", None)
    monkeypatch.chdir(site.inbox.parent)
    urls = f'alert_urls = [\n  "nothing://at-all",\n  "{site.settings["alert_urls"][0]}",\n]'
    Path("qed.toml").write_text(f"{typo}\n{urls}\n")
    assert main([command, "--inbox", "inbox", "--store", "store", "--out", "out"]) == 2
    (alert,) = site.alerts
    assert "qed.toml" in alert["message"]
    assert "qed.toml" in capsys.readouterr().err


def test_only_live_alert_urls_are_picked_from_faulty_settings(tmp_path):
    (tmp_path / "qed.toml").write_text(
        '# alert_urls = ["json://old"]\nalert_urls = ["json://a/#b", json://c  # "json://d"\n'
        'report_url = "https://intranet.example"\n'
    )
    assert alert_urls_in(tmp_path / "qed.toml") == ["json://a/#b", "json://c"]


@pytest.mark.parametrize("part", ["inbox", "out"])
def test_a_drive_that_is_away_for_a_moment_is_tried_again(site, monkeypatch, part):
    def twice(name, work):
        try:
            return work()
        except OSError:
            tried.append(name)
            return work()

    def away_once(path, *arguments, **options):
        if not tried and path.is_relative_to(site.inbox.parent / part):
            raise OSError(errno.ESTALE, "Stale file handle")
        return really(path, *arguments, **options)

    tried, really = [], Path.open
    site.put("mon.csv", rows(MON))
    monkeypatch.setattr(Path, "open", away_once)
    nights = site.nights(attempt=twice)
    assert (nights.backfill(MON, MON).problems, len(tried)) == ([], 1)
    assert site.json(MON)["state"] == "complete"


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="needs /proc to name a handle")
def test_a_full_disk_is_named(site, monkeypatch):
    def full(handle):
        if str(site.out) in str(Path(f"/proc/self/fd/{handle}").resolve()):
            raise OSError(errno.ENOSPC, "No space left on device")

    site.put("mon.csv", rows(MON))
    monkeypatch.setattr(os, "fsync", full)
    for day in (MON, MON + timedelta(1)):
        sentences = [problem.sentence for problem in site.run(day).problems]
        assert any(str(site.out) in each and "the disk is full" in each for each in sentences)
