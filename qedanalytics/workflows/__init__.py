"""The steps of an audit and of a plan, as the command, the Python calls and the flows run them."""

from qedanalytics.workflows.api import AuditResult, PlanResult, run_audit, run_plan
from qedanalytics.workflows.auditing import Audit, audit_logs, audit_stored, conclude, name_of
from qedanalytics.workflows.planning import plan_logs

__all__ = [
    "Audit",
    "AuditResult",
    "PlanResult",
    "audit_logs",
    "audit_stored",
    "conclude",
    "name_of",
    "plan_logs",
    "run_audit",
    "run_plan",
]
