import pytest

from tests.nightly.site import Site, history, webhook


@pytest.fixture
def site(tmp_path, monkeypatch):
    """With three weeks of history in the inbox, and the alerts that arrive in `site.alerts`."""
    monkeypatch.delenv("QED_ALERT_URLS", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with webhook() as (url, received):
        site = Site(tmp_path, alert_urls=[url])
        site.alerts = received
        site.put("history.csv", history())
        yield site
