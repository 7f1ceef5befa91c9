"""Tables and fits to predictions, bands, flags and verdicts."""

from qedanalytics.audit._notes import MEASURE_NAMES
from qedanalytics.audit._queue import QueueAudit, audit_queue
from qedanalytics.audit._result import Findings, gather

__all__ = ["MEASURE_NAMES", "Findings", "QueueAudit", "audit_queue", "gather"]
