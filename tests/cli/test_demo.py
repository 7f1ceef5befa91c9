import os
import re
import socket
import subprocess
import sys

import pytest

from tests.example import FILES


def test_the_demo_finds_its_incidents_and_leaves_the_users_prefect_alone(tmp_path):
    (tmp_path / "qed.toml").write_text("not toml")
    with socket.create_server(("127.0.0.1", 0)) as own_server:
        url = f"http://127.0.0.1:{own_server.getsockname()[1]}/api"
        (tmp_path / ".env").write_text(f"PREFECT_API_URL={url}\n")
        own = {"PREFECT_API_URL": url, "PREFECT_HOME": str(tmp_path / "prefect")}
        demo = subprocess.run(
            [sys.executable, "-m", "qedanalytics", "demo"],
            cwd=tmp_path,
            env=os.environ | own,
            capture_output=True,
            text=True,
        )
        own_server.setblocking(False)
        with pytest.raises(BlockingIOError):
            own_server.accept()
    assert demo.returncode == 0, demo.stderr
    assert len(demo.stderr.splitlines()) <= 3, demo.stderr
    assert int(re.search(r"found (\d) of the 9 hours", demo.stdout)[1]) >= 7
    assert {path.name for path in (tmp_path / "reports/demo").iterdir()} == {*FILES, "simulated"}
    assert not (tmp_path / "prefect").exists()
