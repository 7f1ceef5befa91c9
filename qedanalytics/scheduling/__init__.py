"""From a plan to the shifts that meet its target at least cost."""

from qedanalytics.scheduling.hindsight import BetterShifts, better_shifts
from qedanalytics.scheduling.limits import Budget
from qedanalytics.scheduling.schedule import QueueSchedule, schedule_queue

__all__ = ["BetterShifts", "Budget", "QueueSchedule", "better_shifts", "schedule_queue"]
