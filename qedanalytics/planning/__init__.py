"""From a fitted queue and a goal to the agents for each interval of the days to come."""

from qedanalytics.planning.offered_load import QueuePlan, plan_queue
from qedanalytics.planning.what_if import WhatIf, prospect_of

__all__ = ["QueuePlan", "WhatIf", "plan_queue", "prospect_of"]
