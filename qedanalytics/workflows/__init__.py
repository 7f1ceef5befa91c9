"""The steps of each job, as the commands, the Python calls and the flows run them."""

from qedanalytics.workflows.audit_call import AuditResult, run_audit
from qedanalytics.workflows.auditing import (
    Audit,
    Sources,
    audit_logs,
    audit_stored,
    conclude,
    with_history,
)
from qedanalytics.workflows.own_forecast import forecast_for
from qedanalytics.workflows.plan_call import PlanResult, run_plan
from qedanalytics.workflows.planning import plan_logs, schedule_logs
from qedanalytics.workflows.replay_call import ReplayResult, run_replay
from qedanalytics.workflows.replaying import replay_logs
from qedanalytics.workflows.schedule_call import ScheduleResult, run_schedule

__all__ = [
    "Audit",
    "AuditResult",
    "PlanResult",
    "ReplayResult",
    "ScheduleResult",
    "Sources",
    "audit_logs",
    "audit_stored",
    "conclude",
    "forecast_for",
    "plan_logs",
    "replay_logs",
    "run_audit",
    "run_plan",
    "run_replay",
    "run_schedule",
    "schedule_logs",
    "with_history",
]
