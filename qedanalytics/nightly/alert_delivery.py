"""Alerts through Apprise, each delivered once to each destination.

The URLs are secrets. Messages name a destination by its place in the list, and the ledger by a
slow hash, since a URL may hold a password that could be guessed.
"""

import hashlib
import logging
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat
from filelock import FileLock

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import reason
from qedanalytics.core.settings import Settings

_VARIABLE = "QED_ALERT_URLS"
_LOG_THEIR_URLS = ("apprise", "urllib3", "requests", "oauthlib")
_VERBATIM = {"NotifyJSON", "NotifyEmail"}
# A space of no width here stops a chat from seeing a mention, a tag or a link.
_IN_MARKUP = re.compile(r"(?<=[@<\]])(?=\S)|(?<=:)(?=//)")


class AlertError(OSError):
    """Some destination did not take an alert. Sending it again reaches only those."""


class Alerts:
    """The configured destinations, and a folder that records what each has had."""

    def __init__(self, ledger_folder: Path, settings: Settings) -> None:
        self._ledger = Path(ledger_folder)
        written = [url.get_secret_value().strip() for url in settings.alert_urls]
        urls = dict.fromkeys(os.environ.get(_VARIABLE, "").split() or written)
        self._destinations = [
            _Destination(number, url, self._ledger) for number, url in enumerate(urls, 1)
        ]

    def send_once(self, key: str, title: str, body: str) -> bool:
        """Send to each destination that has not had `key`, and say whether there was one.

        All are tried before a failure is raised, as AlertError.
        """
        name = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:32]
        with self._turn():
            due = [place for place in self._destinations if not place.has_had(name)]
            problems = [problem for place in due if (problem := place.deliver(name, title, body))]
        if problems:
            raise AlertError(" ".join(problems))
        return bool(due)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with ExitStack() as held:
            if self._destinations:
                with suppress(OSError):  # a full disk is just when an alert must get out
                    self._ledger.mkdir(parents=True, exist_ok=True)
                    held.enter_context(FileLock(self._ledger / ".lock"))
            yield


class _Destination:
    def __init__(self, number: int, url: str, ledger: Path) -> None:
        with _unlogged():
            service = _service(url)
        if service is None:
            raise InputError(
                f"Alert URL {number} cannot be read (setting alert_urls, or {_VARIABLE}). "
                "Compare it with the forms in docs/operation.md."
            )
        self.label = f"alert URL {number} ({service.service_name})"
        self._service = service
        digest = hashlib.scrypt(url.encode(), salt=b"qedanalytics", n=2**14, r=8, p=1, dklen=8)
        self._folder = ledger / digest.hex()

    def has_had(self, name: str) -> bool:
        return (self._folder / name).exists()

    def deliver(self, name: str, title: str, body: str) -> str | None:
        """Send and record an alert, or say what went wrong."""
        if not self._notify(title, body):
            return f"Nothing could be delivered to {self.label}. Check the URL and the service."
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / name).touch()
        except OSError as error:
            return (
                f"The record of alerts to {self.label} cannot be written ({reason(error)}), "
                "so one may come twice."
            )
        return None

    def _notify(self, title: str, body: str) -> bool:
        title = " ".join(title.split())
        body = body or title
        kind = type(self._service).__name__
        if kind == "NotifyWorkflows":  # Teams reads Markdown here too; Apprise escapes the body
            title = re.sub(r"[\\*_`~]", r"\\\g<0>", title)
        if kind not in _VERBATIM:
            title, body = (_IN_MARKUP.sub("\u200b", text) for text in (title, body))
        with _unlogged(), suppress(Exception):  # its message could quote the URL
            return bool(Apprise(self._service).notify(body, title, body_format=NotifyFormat.TEXT))
        return False


def _service(url: str) -> NotifyBase | None:
    """What Apprise makes of the URL. A web address that it does not know is a JSON webhook."""
    # A redirect would turn the POST into a GET, which looks delivered and is not.
    asset = AppriseAsset(app_id="qedanalytics", http_redirects=False, async_mode=False)
    asset.image_url_mask = asset.image_url_logo = ""
    with suppress(Exception):  # its message could quote the URL
        service, parts = Apprise.instantiate(url, asset), urlsplit(url)
        if service or parts.scheme not in ("http", "https"):
            return service
        scheme = parts.scheme.replace("http", "json")
        if service := Apprise.instantiate(f"{scheme}://{parts.netloc}", asset):
            # Apprise would take the query for options of its own.
            service.fullpath = parts._replace(scheme="", netloc="", fragment="").geturl()
        return service
    return None


@contextmanager
def _unlogged() -> Iterator[None]:
    def drop(_: logging.LogRecord) -> bool:
        return False

    names = list(logging.root.manager.loggerDict)
    loggers = [logging.getLogger(name) for name in names if name.startswith(_LOG_THEIR_URLS)]
    for logger in loggers:
        logger.addFilter(drop)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeFilter(drop)
