"""Queueing formulas: parameters in, numbers out."""

from qedanalytics.queueing._admission.admissible_load import admissible_load, admissible_load_qed
from qedanalytics.queueing._admission.asymptotics import (
    admission_control_density,
    admission_control_qed,
)
from qedanalytics.queueing._admission.controlled_queue import admission_control
from qedanalytics.queueing._admission.policy import AdmissionPolicy
from qedanalytics.queueing._brownian.capacity import best_capacity, best_capacity_brownian
from qedanalytics.queueing._brownian.reflected import general_patience_brownian
from qedanalytics.queueing._brownian.speed_control import speed_control_brownian
from qedanalytics.queueing._maxima.gumbel_limits import hourly_law_gumbel
from qedanalytics.queueing._maxima.stationary import hourly_law
from qedanalytics.queueing._modulated.exact import modulated_erlang
from qedanalytics.queueing._modulated.time_scales import (
    modulated_erlang_fast,
    modulated_erlang_slow,
)
from qedanalytics.queueing._qed.bulk_service import bulk_service, bulk_service_gaussian
from qedanalytics.queueing._qed.halfin_whitt import erlang_qed
from qedanalytics.queueing._qed.refinements import erlang_bounds, erlang_diffusion
from qedanalytics.queueing._qed.square_root import (
    agents_for_cost,
    agents_for_cost_qed,
    agents_for_delay,
    agents_for_delay_qed,
)
from qedanalytics.queueing._qed.uncertain_demand import agents_for_demand, agents_for_demand_qed
from qedanalytics.queueing._steady.erlang import (
    Performance,
    erlang,
    required_agents,
    scheduled_agents,
)
from qedanalytics.queueing._steady.general_patience import general_patience
from qedanalytics.queueing._steady.patience_law import PatienceCurve
from qedanalytics.solvers.markov_chain import deviation_matrix, generator_from_transition

__all__ = [
    "AdmissionPolicy",
    "PatienceCurve",
    "Performance",
    "admissible_load",
    "admissible_load_qed",
    "admission_control",
    "admission_control_density",
    "admission_control_qed",
    "agents_for_cost",
    "agents_for_cost_qed",
    "agents_for_delay",
    "agents_for_delay_qed",
    "agents_for_demand",
    "agents_for_demand_qed",
    "best_capacity",
    "best_capacity_brownian",
    "bulk_service",
    "bulk_service_gaussian",
    "deviation_matrix",
    "erlang",
    "erlang_bounds",
    "erlang_diffusion",
    "erlang_qed",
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
