"""From a fitted queue and a goal to the agents for each interval of the days to come."""

from qedanalytics.planning.goals import ServiceByAgents
from qedanalytics.planning.offered_load import QueuePlan, plan_queue
from qedanalytics.planning.what_if import WhatIf, plan_inputs

__all__ = ["QueuePlan", "ServiceByAgents", "WhatIf", "plan_inputs", "plan_queue"]
