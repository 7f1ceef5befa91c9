from datetime import date, timedelta

import polars as pl

from tests.estimate.days import DAY, HOUR, OFFICE, counts, when
from tests.nightly.site import Site, webhook

CHANGE = date(2025, 2, 10)


def test_a_step_is_alerted_once_and_its_days_then_count_as_usual(tmp_path, monkeypatch):
    monkeypatch.delenv("QED_ALERT_URLS", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with webhook() as (url, received):
        site = Site(tmp_path, alert_urls=[url])
        site.put("log.csv", counts(49, when(DAY >= CHANGE, 2)))
        accounts = [site.run(day).days[day] for day in (date(2025, 2, 18), date(2025, 2, 19))]
    assert all("On Mon 10 Feb 2025, calls rose" in account for account in accounts)
    # An hour can be low by chance. A baseline that missed the step would find them all high.
    titles = [alert["title"] for alert in received if "It was a lull" not in alert["message"]]
    assert titles == ["Lasting change: all"]


def test_days_that_end_early_are_partial_until_that_has_lasted_a_week(tmp_path):
    site = Site(tmp_path)
    log = counts(49, opened=OFFICE & ~((DAY >= CHANGE) & (HOUR >= 16)))
    site.put("log.csv", log.filter(pl.col("offered") > 0))
    fourth, eighth = CHANGE + timedelta(3), CHANGE + timedelta(7)
    for day, state in ((fourth, "partial"), (eighth, "complete")):
        site.nights().backfill(day, day)
        assert site.json(day)["state"] == state
