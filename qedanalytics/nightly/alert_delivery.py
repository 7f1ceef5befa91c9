"""Alerts through Apprise, each delivered once to each destination, and the heartbeat.

The URLs are secrets. Messages name a destination by its place in the list, and the ledger by a slow
hash, since a URL may hold a password that could be guessed.
"""

import hashlib
import logging
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import httpx
from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat
from filelock import FileLock

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import reason
from qedanalytics.core.settings import Settings

_VARIABLE, _HEARTBEAT = "QED_ALERT_URLS", "QED_HEARTBEAT_URL"
_HEARTBEAT_S = 20
_LOG_THEIR_URLS = ("apprise", "urllib3", "requests", "oauthlib", "httpx", "httpcore")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# A space of no width here stops a chat from seeing a mention, a tag or a link.
_IN_MARKUP = re.compile(r"(?<=[@<\]])(?=\S)|(?<=:)(?=//)")


class AlertError(OSError):
    """Some destination did not take an alert. Sending it again reaches only those."""


class Alerts:
    """The configured destinations, and a folder that records what each has had.

    A URL that cannot be read is refused, or, if it is a `last_resort`, passed over.
    """

    def __init__(
        self, ledger_folder: Path, settings: Settings, *, last_resort: bool = False
    ) -> None:
        self._ledger, self._destinations = Path(ledger_folder), []
        written = [url.get_secret_value().strip() for url in settings.alert_urls]
        urls = dict.fromkeys(os.environ.get(_VARIABLE, "").split() or written)
        for number, url in enumerate(urls, 1):
            with suppress(*[InputError] * last_resort):
                self._destinations.append(_Destination(number, url, self._ledger))

    def send_once(self, key: str, title: str, body: str, link: str = "") -> bool:
        """Send to each destination that has not had `key`, and say whether there was one.

        All are tried before a failure is raised, as AlertError.
        """
        name = hashlib.sha256(key.encode(errors="replace")).hexdigest()[:32]
        with self._turn():
            due = [place for place in self._destinations if not place.has_had(name)]
            problems = [
                problem for place in due if (problem := place.deliver(name, title, body, link))
            ]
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
                "Compare it with the forms in docs/guides/operation.md."
            )
        self.label = f"alert URL {number} ({service.service_name})"
        self._service = service
        digest = hashlib.scrypt(url.encode(), salt=b"qedanalytics", n=2**14, r=8, p=1, dklen=8)
        self._folder = ledger / digest.hex()

    def has_had(self, name: str) -> bool:
        return (self._folder / name).exists()

    def deliver(self, name: str, title: str, body: str, link: str) -> str | None:
        """Send and record an alert, or say what went wrong."""
        if not self._notify(title, body, link):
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

    def _notify(self, title: str, body: str, link: str) -> bool:
        title = " ".join(_CONTROL.sub(" ", title).split())
        body = _CONTROL.sub(" ", body) or title
        kind = type(self._service).__name__
        if kind == "NotifyWorkflows":  # Teams reads Markdown here too; Apprise escapes the body
            title = re.sub(r"[\\*_`~]", r"\\\g<0>", title)
        if kind != "NotifyEmail":  # a plain webhook often leads to a chat too
            title, body = (_IN_MARKUP.sub("\u200b", text) for text in (title, body))
        body += f"\n{link}" * bool(link)
        with _unlogged(), suppress(Exception):  # its message could quote the URL
            return bool(Apprise(self._service).notify(body, title, body_format=NotifyFormat.TEXT))
        return False


def _service(url: str) -> NotifyBase | None:
    """What Apprise makes of the URL. A web address that it does not know is a JSON webhook."""
    # A redirect would turn the POST into a GET, which looks delivered and is not.
    asset = AppriseAsset(app_id="qedanalytics", http_redirects=False, async_mode=False)
    asset.image_url_mask = asset.image_url_logo = ""
    with suppress(Exception):  # its message could quote the URL
        url = _with_password_encoded(url)
        service, parts = Apprise.instantiate(url, asset), urlsplit(url)
        if service or parts.scheme not in ("http", "https"):
            return service
        scheme = parts.scheme.replace("http", "json")
        if service := Apprise.instantiate(f"{scheme}://{parts.netloc}", asset):
            # Apprise would take the query for options of its own.
            service.fullpath = parts._replace(scheme="", netloc="", fragment="").geturl()
        return service
    return None


def _with_password_encoded(url: str) -> str:
    """Apprise ends a password at its first colon or @. Other schemes put more fields there."""

    def encoded(found: re.Match[str]) -> str:
        return found[1] + found[2].replace(":", "%3A").replace("@", "%40")

    return re.sub(r"(?i)^((?:mailto|http|json)s?://[^:/?]*:)([^/?]*)(?=@)", encoded, url)


def beat(settings: Settings) -> None:
    """Tell the dead-man's switch, if there is one, that a run went well. Raises AlertError."""
    written = settings.heartbeat_url.get_secret_value() if settings.heartbeat_url else ""
    if not (url := (os.environ.get(_HEARTBEAT) or written).strip()):
        return
    with _unlogged(), suppress(Exception):  # its message could quote the URL
        if httpx.get(url, timeout=_HEARTBEAT_S).is_success:
            return
    raise AlertError(
        f"The heartbeat was not taken. Check its URL (setting heartbeat_url, or {_HEARTBEAT})."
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
