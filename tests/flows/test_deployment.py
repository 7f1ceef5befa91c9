"""The steps of "With your own Prefect" in docs/guides/operation.md, run as they are written."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

from qedanalytics.store import Store
from tests.example import LOG, ROOT
from tests.flows.processes import ask, assert_only_loopback, free_port, started, wait_for, watched


def test_the_documented_steps_deploy_a_run_on_loopback_alone(tmp_path, default_env):
    manual = (ROOT / "docs" / "guides" / "operation.md").read_text(encoding="utf-8")
    steps = re.search(r"(?s)### With your own Prefect.*?```sh\n(.*?)```", manual)[1]
    shutil.copytree(ROOT / "flows", tmp_path / "flows")
    (tmp_path / "inbox").mkdir()
    shutil.copy(LOG, tmp_path / "inbox")
    settings, port = tmp_path / "flows" / "prefect.yaml", free_port()
    settings.write_text(settings.read_text().replace("/srv/qed", str(tmp_path)))
    steps = steps.replace("/srv/qed", str(tmp_path)).replace("4200", str(port))
    trial = "prefect deployment run nightly/nightly --param day=2025-02-14\ntouch ../deployed\nwait"
    env = watched(default_env, tmp_path) | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    env["PATH"] = f"{Path(sys.executable).parent}:{env['PATH']}"
    api, ended = f"http://127.0.0.1:{port}/api", {"any_": ["COMPLETED", "FAILED", "CRASHED"]}
    with started(["bash", "-ec", steps + trial], env=env, stdin=subprocess.DEVNULL) as shell:
        wait_for((tmp_path / "deployed").exists, shell)
        wait_for(lambda: ask(api, "flow_runs", flow_runs={"state": {"type": ended}}), shell)
        (run,) = ask(api, "flow_runs", flow_runs={"state": {"type": ended}})
        assert (run["state_type"], len(ask(api, "deployments"))) == ("COMPLETED", 3)
    assert Store(tmp_path / "store").timezone == "Europe/Amsterdam"
    assert (tmp_path / "days" / "index.html").exists()
    assert_only_loopback(tmp_path, processes=4)
