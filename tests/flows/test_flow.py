import os
import subprocess
import sys

import polars as pl
from polars.testing import assert_frame_equal

from qedanalytics import run_audit
from tests.example import LOG

# In a process of its own, since Prefect reads its settings once.
SCRIPT = """
import os, sys
from qedanalytics.flows import staffing_audit
from prefect.settings import get_current_settings

settings = get_current_settings()
assert os.environ["DO_NOT_TRACK"] == "1"
assert not settings.server.analytics_enabled
assert not settings.cloud.enable_orchestration_telemetry
staffing_audit([sys.argv[1]], store="store", out="all")
staffing_audit(store="store", out="late", first="2025-02-03", queues=["support"])
"""


def test_the_flow_agrees_with_the_call_and_does_not_report_home(tmp_path):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "DO_NOT_TRACK"))}
    env |= {"PREFECT_HOME": str(tmp_path / "prefect"), "no_proxy": "127.0.0.1"}
    subprocess.run([sys.executable, "-c", SCRIPT, LOG], cwd=tmp_path, env=env, check=True)
    for folder, first in (("all", None), ("late", "2025-02-03")):
        written = pl.read_parquet(tmp_path / folder / "extremes.parquet")
        assert_frame_equal(written, run_audit(LOG, first=first).extremes)
