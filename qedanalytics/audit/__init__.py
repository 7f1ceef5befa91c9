"""Tables and fits to predictions, bands, flags, verdicts and plans."""

from qedanalytics.audit.findings import Findings, gather
from qedanalytics.audit.notes import MEASURE_NAMES
from qedanalytics.audit.queue_audit import QueueAudit, audit_queue

__all__ = ["MEASURE_NAMES", "Findings", "QueueAudit", "audit_queue", "gather"]
