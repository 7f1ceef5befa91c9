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
from qedanalytics.queueing._extensions.load_balancing import load_balancing
from qedanalytics.queueing._extensions.loss_network import loss_network, loss_network_fixed_point
from qedanalytics.queueing._extensions.priorities import two_priorities
from qedanalytics.queueing._extensions.redials import redials, redials_fixed_point
from qedanalytics.queueing._extensions.strategic_callers import strategic_callers
from qedanalytics.queueing._maxima.gumbel_limits import hourly_law_gumbel
from qedanalytics.queueing._maxima.stationary import hourly_law
from qedanalytics.queueing._modulated.exact import modulated_erlang
from qedanalytics.queueing._modulated.service_level import (
    modulated_required_agents,
    modulated_service_level,
)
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
from qedanalytics.queueing._qed.time_varying import time_varying_delay, time_varying_staffing
from qedanalytics.queueing._qed.uncertain_demand import agents_for_demand, agents_for_demand_qed
from qedanalytics.queueing._steady.erlang import (
    Performance,
    erlang,
    mean_queue,
    required_agents,
    scheduled_agents,
)
from qedanalytics.queueing._steady.general_patience import general_patience
from qedanalytics.queueing._steady.general_service import (
    general_service,
    general_service_two_moment,
)
from qedanalytics.queueing._steady.goals import agents_for_blocking, agents_for_goals
from qedanalytics.queueing._steady.patience_law import PatienceCurve
from qedanalytics.queueing._steady.uncertain_rate import erlang_uncertain_rate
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
    "agents_for_blocking",
    "agents_for_cost",
    "agents_for_cost_qed",
    "agents_for_delay",
    "agents_for_delay_qed",
    "agents_for_demand",
    "agents_for_demand_qed",
    "agents_for_goals",
    "best_capacity",
    "best_capacity_brownian",
    "bulk_service",
    "bulk_service_gaussian",
    "deviation_matrix",
    "erlang",
    "erlang_bounds",
    "erlang_diffusion",
    "erlang_qed",
    "erlang_uncertain_rate",
    "general_patience",
    "general_patience_brownian",
    "general_service",
    "general_service_two_moment",
    "generator_from_transition",
    "hourly_law",
    "hourly_law_gumbel",
    "load_balancing",
    "loss_network",
    "loss_network_fixed_point",
    "mean_queue",
    "modulated_erlang",
    "modulated_erlang_fast",
    "modulated_erlang_slow",
    "modulated_required_agents",
    "modulated_service_level",
    "redials",
    "redials_fixed_point",
    "required_agents",
    "scheduled_agents",
    "speed_control_brownian",
    "strategic_callers",
    "time_varying_delay",
    "time_varying_staffing",
    "two_priorities",
]
