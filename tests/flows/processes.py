"""Child processes for the tests of the flows, and questions to their servers."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

QED = [sys.executable, "-m", "qedanalytics"]


def user_env(home):
    """The environment of a user who has never set up Prefect."""
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "DO_NOT_TRACK"))}
    return env | {"PREFECT_HOME": str(home), "no_proxy": "127.0.0.1"}


def ask(api, path, **body):
    return httpx.post(f"{api}/{path}/filter", json=body, trust_env=False).raise_for_status().json()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def started(command, **options):
    """A process that is ended afterwards, with its children, whatever the test found."""
    process = subprocess.Popen(list(map(str, command)), **options)
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()


def wait_for(condition, process):
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.2)


def watched(env, folder):
    """`env`, with every Python process recording its use of the network in `folder`."""
    shutil.copy(Path(__file__).with_name("watch.py"), folder / "sitecustomize.py")
    return env | {"PYTHONPATH": str(folder)}


def assert_only_loopback(folder, processes):
    records = [line.split() for line in (folder / "network.log").read_text().splitlines()]
    assert [record for record in records if record[0] != "loopback"] == []
    assert len({record[1] for record in records}) >= processes
