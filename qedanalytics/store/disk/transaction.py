"""Changing many files as one.

New files are written in a staging folder. A journal of the moves, written last, is the point of
no return: whoever next takes the lock carries out a journal, or discards a folder that has none.
"""

import errno
import itertools
import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.open_files import check_closed, replacing, write_synced
from qedanalytics.core.files.os_errors import exists, writing_in
from qedanalytics.store.disk.lock import hold

STAGING = ".staging"
_JOURNAL = "journal.json"


@contextmanager
def reading(root: Path) -> Iterator[None]:
    """Share the store with other readers, with any interrupted change finished or discarded."""
    while True:
        with hold(root, shared=True):
            writable = os.access(root, os.W_OK)
            if not exists(root / STAGING if writable else root / STAGING / _JOURNAL):
                yield
                return
        if not writable:
            raise InputError(f"{root}: an ingest is unfinished. Open the store with write access.")
        with _writing(root):
            pass


@contextmanager
def changing(root: Path) -> Iterator["Change"]:
    """Hold the store, which is made if need be, for one change."""
    with _writing(root), Change(root) as change:
        yield change


@contextmanager
def _writing(root: Path) -> Iterator[None]:
    with writing_in(root):
        root.mkdir(parents=True, exist_ok=True)
        with hold(root, shared=False):
            _settle(root)
            yield


class Change:
    """Writes and removals that happen together when the block ends, or not at all."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._staging = root / STAGING
        self._moves: dict[str, str | None] = {}
        self._numbers = itertools.count()  # threads may write side by side

    def __enter__(self) -> "Change":
        self._staging.mkdir()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None and self._moves:
                check_closed(self.root / name for name in self._moves)
                # Whatever takes up room comes first, so that the moves need none.
                _make_folders(self.root, self._moves)
                draft = self._staging / "journal.draft"
                write_synced(draft, json.dumps(self._moves).encode())
                _sync([self._staging, self.root])
                draft.replace(self._staging / _JOURNAL)
        finally:
            _settle(self.root)

    @property
    def is_empty(self) -> bool:
        """Whether nothing has been written or removed so far."""
        return not self._moves

    def write(self, path: Path, content: bytes) -> None:
        """Stage the content, to become the file `path` when the change is committed."""
        staged = self._staging / str(next(self._numbers))
        write_synced(staged, content)
        self._moves[path.relative_to(self.root).as_posix()] = staged.name

    def remove(self, path: Path) -> None:
        """Have the file `path` deleted when the change is committed."""
        self._moves[path.relative_to(self.root).as_posix()] = None


def _settle(root: Path) -> None:
    staging = root / STAGING
    journal = staging / _JOURNAL
    if exists(journal):
        moves = json.loads(journal.read_bytes())
        for name, staged in moves.items():
            if ".." in Path(name).parts or Path(name).anchor or not str(staged or 0).isdigit():
                raise InputError(f"{journal}: names a file outside the store. Restore the store.")
        _sync([staging])
        _make_folders(root, moves)
        for name, staged in moves.items():
            target = root / name
            with replacing(target):
                if staged is None:
                    if exists(target):
                        target.unlink()
                    with suppress(OSError):
                        for folder in Path(name).parents[:-1]:
                            (root / folder).rmdir()
                elif exists(staging / staged):
                    (staging / staged).replace(target)
        _sync({root / folder for name in moves for folder in Path(name).parents})
        journal.unlink()
    if exists(staging):
        shutil.rmtree(staging)


def _make_folders(root: Path, moves: dict[str, str | None]) -> None:
    """Make the folders to be written. `_settle` remakes any that a power cut lost, and syncs."""
    for name, staged in moves.items():
        if staged:
            (root / name).parent.mkdir(parents=True, exist_ok=True)


def _sync(folders: Iterable[Path]) -> None:
    """Make the folders' entries outlast a power cut, where the system can."""
    for folder in folders:
        with suppress(FileNotFoundError, PermissionError):  # Windows opens no folders
            handle = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(handle)
            except OSError as error:
                if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                    raise
            finally:
                os.close(handle)
