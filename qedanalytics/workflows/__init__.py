"""The steps of an audit and of a plan, as the command, the Python calls and the flows run them."""

from qedanalytics.workflows.api import AuditResult, PlanResult, run_audit, run_plan
from qedanalytics.workflows.auditing import Audit, Sources, audit_logs, audit_stored, conclude
from qedanalytics.workflows.own_forecast import forecast_for
from qedanalytics.workflows.planning import plan_logs

__all__ = [
    "Audit",
    "AuditResult",
    "PlanResult",
    "Sources",
    "audit_logs",
    "audit_stored",
    "conclude",
    "forecast_for",
    "plan_logs",
    "run_audit",
    "run_plan",
]
