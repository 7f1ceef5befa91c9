"""The goals of a question about calls, and the fewest agents who meet them."""

import math

import numpy as np

from qedanalytics.calculator.models import Erlang
from qedanalytics.calculator.question import GOALS, OPTIONS, Question, flag
from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.goals import Goals
from qedanalytics.core.settings import checked_settings
from qedanalytics.core.target import parse_target
from qedanalytics.queueing import required_agents
from qedanalytics.solvers.search import fewest_agents, fewest_with_a_fraction


def goals_of(question: Question) -> Goals:
    """Gather the goals, which mean what they do in a plan."""
    names = [name for name, option in OPTIONS.items() if option.group == GOALS]
    given = {name: value for name in names if (value := getattr(question, name)) is not None}
    if zero := [name for name in given if name.startswith("max_") and not given[name]]:
        raise InputError(f"No team brings {flag(zero[0])} to 0. Give a share above that.")
    if "max_mean_wait" in given:
        given["max_mean_wait_s"] = given.pop("max_mean_wait")
    if question.target is not None:
        given["target"] = parse_target(question.target)
    return Goals(checked_settings(given))


def size_team(question: Question, goals: Goals, model: Erlang) -> tuple[float, float]:
    """Find the fewest whole agents who meet the goals, and the same with a fraction."""
    rate, aht_s = model.traffic
    if not rate:
        return 0, 0
    paid = 1 / (1 - (question.shrinkage or 0))

    def meets(_: Indexes, teams: Floats) -> Mask:
        agents = teams[0]
        keeps_up = agents % 1 > 0 or math.isfinite(model.service(agents).mean_wait_s)
        met = goals.are_met(
            lambda more: (model.service(agents + more), rate * model.attempts(agents + more)), paid
        )
        return np.array([met and keeps_up and model.meets_own_goal(agents)])

    # Beyond an agent on every line, more only lower the occupancy.
    most = max(math.ceil(rate * aht_s / (goals.settings.max_occupancy or math.inf)), question.lines)
    guess = min(required_agents(rate, aht_s, patience_s=question.patience), most)
    whole = fewest_agents(lambda rows, n: (n >= most) | meets(rows, n), np.array([guess]))
    if not meets(np.zeros(1, np.int64), whole)[0]:
        return math.inf, math.inf
    fractional = whole if goals.settings.least_cost else fewest_with_a_fraction(meets, whole)
    return float(whole[0]), float(fractional[0])
