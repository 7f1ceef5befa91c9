import email
import email.policy
import json
import logging
import socketserver
import threading
import traceback
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import requests
from apprise.plugins.slack import NotifySlack

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.nightly.alert_delivery import AlertError, Alerts

SECRET = "s3cretT0ken"
ODD = "<!channel> @here <at>Sales</at> [pay](http://127.0.0.1/x) *Billing* & <b>é</b>"


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        content = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.statuses.get(self.path, 200)
        if status == 200:
            self.server.received.append((self.path, content))
        self.send_response(status)
        self.send_header("Location", "/login")
        self.end_headers()
        self.wfile.write(b"ok")

    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                message = email.message_from_bytes(text, policy=email.policy.default)
                self.server.received.append(message)
            self.wfile.write(b"250 ok\r\n")


@contextmanager
def serving(handler):
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        server.received, server.statuses = [], {}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def hook():
    with serving(Webhook) as server:
        yield server


@pytest.fixture
def alerts(tmp_path, monkeypatch):
    monkeypatch.delenv("QED_ALERT_URLS", raising=False)
    return lambda *urls: Alerts(tmp_path / "ledger", Settings(alert_urls=urls))


def test_without_a_url_nothing_happens(alerts, tmp_path):
    assert not alerts().send_once("key", "Title", "Body")
    assert not list(tmp_path.iterdir())


def test_a_plain_url_gets_json_once(alerts, hook):
    path = f"/a%2Fb/?token={SECRET}&format=x+y"
    sent = [alerts(hook.url + path).send_once(key, "Title", "Bödy") for key in ("a", "a", "../b")]
    assert sent == [True, False, True]
    assert [(at, got["title"], got["message"]) for at, got in hook.received] == 2 * [
        (path, "Title", "Bödy")
    ]


def test_text_stays_text_in_a_plain_webhook_and_only_our_link_is_one(alerts, hook):
    alerts(hook.url).send_once("key", f"{ODD}\x1b[2J", f"{ODD}\x07\u202e\nmore", "http://ours/page")
    ((_, got),) = hook.received
    assert got["message"].endswith("\nmore\nhttp://ours/page")
    for text in (got["title"], got["message"].removesuffix("http://ours/page")):
        assert text.replace("\u200b", "").startswith(ODD)
        assert not any(x in text for x in ("<!", "@here", "](", "://", "\x1b", "\x07", "\u202e"))


@pytest.mark.parametrize("written", ["a:b@c", "a%3Ab%40c"])
def test_a_mail_password_keeps_its_colon(alerts, written):
    url = f"mailtos://user:{written}@example.com?smtp=mail.example.com&to=a@example.com"
    assert alerts(url)._destinations[0]._service.password == "a:b@c"


def test_the_environment_overrides_the_setting(alerts, hook, monkeypatch):
    monkeypatch.setenv("QED_ALERT_URLS", f"{hook.url}/a {hook.url}/b")
    alerts(f"{hook.url}/c").send_once("key", "Title", "Body")
    assert [path for path, _ in hook.received] == ["/a", "/b"]


@pytest.mark.parametrize("status", [503, 302])
def test_a_destination_that_was_down_catches_up_alone(alerts, hook, status):
    both = alerts(f"{hook.url}/down", f"{hook.url}/up")
    hook.statuses["/down"] = status
    for key in ("a", "b"):
        with pytest.raises(AlertError, match=r"to alert URL 1 \(JSON\)\."):
            both.send_once(key, key, "Body")
    hook.statuses.clear()
    assert [both.send_once(key, key, "Body") for key in "aba"] == [True, True, False]
    assert [f"{path} {got['title']}" for path, got in hook.received] == [
        *("/up a", "/up b", "/down a", "/down b")
    ]


def test_a_ledger_that_cannot_be_written_holds_back_no_alert(alerts, hook, tmp_path):
    (tmp_path / "ledger").touch()
    with pytest.raises(AlertError, match="cannot be written"):
        alerts(f"{hook.url}/a", f"{hook.url}/b").send_once("key", "Title", "Body")
    assert len(hook.received) == 2


def test_urls_stay_secret(alerts, hook, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    urls = [f"{hook.url}/{SECRET}", f"{hook.url}/down/{SECRET}"]
    hook.statuses[f"/down/{SECRET}"] = 500
    with pytest.raises(AlertError) as undelivered:
        alerts(*urls).send_once("key", "Title", "Body")
    with pytest.raises(InputError, match="Alert URL 1") as unread:
        alerts(f"nothing://{SECRET}")
    settings = Settings(alert_urls=urls)
    shown = [caplog.text, repr(settings), settings.model_dump_json()]
    shown += [repr(error.value) for error in (undelivered, unread)]
    shown += [f"{path} {path.is_file() and path.read_text()}" for path in tmp_path.rglob("*")]
    assert SECRET not in "".join(shown)


@pytest.mark.parametrize(
    "text",
    [
        'alert_urls = "URL"',
        "alert_urls = [URL]",
        'alert_urls = [["URL"]]',
        'alert_url = ["URL"]',
        '[pools]\nalert_urls = ["URL"]',
        '[columns.calls]\nalert_urls = "URL"',
        '[queues.a]\nalert_urls = ["URL"]',
    ],
)
def test_a_slip_in_the_settings_shows_no_url(tmp_path, text):
    (tmp_path / "qed.toml").write_text(text.replace("URL", f"http://127.0.0.1/{SECRET}"))
    with pytest.raises(InputError) as error:
        load_settings(tmp_path / "qed.toml")
    assert SECRET not in "".join(traceback.format_exception(error.value))


@pytest.mark.parametrize(
    ("url", "service"),
    [
        ("https://hooks.slack.com/services/T0000000A/B0000000A/abcdefghijklmnop", "Slack"),
        (
            "https://prod-1.westeurope.logic.azure.com:443/workflows/abc123/triggers/manual"
            "/paths/invoke?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=abc",
            "Workflows",
        ),
        ("mailtos://user:password@example.com?smtp=mail.example.com&to=a@example.com", "E-Mail"),
    ],
)
def test_the_services_own_urls_are_recognised(alerts, url, service):
    assert service in alerts(url)._destinations[0].label


def test_text_stays_text_in_slack(alerts, hook, monkeypatch):
    monkeypatch.setattr(NotifySlack, "webhook_url", hook.url)
    alerts("slack://T0000000A/B0000000A/abcdefghijklmnop").send_once("key", ODD, ODD)
    ((_, message),) = hook.received
    assert not message["mrkdwn"]
    for text in (message["attachments"][0][part] for part in ("title", "text")):
        assert "Billing" in text
        assert not any(markup in text for markup in ("<", "@here", "://"))


def test_text_stays_text_in_teams(alerts, hook, monkeypatch):
    post = requests.post
    monkeypatch.setattr(requests, "post", lambda _, **options: post(hook.url, **options))
    alerts(f"workflows://127.0.0.1:{hook.server_port}/abc/def").send_once("key", ODD, ODD)
    card = hook.received[0][1]["attachments"][0]["content"]
    assert "entities" not in card["msteams"]
    for block in card["body"]:
        assert not any(markup in block["text"] for markup in ("<at>", "](", "*Billing*"))


def test_text_stays_text_in_mail(alerts):
    with serving(Mail) as server:
        url = f"mailto://127.0.0.1:{server.server_port}?from=a@example.com&to=b@example.com"
        alerts(url).send_once("key", "Title\r\nBcc: c@example.com", ODD)
    (message,) = server.received
    assert (message["Subject"], message["Bcc"]) == ("Title Bcc: c@example.com", None)
    assert (message.get_content_type(), message.get_content().strip()) == ("text/plain", ODD)
