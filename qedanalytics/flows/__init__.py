"""Prefect flows over the steps that `qed audit` runs."""

import os
from typing import TYPE_CHECKING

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


# `qed serve` alone needs the scheduler. It is slow to import, and is not in the public interface.
if TYPE_CHECKING:
    from qedanalytics.flows._schedule import serve_nightly as serve_nightly
else:

    def __getattr__(name):
        if name != "serve_nightly":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from qedanalytics.flows._schedule import serve_nightly

        return serve_nightly
