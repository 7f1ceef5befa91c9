import subprocess
import sys

import pytest

from tests.flows.processes import ask
from tests.nightly.site import MON, TUE, Site, history, jammed, rows, webhook

pytestmark = pytest.mark.xdist_group("prefect")


def test_the_command_scores_a_day_and_fails_on_a_missing_one(tmp_path, prefect_env, prefect_server):
    site = Site(tmp_path)
    site.put("history.csv", history())
    site.put("mon.csv", jammed(rows(MON), 10, 11))
    folders = ["--inbox", "inbox", "--store", "store", "--out", "out"]
    with webhook() as (url, alerts):
        good, bad = (
            subprocess.run(
                [sys.executable, "-m", "qedanalytics", "nightly", *folders, "--date", str(day)],
                cwd=tmp_path,
                env=prefect_env | {"QED_ALERT_URLS": url},
                capture_output=True,
                text=True,
                check=False,
            )
            for day in (MON, TUE)
        )
    assert (good.returncode, good.stderr) == (0, "")
    assert f"{MON}: complete" in good.stdout
    assert bad.returncode == 2
    assert "export is missing" in bad.stderr
    assert "Traceback" not in bad.stderr
    assert [each["title"] for each in alerts] == [
        f"Incident on {MON}: support",
        "qed nightly failed",
    ]
    runs = ask(prefect_server, "flow_runs", sort="START_TIME_ASC")
    own = [run for run in runs if run["parameters"].get("out") == str(site.out)]
    assert [run["state_type"] for run in own] == ["COMPLETED", "FAILED"]
    published = ask(prefect_server, "artifacts", flow_runs={"id": {"any_": [own[0]["id"]]}})
    assert {"nightly-summary", "nightly-incidents"} <= {each["key"] for each in published}
