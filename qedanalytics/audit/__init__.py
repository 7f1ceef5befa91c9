"""Tables and fits to predictions, bands, flags, verdicts and plans."""

from qedanalytics.audit._notes import MEASURE_NAMES
from qedanalytics.audit._plan import QueuePlan, plan_queue
from qedanalytics.audit._prospect import WhatIf, prospect_of
from qedanalytics.audit._queue import QueueAudit, audit_queue
from qedanalytics.audit._result import Findings, gather

__all__ = [
    "MEASURE_NAMES",
    "Findings",
    "QueueAudit",
    "QueuePlan",
    "WhatIf",
    "audit_queue",
    "gather",
    "plan_queue",
    "prospect_of",
]
