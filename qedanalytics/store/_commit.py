"""Changing many files as one.

New files are written in a staging folder. A journal of the moves, written last, is the point of
no return: whoever next takes the lock carries out a journal, or discards a folder that has none.
"""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from qedanalytics._errors import InputError

LOCK = ".lock"
STAGING = ".staging"
_JOURNAL = "journal.json"


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Hold the store, with any interrupted change finished or discarded."""
    if not os.access(root, os.W_OK):
        if (root / STAGING / _JOURNAL).exists():
            raise InputError(f"{root}: an ingest is unfinished. Open the store with write access.")
        yield
        return
    with FileLock(root / LOCK):
        _settle(root)
        yield


class Change:
    """Writes and removals that happen together when the block ends, or not at all."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._staging = root / STAGING
        self._moves: dict[str, str | None] = {}

    def __enter__(self) -> "Change":
        self._staging.mkdir()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None and self._moves:
                draft = self._stage("journal.draft", json.dumps(self._moves).encode())
                draft.replace(self._staging / _JOURNAL)
        finally:
            _settle(self._root)

    def write(self, path: Path, content: bytes) -> None:
        staged = self._stage(str(len(self._moves)), content)
        self._moves[path.relative_to(self._root).as_posix()] = staged.name

    def remove(self, path: Path) -> None:
        self._moves[path.relative_to(self._root).as_posix()] = None

    def _stage(self, name: str, content: bytes) -> Path:
        path = self._staging / name
        with path.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        return path


def _settle(root: Path) -> None:
    staging = root / STAGING
    journal = staging / _JOURNAL
    if journal.exists():
        for name, staged in json.loads(journal.read_bytes()).items():
            target = root / name
            if ".." in Path(name).parts or Path(name).anchor or not str(staged or 0).isdigit():
                raise InputError(f"{journal}: names a file outside the store. Restore the store.")
            if staged is None:
                target.unlink(missing_ok=True)
                with suppress(OSError):
                    target.parent.rmdir()
            elif (staging / staged).exists():
                target.parent.mkdir(parents=True, exist_ok=True)
                (staging / staged).replace(target)
        journal.unlink()
    if staging.exists():
        shutil.rmtree(staging)
