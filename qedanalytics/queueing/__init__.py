"""Queueing formulas: parameters in, numbers out."""

from qedanalytics.queueing._erlang import Performance, erlang, required_agents, scheduled_agents
from qedanalytics.queueing._extremes import MaximumLaw, hourly_law
from qedanalytics.queueing._limits import LimitConstants, limit_constants

__all__ = [
    "LimitConstants",
    "MaximumLaw",
    "Performance",
    "erlang",
    "hourly_law",
    "limit_constants",
    "required_agents",
    "scheduled_agents",
]
