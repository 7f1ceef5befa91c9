import errno
import logging
import shutil
import subprocess
import sys

import httpx
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics import InputError, run_audit
from tests.example import LOG, ROOT
from tests.flows.processes import user_env

pytestmark = pytest.mark.xdist_group("prefect")
ODD_NAME = "``` <b>[x](y) {z}"

# In a process of its own, since Prefect reads its settings once.
SCRIPT = """
import errno, os, sys
from pathlib import Path

def main():
    from qedanalytics import InputError
    from qedanalytics.core.settings import Settings
    from qedanalytics.flows import backfill, staffing_audit
    from qedanalytics.flows._tasks import for_each_queue
    from distributed import LocalCluster
    from prefect import flow
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    assert os.environ["DO_NOT_TRACK"] == "1"
    assert not settings.server.analytics_enabled
    assert not settings.cloud.enable_orchestration_telemetry

    tries = []
    def work(queue):
        tries.append(queue)
        if queue == "bad":
            raise InputError("no")
        if tries.count(queue) == 1:
            raise OSError(errno.ESTALE, "the drive is away")
        return queue
    queues = ["bad", "away"]
    bad, away = flow(lambda: list(map(repr, for_each_queue(work, queues, None, Settings()))))()
    assert (bad, away, sorted(tries)) == ("InputError('no')", "'away'", ["away", "away", "bad"])

    day = {"first": "2025-02-14", "last": "2025-02-14"}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", memory_limit=0,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        os.chdir("centre")  # so that relative paths mean nothing to the workers
        staffing_audit(["inbox"], store="store", out="local")
        staffing_audit(store="store", out="late", first="2025-02-03", queues=["support"])
        backfill("inbox", store="store-local", out="days-local", **day)
        address = cluster.scheduler_address
        staffing_audit(store="store", out="dask", dask_scheduler=address)
        backfill("inbox", store="store-dask", out="days-dask", dask_scheduler=address, **day)
        Path("tasks").write_text(str(cluster.scheduler.n_tasks))

if __name__ == "__main__":
    main()
"""


@pytest.fixture(scope="module")
def centre(tmp_path_factory, prefect_server):
    folder = tmp_path_factory.mktemp("flows")
    (folder / "centre" / "inbox").mkdir(parents=True)
    log = pl.read_csv(LOG)
    other = log.tail(4 * 7 * 48).with_columns(queue=pl.lit(ODD_NAME))
    pl.concat([log, other]).write_csv(folder / "centre" / "inbox" / "log.csv")
    (folder / "script.py").write_text(SCRIPT)
    env = user_env(folder / "prefect") | {"PREFECT_API_URL": prefect_server}
    subprocess.run([sys.executable, "script.py"], cwd=folder, env=env, check=True, timeout=600)
    return folder / "centre"


@pytest.mark.parametrize(
    ("folder", "chosen"), [("local", {}), ("late", {"first": "2025-02-03", "queues": "support"})]
)
def test_the_flow_agrees_with_the_call(centre, folder, chosen):
    written = pl.read_parquet(centre / folder / "extremes.parquet")
    assert_frame_equal(written, run_audit(centre / "inbox", **chosen).extremes)


@pytest.mark.parametrize("folder", ["{}", "days-{}/2025-02-14"])
@pytest.mark.parametrize("table", ["extremes.parquet", "intervals.parquet"])
def test_dask_agrees_with_local(centre, folder, table):
    local, dask = (pl.read_parquet(centre / folder.format(at) / table) for at in ("local", "dask"))
    assert set(local["queue"]) == {"support", ODD_NAME}
    assert_frame_equal(dask, local)
    assert (centre / "tasks").read_text() == "4"  # two queues, twice


@pytest.mark.parametrize("key", ["summary", "incidents"])
def test_artifacts_keep_names_as_text(centre, prefect_server, key):
    url = f"{prefect_server}/artifacts/staffing-audit-{key}/latest"
    opening, *lines, closing = httpx.get(url, trust_env=False).json()["data"].splitlines()
    assert (opening, closing) == ("````text", "````")
    assert any(ODD_NAME in line for line in lines)


EXAMPLES = """
import doctest, os
from qedanalytics import flows

runner = doctest.DocTestRunner()
for name in flows.__all__:
    os.chdir(name)
    text = getattr(flows, name).fn.__doc__
    failed, tried = runner.run(doctest.DocTestParser().get_doctest(text, {}, name, name, 0))
    assert tried and not failed, name
    os.chdir("..")
"""


def test_the_examples_in_the_docstrings(tmp_path, prefect_env):
    for folder in ("staffing_audit/data", "nightly/inbox", "backfill/inbox"):
        (tmp_path / folder).mkdir(parents=True)
        shutil.copy(LOG, tmp_path / folder)
    command = [sys.executable, "-c", EXAMPLES]
    subprocess.run(command, cwd=tmp_path, env=prefect_env, check=True, timeout=600)


def test_only_passing_faults_are_retried():
    from qedanalytics.core.files.os_errors import is_passing

    assert all(map(is_passing, [ConnectionResetError(), TimeoutError(), OSError(errno.EIO, "")]))
    lasting = [InputError(), FileNotFoundError(), OSError(errno.ENOSPC, ""), KeyError()]
    assert not any(map(is_passing, lasting))


@pytest.mark.parametrize(("error", "traced"), [(InputError("no"), False), (KeyError(), True)])
def test_bad_input_is_logged_without_a_traceback(error, traced):
    import qedanalytics.flows  # noqa: F401

    record = logging.makeLogRecord({"exc_info": (type(error), error, None)})
    assert logging.getLogger("prefect.flow_runs").filter(record)
    assert bool(record.exc_info) == traced


def test_prefect_accepts_the_deployments(monkeypatch):
    import yaml

    from qedanalytics import flows  # isort: split
    from prefect.cli.deploy._models import PrefectYamlModel
    from prefect.flows import load_flow_from_entrypoint

    monkeypatch.chdir(ROOT / "flows")
    written = yaml.safe_load((ROOT / "flows" / "prefect.yaml").read_text())
    deployments = PrefectYamlModel.model_validate(written).deployments
    loaded = [load_flow_from_entrypoint(deployment.entrypoint) for deployment in deployments]
    assert loaded == [flows.nightly, flows.backfill, flows.staffing_audit]
    for flow, deployment, given in zip(loaded, deployments, written["deployments"], strict=True):
        assert set(given) == deployment.model_fields_set  # the model ignores unknown keys
        assert set(deployment.parameters) <= set(flow.parameters.properties)
        assert set(flow.parameters.required) - set(deployment.parameters) <= {"first", "last"}
