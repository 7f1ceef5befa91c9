"""Audit call-centre staffing from arrival and staffing logs."""

from typing import TYPE_CHECKING

from qedanalytics.core.errors import InputError

__all__ = [
    "AuditResult",
    "InputError",
    "PlanResult",
    "ReplayResult",
    "ScheduleResult",
    "__version__",
    "run_audit",
    "run_plan",
    "run_replay",
    "run_schedule",
]

if TYPE_CHECKING:
    from qedanalytics.workflows import (
        AuditResult,
        PlanResult,
        ReplayResult,
        ScheduleResult,
        run_audit,
        run_plan,
        run_replay,
        run_schedule,
    )

    __version__: str
else:

    def __getattr__(name):
        """Import on first use, so that `qed --help` does not wait for polars and numba."""
        if name == "__version__":
            from importlib.metadata import version

            return version(__name__)
        if name in __all__:
            from qedanalytics import workflows

            return getattr(workflows, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
