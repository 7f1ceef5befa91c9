"""Queueing formulas: parameters in, numbers out."""

from qedanalytics.queueing._erlang import Performance, erlang, required_agents, scheduled_agents

__all__ = ["Performance", "erlang", "required_agents", "scheduled_agents"]
