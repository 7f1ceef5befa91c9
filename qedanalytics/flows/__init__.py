"""Prefect flows over the steps that `qed audit` runs."""

import os

# Prefect reports home unless told not to, and reads these only when it is first imported.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS", "false")
# On a small machine the embedded server needs longer to start than Prefect allows it.
os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "120")

from qedanalytics.flows._audit import staffing_audit
from qedanalytics.flows._nightly import backfill, nightly

__all__ = ["backfill", "nightly", "staffing_audit"]
