"""Alerts through Apprise, each delivered once to each destination.

The URLs are secrets. Messages name a destination by its place in the list, and the ledger by a
slow hash, since a URL may hold a password that could be guessed.
"""

import hashlib
import json
import logging
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat
from filelock import FileLock

from qedanalytics._errors import InputError
from qedanalytics._settings import Settings

_VARIABLE = "QED_ALERT_URLS"
_LOG_THEIR_URLS = ("apprise", "urllib3", "requests", "oauthlib")
_VERBATIM = {"NotifyJSON", "NotifyEmail"}
# A space of no width here stops a chat from seeing a mention, a tag, a link or emphasis.
_IN_MARKUP = re.compile(r"(?<=[@<\]])(?=\S)|(?<=:)(?=//)|(?<=\*)(?=\*)")


class AlertError(OSError):
    """Some destination did not take an alert. The ledger keeps it for a later try."""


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
            _raise_for([place for place in due if not place.deliver(name, title, body)])
        return bool(due)

    def send_waiting(self) -> None:
        """Send what earlier runs could not deliver, oldest first."""
        with self._turn():
            _raise_for([place for place in self._destinations if not place.catch_up()])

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
        return (self._folder / f"{name}.sent").exists()

    def deliver(self, name: str, title: str, body: str) -> bool:
        delivered = self._notify(title, body)
        self._folder.mkdir(parents=True, exist_ok=True)
        waiting = self._folder / f"{name}.waiting"
        if delivered:
            waiting.with_suffix(".sent").touch()
            waiting.unlink(missing_ok=True)
        elif not waiting.exists():
            draft = waiting.with_suffix(".draft")
            draft.write_text(json.dumps([title, body]))
            draft.replace(waiting)
        return delivered

    def catch_up(self) -> bool:
        waiting = sorted(self._folder.glob("*.waiting"), key=lambda path: path.stat().st_mtime_ns)
        return all(
            self.deliver(path.stem, *json.loads(path.read_bytes()))
            for path in waiting
            if not self.has_had(path.stem)
        )

    def _notify(self, title: str, body: str) -> bool:
        title = " ".join(title.split())
        body = body or title
        if type(self._service).__name__ not in _VERBATIM:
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


def _raise_for(failed: list[_Destination]) -> None:
    if failed:
        raise AlertError(
            f"An alert could not be delivered to {' or '.join(place.label for place in failed)}. "
            "Check the URL and the service. The next run tries again."
        )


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
