import errno
import io
import os
import shutil
import signal
import stat
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from itertools import count
from pathlib import Path

import polars as pl
import pytest

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.store import Store
from qedanalytics.store.disk.transaction import reading
from tests.store.faults import add, add_together, add_until_killed


def export(folder, minutes, offered, rostered):
    def starts(minutes):
        return [datetime(2025, 2, 1) + timedelta(minutes=minute) for minute in minutes]

    folder.mkdir()
    pl.DataFrame({"start": starts(minutes), "offered": offered}).write_csv(folder / "log.csv")
    pl.DataFrame({"start": starts(rostered), "agents": 3}).write_csv(folder / "roster.csv")
    return folder


def state(root):
    """What the store holds once it has been opened."""
    if not root.exists() or not Store(root).queues():
        return None
    tables = {
        path.relative_to(root): pl.read_parquet(path).rows() for path in root.rglob("*.parquet")
    }
    return tables, Store(root).ingests().lines(), Store(root).quarantine()


@pytest.fixture(params=["fresh", "in use"])
def trial(request, tmp_path):
    """An ingest that adds, replaces and removes files, and a check of what it leaves behind."""
    new = export(tmp_path / "new", [0, 30, 60], 2, [0, 30])
    start = tmp_path / "start"
    if request.param == "in use":
        add(start, export(tmp_path / "old", [-30, 0], 1, [-15, 15]))

    def copy(name):
        return shutil.copytree(start, tmp_path / name) if start.exists() else tmp_path / name

    add(whole := copy("whole"), new)
    outcomes, seen = [state(start), state(whole)], set()

    def check(root):
        outcome = outcomes.index(state(root))
        left = outcome, frozenset(path.relative_to(root) for path in root.rglob("*"))
        if left in seen:  # opening it led to a store that has been tried already
            return
        seen.add(left)
        add(root, new)
        assert state(root) == outcomes[1]
        assert not (root / ".staging").exists()

    yield new, copy, check
    assert {outcome for outcome, _ in seen} == {0, 1}


def test_an_ingest_killed_at_any_point(trial, processes):
    new, copy, check = trial
    for step in count():
        root = copy(f"store{step}")
        child = processes.Process(target=add_until_killed, args=(root, new, step), daemon=True)
        child.start()
        child.join(60)
        if child.exitcode == 0:
            break
        assert child.exitcode == -signal.SIGKILL
        check(root)
    assert step > 8


class Disk:
    """Fails one write of any kind, and from then on has no room for a new file or folder."""

    def __init__(self, patch, failing_step):
        self.full, self._steps, self._failing_step = False, count(), failing_step
        for module, name, needs_room in [
            (os, "mkdir", lambda path, *_: not Path(path).exists()),
            (os, "open", lambda path, flags, *_: flags & os.O_CREAT and not Path(path).exists()),
            (io, "open", lambda _, mode="r", *__: "w" in mode),
            (os, "fsync", lambda handle: stat.S_ISREG(os.fstat(handle).st_mode)),
            (os, "replace", lambda *_: not self.full),
        ]:
            patch.setattr(module, name, self._guarded(getattr(module, name), needs_room))

    def _guarded(self, operation, needs_room):
        def guarded(*arguments, **options):
            if needs_room(*arguments) and (self.full or next(self._steps) == self._failing_step):
                self.full = True
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return operation(*arguments, **options)

        return guarded


def test_a_disk_that_fills_at_any_write(trial):
    new, copy, check = trial
    for step in count():
        root = copy(f"store{step}")
        with pytest.MonkeyPatch.context() as patch:
            disk = Disk(patch, step)
            try:
                add(root, new)
            except OSError as error:
                assert str(error).startswith(f"{root}: the disk is full.")
                state(root)  # it opens before any space is freed
        if not disk.full:
            break
        check(root)
    assert step > 8


def test_two_processes_at_once(tmp_path, processes):
    logs = [export(tmp_path / f"log{n}", [60 * n, 60 * n + 30], n + 1, [0, 30]) for n in range(3)]
    roots = [tmp_path / f"store{number}" for number in range(8)]
    for root in roots[6:]:
        add(root, logs[2])
    barrier = processes.Barrier(2)
    children = [
        processes.Process(target=add_together, args=(roots, log, barrier), daemon=True)
        for log in logs[:2]
    ]
    for child in children:
        child.start()
    for child in children:
        child.join(60)
    assert [child.exitcode for child in children] == [0, 0]
    offered = [Store(root).read("all", Settings()).intervals["offered"].to_list() for root in roots]
    assert offered == 6 * [[1, 1, 2, 2]] + 2 * [[1, 1, 2, 2, 3, 3]]


def test_readers_do_not_wait_for_each_other(tmp_path):
    add(root := tmp_path / "store", export(tmp_path / "log", [0, 30], 1, [0, 30]))
    with ThreadPoolExecutor() as threads, reading(root):
        assert threads.submit(lambda: Store(root).queues()).result(30) == ["all"]


def test_a_newer_format_is_refused_before_its_journal_is_touched(tmp_path):
    log = export(tmp_path / "log", [0, 30], 1, [0, 30])
    (root := tmp_path / "store").mkdir()
    (root / ".staging").mkdir()
    (root / "store.json").write_text('{"format": 3}')
    for attempt in (Store, lambda root: add(root, log)):
        with pytest.raises(InputError, match=r"store format 3, .* up to 2\. Upgrade"):
            attempt(root)
    assert {path.name for path in root.iterdir()} == {".staging", "store.json"}


def test_a_store_that_lost_its_manifest_is_not_taken_for_empty(tmp_path):
    add(root := tmp_path / "store", export(tmp_path / "log", [0, 30], 1, [0, 30]))
    (root / "store.json").unlink()
    with pytest.raises(InputError, match=r"store\.json is missing"):
        Store(root)
