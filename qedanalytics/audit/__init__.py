"""Tables and fits to predictions, bands, flags and verdicts."""

from qedanalytics.audit.findings import Findings, gather
from qedanalytics.audit.queue_audit import QueueAudit, audit_queue

__all__ = ["Findings", "QueueAudit", "audit_queue", "gather"]
