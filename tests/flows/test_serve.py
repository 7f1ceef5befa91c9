import shutil
import signal
import socket
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import psutil
import pytest

from qedanalytics.cli import main
from tests.example import FILES, LOG
from tests.flows.processes import (
    QED,
    ask,
    assert_only_loopback,
    free_port,
    started,
    wait_for,
    watched,
)

FOLDERS = ["--inbox", "inbox", "--store", "store", "--out", "days"]


@pytest.fixture(autouse=True)
def centre(tmp_path, monkeypatch):
    (tmp_path / "inbox").mkdir()
    monkeypatch.chdir(tmp_path)


def test_a_served_schedule_fires_on_loopback_and_stops_cleanly(tmp_path, default_env):
    # A zone where it is about noon, so that yesterday stays yesterday.
    zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+d}"
    yesterday = datetime.now(ZoneInfo(zone)).date() - timedelta(days=1)
    log = pl.read_csv(LOG, try_parse_dates=True)
    log.with_columns(pl.col("start") + (yesterday - date(2025, 2, 14))).write_csv("inbox/log.csv")
    port, said = free_port(), tmp_path / "said"
    api = f"http://127.0.0.1:{port}/api"
    command = [*QED, "serve", *FOLDERS, "--cron", "* * * * * */5", "--timezone", zone]
    env = watched(default_env, tmp_path) | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with said.open("w") as out, started([*command, "--port", port], env=env, stdout=out) as serve:
        wait_for(lambda: "The next run is at" in said.read_text(), serve)
        ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        wait_for(lambda: ask(api, "flow_runs", flow_runs=ended), serve)
        run, *_ = ask(api, "flow_runs", flow_runs=ended)
        assert (run["state_type"], run["auto_scheduled"]) == ("COMPLETED", True)
        assert ask(api, "deployments")[0]["schedules"][0]["schedule"]["timezone"] == zone
        assert ask(api, "artifacts")
        # Stop it with the next run under way.
        wait_for(lambda: len(psutil.Process(serve.pid).children()) > 1, serve)
        family = psutil.Process(serve.pid).children(recursive=True)
        serve.terminate()
        assert serve.wait(120) == 0
    assert not any(member.is_running() for member in family)
    assert said.read_text().endswith("Stopped.\n")
    assert {path.name for path in (tmp_path / "days" / str(yesterday)).iterdir()} >= FILES
    assert_only_loopback(tmp_path, processes=3)


@pytest.mark.xdist_group("prefect")
def test_ctrl_c_pauses_the_schedule_and_leaves_the_users_server(tmp_path, prefect_env):
    api, said = prefect_env["PREFECT_API_URL"], tmp_path / "said"
    command = [*QED, "serve", *FOLDERS, "--cron", "0 5 29 2 *", "--timezone", "Asia/Tokyo"]
    with said.open("w") as out, started(command, env=prefect_env, stdout=out) as serve:
        wait_for(lambda: [d for d in ask(api, "deployments") if d["status"] == "READY"], serve)
        serve.send_signal(signal.SIGINT)
        assert serve.wait(120) == 0
    assert "-02-29 05:00:00 JST" in said.read_text()
    assert [deployment["paused"] for deployment in ask(api, "deployments")] == [True]


def test_a_default_night_connects_to_nothing_but_loopback(tmp_path, default_env):
    shutil.copy(LOG, "inbox")
    command = [*QED, "nightly", *FOLDERS, "--date", "2025-02-14"]
    subprocess.run(command, env=watched(default_env, tmp_path), check=True, timeout=600)
    assert (tmp_path / "days" / "2025-02-14" / "report.html").exists()
    assert_only_loopback(tmp_path, processes=2)  # the command and its embedded server


def test_the_watch_refuses_other_hosts(tmp_path, default_env):
    # Only the event is raised: nothing is looked up.
    command = [sys.executable, "-c", "import sys; sys.audit('socket.getaddrinfo', 'elsewhere')"]
    assert subprocess.run(command, env=watched(default_env, tmp_path)).returncode == 1
    with pytest.raises(AssertionError):
        assert_only_loopback(tmp_path, processes=1)


@pytest.fixture
def refusal(monkeypatch, capsys, tmp_path):
    """What `qed serve` says to these options, having started nothing."""
    from qedanalytics.flows import _schedule

    monkeypatch.setattr(_schedule, "local_server", lambda *_: pytest.fail("a server was started"))
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def refuse(*options):
        with _schedule.temporary_settings({_schedule.PREFECT_API_URL: None}):
            assert main(["serve", *FOLDERS, *options]) == 2
        assert [path.name for path in tmp_path.iterdir()] == ["inbox"]
        return capsys.readouterr().err

    return refuse


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--cron", "at five"], "is not a schedule"),
        (["--cron", "0 5 31 2 *"], "is not a schedule"),
        (["--timezone", "Amsterdam"], "is not a time zone"),
        (["--inbox", "absent"], "absent is not a folder"),
        (["--out", str(LOG / "days")], "Correct --out"),
        (["--store", str(LOG.parent)], "store"),
        (["--config", "absent.toml"], "absent.toml"),
        (["--port", "70000"], "is not a port"),
        (["--dask-scheduler", "tcp://127.0.0.1:port"], "is not the address"),
    ],
)
def test_bad_arguments_start_nothing(refusal, options, message):
    assert message in refusal(*options)


def test_a_port_in_use(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another with --port" in refusal("--port", str(taken.getsockname()[1]))


def test_a_scheduler_without_the_extra(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "prefect_dask.task_runners", None)
    assert "needs the dask extra" in refusal("--dask-scheduler", "tcp://127.0.0.1:8786")
