"""The files under an address that fsspec knows, with those of its dated subfolders."""

import hashlib
import os
import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from pathlib import Path, PurePosixPath
from typing import Any

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import DiskFullError, writing_in
from qedanalytics.core.source_settings import check_location
from qedanalytics.ingest import is_log_name
from qedanalytics.sources.secrets import scrubbed

_EXTRAS = {"s3": "s3", "s3a": "s3"}
_TIMES = ("LastModified", "last_modified", "updated", "mtime", "time")
_VERSIONS = ("ETag", "etag", "md5Hash", "size", *_TIMES)
# As in 2025/03/04, 2025-03, dt=2025-03-04, 20250304 or year=2025/month=3/day=4.
_DATED = re.compile(
    r"(?:^|/)(?:\w+=)?((?:19|20)\d\d)(?:(?:[/-](?:\w+=)?|(?=\d{4}))(\d\d?)(?:(?:[/-](?:\w+=)?)?(\d\d?))?)?(?=/|$)"
)
_LONGEST_NAME = 120


def fetch_files(
    location: str, folder: Path, period: tuple[date, date], known: Mapping[str, str]
) -> dict[str, str]:
    """Copy the logs that are new or changed into `folder`, and return their versions by name.

    Subfolders that are dated outside the `period` are not entered. A place that cannot be reached
    raises ConnectionError.
    """
    from fsspec import url_to_fs

    check_location(location)
    try:
        system, root = url_to_fs(location, skip_instance_cache=True, use_listings_cache=False)
        versions = {}
        for path, relative, facts in _files(system, root, period):
            name, version = _flat(relative), repr([str(facts[x]) for x in _VERSIONS if x in facts])
            if known.get(name) != version:
                with writing_in(folder):
                    system.get_file(path, str(folder / name))
                os.utime(folder / name, (_modified(facts),) * 2)
                versions[name] = version
        return versions
    except (ImportError, ValueError) as error:
        extra = _EXTRAS.get(location.partition(":")[0].lower())
        remedy = (
            f'Run `pip install ".[{extra}]"`'
            if extra and isinstance(error, ImportError)
            else "Check the address, and install fsspec's driver for it"
        )
        failure: Exception = InputError(f"{location}: {scrubbed(error)}. {remedy}.")
    except DiskFullError:
        raise
    except FileNotFoundError:
        failure = InputError(f"{location}: there is nothing there. Check the address.")
    except Exception as error:
        if isinstance(error, PermissionError) or "Credentials" in type(error).__name__:
            failure = InputError(
                f"{location}: {scrubbed(error)}. Check the credentials in the environment."
            )
        else:
            failure = ConnectionError(f"{location} cannot be reached: {scrubbed(error)}.")
    raise failure  # out here, it holds no link to the driver's own error


def _files(
    system: Any, root: str, period: tuple[date, date]
) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each log's path, that from the root, and its details."""
    if re.search(r"[*[]", root):
        base = re.split(r"[*[]", root)[0].rpartition("/")[0]
        found = system.glob(root, detail=True).items()
    else:
        base, found = root, _walk(system, root, period)
    for path, facts in found:
        relative = path.removeprefix(base).strip("/") or PurePosixPath(path).name
        hidden = any(part.startswith((".", "_")) for part in relative.split("/"))
        wanted = path == root or (is_log_name(relative) and not hidden)
        if facts["type"] == "file" and facts["size"] != 0 and wanted:
            yield path, relative, facts


def _walk(
    system: Any, root: str, period: tuple[date, date]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Not by fsspec's own walk, which passes over a folder that it fails to list."""
    if (facts := system.info(root))["type"] == "file":
        yield root, facts
        return
    folders = [root.rstrip("/")]
    while folders:
        for facts in system.ls(folder := folders.pop(), detail=True):
            path = facts["name"].rstrip("/")
            if facts["type"] != "directory":
                yield facts["name"], facts
            elif len(path) > len(folder) and within(path.removeprefix(root), period):
                folders.append(path)


def within(folder: str, period: tuple[date, date]) -> bool:
    """Whether a folder's name allows a day of the period, as any without a date does."""
    if not (found := _DATED.search(folder)):
        return True
    parts = tuple(int(part) for part in found.groups() if part)
    first, last = (day.timetuple()[: len(parts)] for day in period)
    # A folder called 2001 may well be a queue's number, so a year alone rules nothing out.
    return len(parts) == 1 or parts[1] > 12 or first <= parts <= last


def _flat(relative: str) -> str:
    """One safe name for a path. A digest keeps apart any that this would make alike."""
    name = re.sub(r"[^\w.=-]", "_", relative, flags=re.ASCII)
    if name == relative and len(name) <= _LONGEST_NAME:
        return name
    digest = hashlib.sha256(relative.encode(errors="replace")).hexdigest()[:6]
    stem, dot, suffix = name[-_LONGEST_NAME:].lstrip(".").partition(".")
    return f"{stem}-{digest}{dot}{suffix}"


def _modified(facts: Mapping[str, Any]) -> float:
    when = next((facts[key] for key in _TIMES if key in facts), 0)
    when = datetime.fromisoformat(when) if isinstance(when, str) else when
    return when.timestamp() if isinstance(when, datetime) else float(when or 0)
