"""What goes wrong on Windows alone, as far as it can be imitated elsewhere."""

import errno
import os
import runpy
import subprocess
import sys
from codecs import BOM_UTF8
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import filelock
import polars as pl
import psutil
import pytest

from qedanalytics import InputError, run_audit
from qedanalytics.cli import main
from qedanalytics.core.files.os_errors import is_passing, reason
from qedanalytics.core.files.output_folder import check_names, write_all
from qedanalytics.core.settings import Settings, load_settings
from qedanalytics.flows import _prefect_server, _schedule
from qedanalytics.ingest import is_quarantine
from qedanalytics.nightly.ledger import Ledger
from qedanalytics.simulate import Centre, simulate
from qedanalytics.store import Store, ingest
from qedanalytics.store.disk import lock, transaction
from qedanalytics.store.disk.manifest import can_open
from tests.example import FILES, LOG
from tests.nightly.site import MON, TUE, Site, history, jammed, rows
from tests.windows import Windows, failure

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs no imitation")

NEW = dict.fromkeys(("a.csv", "b.csv", "c.xlsx"), lambda: b"new")
SIMULATE = ["simulate", "--weeks", "1", "--peak-agents", "3", "--overwrite"]


@pytest.fixture
def windows(monkeypatch):
    return Windows(monkeypatch)


@pytest.fixture(scope="module")
def audit():
    log = pl.read_csv(LOG).with_columns(queue=pl.lit("Zoë"))
    return run_audit(log, model="erlang-a")._audit


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.delenv("QED_ALERT_URLS", raising=False)
    site = Site(tmp_path)
    site.put("history.csv", history())
    return site


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def fill(folder, names):
    """As an earlier run left it."""
    for name in names:
        (folder / name).write_bytes(b"file,line,column,reason\nold")
    return contents(folder)


def spoilt(table):
    return table.write_csv() + "never,support,1" + "," * (table.width - 3) + "\n"


def raising(error):
    return Mock(side_effect=error)


def test_no_file_comes_from_a_folder_that_is_for_its_owner_alone(windows, tmp_path):
    modes = []
    windows.before("mkdir", lambda _, mode=0o777: modes.append(mode))
    write_all(tmp_path, NEW)
    assert set(modes) == {0o777}


def test_a_denied_folder_is_refused_at_once(windows, tmp_path):
    windows.before("mkdir", mkdir := raising(failure(errno.EACCES, 5, text="Access is denied")))
    with pytest.raises(InputError, match=r"Cannot write in .*: Access is denied\. Choose"):
        check_names(tmp_path)
    assert mkdir.call_count == 1


def test_a_drive_that_is_not_there_is_refused(windows):
    windows.before("stat", raising(failure(errno.ENOENT, 3)))
    with pytest.raises(InputError, match="is not a folder"):
        check_names(Path("Z:/reports"))


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["audit", "unread.csv"], "audit.xlsx"),
        (["audit", "unread.csv"], "quarantine.csv"),
        (["plan", "unread.csv"], "plan.csv"),
        (SIMULATE, "truth.csv"),
        ([*SIMULATE, "--no-calls"], "calls.csv"),
    ],
)
def test_an_open_file_is_named_before_the_work(
    windows, tmp_path, capsys, monkeypatch, command, name
):
    monkeypatch.setattr("qedanalytics.simulate.simulate", raising(AssertionError))
    before = fill(tmp_path, [name])
    windows.held.add(tmp_path / name)
    assert main([*command, "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"qed: {tmp_path / name} cannot be replaced")
    assert "close it" in line
    assert contents(tmp_path) == before


@pytest.mark.parametrize("quarantine", [b"", b"file,line,column,reason\nnew"])
@pytest.mark.parametrize("name", ["audit.xlsx", "quarantine.csv"])
def test_a_file_opened_during_the_work_leaves_the_folder_old(
    windows, audit, tmp_path, name, quarantine
):
    before = fill(tmp_path, [*FILES - {"flags.csv"}, "quarantine.csv"])
    windows.before("fsync", lambda _: windows.held.add(tmp_path / name))
    with pytest.raises(InputError, match=f"{name} cannot be replaced.*close it"):
        replace(audit, quarantine=quarantine).write(tmp_path)
    assert contents(tmp_path) == before


def test_a_closed_folder_becomes_wholly_new(windows, audit, tmp_path):
    before = fill(tmp_path, [*FILES, "quarantine.csv"])
    assert {path.name for path in audit.write(tmp_path)} == FILES == contents(tmp_path).keys()
    assert not set(contents(tmp_path).values()) & set(before.values())


def test_a_simulation_keeps_the_old_calls_with_the_old_logs(windows, tmp_path):
    before = fill(tmp_path, ["intervals.csv", "calls.csv", "truth.csv"])
    windows.before("fsync", lambda _: windows.held.add(tmp_path / "truth.csv"))
    assert main([*SIMULATE, "--no-calls", "--out", str(tmp_path)]) == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize("platform", ["win32", "linux"])
@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.EIO, "")])
def test_a_failure_among_the_moves_undoes_them(windows, tmp_path, monkeypatch, platform, error):
    monkeypatch.setattr("qedanalytics.core.files.output_folder.sys.platform", platform)
    before = fill(tmp_path, ["a.csv", "c.xlsx"])
    windows.before("replace", Mock(side_effect=[None, None, error, None, None]))
    with pytest.raises(type(error)):
        write_all(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_earlier_files_that_cannot_be_put_back_are_kept(windows, tmp_path):
    before = fill(tmp_path, NEW)
    windows.before("replace", raising(failure(errno.EINVAL, 64)))
    with pytest.raises(OSError, match="The earlier files") as caught:
        write_all(tmp_path, NEW)
    (kept,) = tmp_path.iterdir()
    assert str(kept) in str(caught.value)
    assert contents(kept) == before


def test_elsewhere_a_reader_never_finds_a_file_missing(windows, tmp_path, monkeypatch):
    monkeypatch.setattr("qedanalytics.core.files.output_folder.sys.platform", "linux")
    fill(tmp_path, NEW)
    found = []
    windows.before("replace", lambda _, target: found.append(target.exists()))
    write_all(tmp_path, NEW)
    assert found == [True] * len(NEW)


def test_a_day_with_an_open_workbook_is_redone_once_that_is_closed(windows, site):
    site.put("mon.csv", rows(MON))
    site.run(MON).check()
    before = contents(site.out)
    windows.held.add(site.out / str(MON) / "audit.xlsx")
    site.put("mon.csv", jammed(rows(MON), 10, 11))
    with pytest.raises(InputError, match=r"audit\.xlsx cannot be replaced.*close it"):
        site.run(MON).check()
    assert contents(site.out) == before
    windows.held.clear()
    site.run(TUE)
    assert site.table(MON)["max_queue"].max() == 150


def test_a_day_whose_draft_is_held_keeps_its_old_folder(windows, site):
    site.put("mon.csv", rows(MON))
    site.run(MON).check()
    before = contents(site.out)
    windows.held.add(site.out / f".{MON}.draft" / "status.json")  # as by a virus scanner
    with pytest.raises(InputError, match="cannot be replaced"):
        site.run(MON).check()
    assert contents(site.out) == before


def test_an_open_list_in_the_store_stops_an_ingest_before_it_commits(windows, tmp_path):
    store, logs = tmp_path / "store", [tmp_path / "mon.csv", tmp_path / "tue.csv"]
    for log, day in zip(logs, (MON, TUE), strict=True):
        log.write_text(spoilt(rows(day)))
    ingest(logs[:1], store, Settings())
    before = contents(store)
    windows.held.add(store / "quarantine.csv")
    with pytest.raises(InputError, match=r"quarantine\.csv cannot be replaced.*close it"):
        ingest(logs[1:], store, Settings())
    assert contents(store) == before


def test_a_store_cut_short_in_its_first_ingest_is_still_known(tmp_path, monkeypatch):
    @contextmanager
    def windows_lock(path, real=filelock.FileLock, **options):
        with real(path, **options):
            yield
        if not options.get("preserve_lock_file"):
            path.unlink()

    with monkeypatch.context() as patch:
        patch.setattr(filelock, "FileLock", windows_lock)
        patch.setattr(sys, "platform", "win32")
        hold = runpy.run_path(lock.__file__)["hold"]
    with hold(tmp_path, shared=False):
        (tmp_path / "intervals").mkdir()
    assert can_open(tmp_path)


def test_the_server_is_out_of_reach_of_ctrl_c(windows, monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen := Mock())
    monkeypatch.setattr(_prefect_server, "answers", lambda _: True)
    with _prefect_server.local_server(4200, {}):
        assert popen.call_args.kwargs["creationflags"] == 0x200


def test_the_server_behind_a_launcher_outlives_the_runs(monkeypatch):
    server, run = Mock(pid=2), Mock(pid=3)
    launcher = Mock(pid=1, **{"children.return_value": [server]})
    process = Mock(**{"return_value.children.return_value": [launcher, server, run]})
    monkeypatch.setattr(psutil, "Process", process)
    monkeypatch.setattr(psutil, "wait_procs", lambda ended, timeout: (ended, []))
    _schedule._end_runs(spare=launcher.pid)
    process.terminate.assert_called_once_with(run)


def test_a_port_in_use_is_explained_in_the_words_of_windows(monkeypatch):
    text = "Only one usage is permitted (while attempting to bind on address ('127.0.0.1', 4200))"
    monkeypatch.setattr("socket.create_server", raising(OSError(10048, text)))
    with pytest.raises(InputError, match=r"used: Only one usage is permitted\. Choose"):
        _prefect_server.check_port(4200)


def test_only_csv_that_is_not_ascii_is_marked(audit, tmp_path):
    listed = "file,line,column,reason\nmärz.csv,2,start,unreadable\n".encode()
    replace(audit, quarantine=listed).write(tmp_path)
    for name in ("flags.csv", "incidents.csv", "plan.csv"):
        assert (tmp_path / name).read_bytes().startswith(BOM_UTF8)
        assert set(pl.read_csv(tmp_path / name)["queue"]) == {"Zoë"}
    assert (tmp_path / "quarantine.csv").read_bytes() == BOM_UTF8 + listed
    assert is_quarantine(tmp_path / "quarantine.csv")
    assert (tmp_path / "unusual_days.csv").read_bytes().isascii()


def test_a_marked_simulation_is_read_back(tmp_path):
    log, *_ = simulate(Centre(peak_agents=3, weeks=1, queue="Zoë"), seed=1).write(tmp_path)
    assert log.read_bytes().startswith(BOM_UTF8)
    assert (tmp_path / "incidents.csv").read_bytes().isascii()
    ingest([log], tmp_path / "store", Settings())
    assert Store(tmp_path / "store").queues() == ["Zoë"]


@pytest.mark.parametrize("names", [("a.csv", "é.csv"), ("é.csv", "a.csv"), ("é.csv", "ö.csv")])
def test_merged_lists_have_one_mark_and_one_heading(site, names):
    for name in names:
        site.put(name, spoilt(rows(MON).with_columns(queue=pl.lit(name))))
    site.run(MON)
    for folder in (site.store, site.out / str(MON)):
        heading, *lines = (folder / "quarantine.csv").read_bytes().decode().splitlines()
        assert heading == "\ufefffile,line,column,reason"
        assert tuple(line.split(",")[0] for line in lines) == names


@pytest.mark.parametrize(
    ("error", "passing"),
    [
        (failure(errno.ENOENT, 53), True),
        (failure(errno.EINVAL, 64), True),
        (failure(errno.EACCES, 65), True),
        (failure(errno.EINVAL), True),
        (OSError("The specified network name is no longer available. (os error 64)"), True),
        (OSError("Access is denied. (os error 5)"), False),  # 5 is EIO elsewhere
        (failure(errno.ENOENT, 2), False),
        (failure(errno.EACCES, 5), False),
        (failure(errno.EINVAL, path="what?.csv"), False),
    ],
)
def test_network_faults_pass_and_others_last(windows, error, passing):
    assert is_passing(error) == passing


def test_the_errors_of_polars_are_understood(tmp_path):
    assert is_passing(OSError(f"Stale file handle (os error {errno.ESTALE})"))
    with pytest.raises(FileNotFoundError) as caught:
        pl.read_parquet(tmp_path / "absent")
    assert not is_passing(caught.value)
    assert reason(caught.value).startswith(os.strerror(errno.ENOENT))


def test_a_share_that_is_away_is_not_taken_for_a_missing_file(windows, tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        load_settings(tmp_path / "qed.toml")
    windows.away.add(tmp_path)
    with pytest.raises(FileNotFoundError) as caught:
        load_settings(tmp_path / "qed.toml")
    assert is_passing(caught.value)
    assert reason(caught.value) == "The network path was not found"


def test_a_share_that_is_away_is_not_taken_for_an_empty_one(windows, site):
    windows.away |= {site.inbox, site.store, site.out}
    for step in (
        lambda: site.run(MON),
        lambda: Ledger.load(site.store),
        lambda: check_names(site.out),
    ):
        with pytest.raises(OSError, match="network path"):
            step()


@pytest.mark.parametrize("unseen", ["journal.json", "0"])
def test_a_commit_outlasts_a_moment_without_the_share(windows, tmp_path, unseen):
    with pytest.raises(OSError, match="network path"), transaction.changing(tmp_path) as change:
        change.write(tmp_path / "data", b"new")
        windows.away.add(tmp_path / transaction.STAGING / unseen)
    windows.away.clear()
    with transaction.reading(tmp_path):
        assert (tmp_path / "data").read_bytes() == b"new"


@pytest.mark.parametrize("error", [failure(errno.EINVAL, 1295), OSError("Full. (os error 112)")])
def test_a_full_disk_is_known_without_its_errno(windows, tmp_path, error):
    with pytest.raises(OSError, match="the disk is full"), transaction.changing(tmp_path):
        raise error


def test_an_error_with_no_errno_keeps_its_words(windows, tmp_path):
    windows.before("mkdir", raising(OSError("The volume is odd.")))
    with pytest.raises(InputError, match=r": The volume is odd\. Choose"):
        check_names(tmp_path)
