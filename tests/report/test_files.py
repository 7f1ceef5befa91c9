import json
import os
import shutil

import polars as pl
import pytest
from playwright.sync_api import sync_playwright

from qedanalytics import run_audit
from tests.example import FILES, LOG

NAME = "=1+1 <b>Zoë</b> & co"


@pytest.fixture(scope="module")
def result():
    return run_audit(pl.read_csv(LOG).with_columns(queue=pl.lit(NAME)), timezone="Asia/Tokyo")


@pytest.fixture
def page():
    chromium = shutil.which("chromium")
    if chromium is None:
        give_up = pytest.fail if os.environ.get("QED_REQUIRE_BROWSER") else pytest.skip
        give_up("needs chromium on the path")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser.new_page()
        browser.close()


def test_csv_has_local_times_and_no_formulas(result, tmp_path):
    result.write(tmp_path)
    flags = pl.read_csv(tmp_path / "flags.csv", try_parse_dates=True)
    assert flags["hour"].equals(result.flags["hour"].dt.replace_time_zone(None))
    assert set(flags["queue"]) == {f"'{NAME}"}
    assert flags["gumbel"].dtype == pl.Float64
    assert pl.read_parquet(tmp_path / "extremes.parquet").equals(result.extremes)


def test_infinite_patience_is_null_in_json(tmp_path):
    result = run_audit(pl.read_csv(LOG).select("start", "offered", "aht_s"), out=tmp_path)
    written = json.loads((tmp_path / "fit.json").read_bytes(), parse_constant=pytest.fail)
    assert written == result.fit
    assert written["queues"]["all"]["patience_s"] is None


def test_a_failed_write_leaves_the_earlier_files(result, tmp_path, monkeypatch):
    for name in FILES:
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr("qedanalytics.report._files.render_page", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result.write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * len(FILES)


def test_the_page_shows_every_flag_offline_with_names_as_text(result, tmp_path, page):
    result.write(tmp_path)
    requests, address = [], (tmp_path / "report.html").as_uri()
    page.on("request", lambda request: requests.append(request.url))
    page.goto(address)
    assert requests == [address]
    assert page.locator("section h2").inner_text() == f"Queue: {NAME}"
    assert page.locator("b").count() == 0
    assert page.locator("svg").count() == 4
    flags = result.flags.height
    assert page.locator("circle").count() == flags + result.intervals["offered_flag"].count()
    assert page.locator("details tr").count() == flags + 1
