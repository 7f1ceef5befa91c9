"""Queueing formulas: parameters in, numbers out."""

from qedanalytics.queueing._erlang import Performance, erlang, required_agents, scheduled_agents
from qedanalytics.queueing._extremes import MaximumLaw, hourly_law
from qedanalytics.queueing._general_patience import general_patience
from qedanalytics.queueing._generator import deviation_matrix, generator_from_transition
from qedanalytics.queueing._limits import LimitConstants, limit_constants
from qedanalytics.queueing._modulated import ModulatedPerformance, modulated_erlang
from qedanalytics.queueing._modulated_limits import (
    LossApproximation,
    fast_modulation,
    slow_modulation,
)
from qedanalytics.queueing._patience import PatienceCurve

__all__ = [
    "LimitConstants",
    "LossApproximation",
    "MaximumLaw",
    "ModulatedPerformance",
    "PatienceCurve",
    "Performance",
    "deviation_matrix",
    "erlang",
    "fast_modulation",
    "general_patience",
    "generator_from_transition",
    "hourly_law",
    "limit_constants",
    "modulated_erlang",
    "required_agents",
    "scheduled_agents",
    "slow_modulation",
]
