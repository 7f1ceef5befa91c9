"""Queueing formulas: parameters in, numbers out."""

from qedanalytics.queueing._brownian import BrownianQueue, general_patience_brownian
from qedanalytics.queueing._capacity import Capacity, best_capacity, best_capacity_brownian
from qedanalytics.queueing._erlang import Performance, erlang, required_agents, scheduled_agents
from qedanalytics.queueing._extremes import MaximumLaw, hourly_law
from qedanalytics.queueing._general_patience import general_patience
from qedanalytics.queueing._generator import deviation_matrix, generator_from_transition
from qedanalytics.queueing._limits import GumbelConstants, hourly_law_gumbel
from qedanalytics.queueing._modulated import ModulatedPerformance, modulated_erlang
from qedanalytics.queueing._modulated_limits import (
    LossApproximation,
    modulated_erlang_fast,
    modulated_erlang_slow,
)
from qedanalytics.queueing._patience import PatienceCurve
from qedanalytics.queueing._speed_up import SpeedControl, speed_control_brownian

__all__ = [
    "BrownianQueue",
    "Capacity",
    "GumbelConstants",
    "LossApproximation",
    "MaximumLaw",
    "ModulatedPerformance",
    "PatienceCurve",
    "Performance",
    "SpeedControl",
    "best_capacity",
    "best_capacity_brownian",
    "deviation_matrix",
    "erlang",
    "general_patience",
    "general_patience_brownian",
    "generator_from_transition",
    "hourly_law",
    "hourly_law_gumbel",
    "modulated_erlang",
    "modulated_erlang_fast",
    "modulated_erlang_slow",
    "required_agents",
    "scheduled_agents",
    "speed_control_brownian",
]
