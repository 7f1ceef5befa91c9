"""A question about a steady period of calls."""

import math
from typing import Any

from qedanalytics.calculator.models import Erlang, model_for
from qedanalytics.calculator.overflow import answer_overflow, check_overflow, describe_overflow
from qedanalytics.calculator.question import Answer, Line, Question
from qedanalytics.calculator.sizing import goals_of, size_team
from qedanalytics.calculator.text import team_rows, wait
from qedanalytics.core.errors import InputError
from qedanalytics.core.goals import MOST_LOST, Goals
from qedanalytics.queueing import scheduled_agents
from qedanalytics.solvers.arguments import MAX_LOAD

_SHARES = {
    "p_wait": "Have to wait",
    "p_abandon": "Hang up",
    "p_block": "Get a busy signal",
    "occupancy": "Occupancy",
}


def calculate(question: Question) -> Answer:
    """Answer a question about a period of calls, as figures and as lines of text."""
    check_overflow(question)
    if question.calls * question.aht / (60 * question.minutes) > MAX_LOAD:
        raise InputError(
            f"The load is above {MAX_LOAD:,.0f} Erlangs. Check --calls, --minutes and --aht."
        )
    absent = [name for name in ("patience", "lines") if getattr(question, name) is None]
    question = Question(**vars(question) | dict.fromkeys(absent, math.inf))
    goals = goals_of(question)
    model = model_for(question, goals.settings.target)
    warnings = goals.check(question.patience, question.lines, "Give --patience.")
    wanted = ", and ".join(filter(None, [str(goals), model.own_goal]))
    figures = _figures(question, goals, model, wanted)
    lines = _describe(figures, question, goals, wanted)
    details, more_lines = model.details(figures["agents"])
    figures |= details
    if figures["mean_wait_s"] == math.inf:
        remedy = (
            "Add agents, or give --patience." if question.patience == math.inf else "Add agents."
        )
        lines.append(f"The team cannot keep up, so the queue grows without end. {remedy}")
    else:
        lines += more_lines
    if question.overflow_at is not None:
        figures["overflow"] = answer_overflow(question, figures["agents"], model.target)
        lines += ["", *describe_overflow(figures, question)]
    lost = figures["p_abandon"] + figures["p_block"]
    if question.agents is None and not goals.wants_service_level and lost > MOST_LOST:
        warnings.append(f"Warning: this team loses {lost:.0%} of the calls. Add a --target.")
    return Answer(figures, lines, (*warnings, *model.warnings))


def _figures(question: Question, goals: Goals, model: Erlang, wanted: str) -> dict[str, Any]:
    required, fractional = size_team(question, goals, model)
    agents = required if question.agents is None else question.agents
    if agents == math.inf:
        raise InputError(
            f"No number of agents gives {wanted}: {question.lines:g} lines turn away at least "
            f"{model.service(question.lines).p_block:.1%} of the calls. Raise --lines, or ease "
            "that goal."
        )
    (rate, aht_s), shrinkage, service = (
        model.traffic,
        question.shrinkage or 0,
        model.service(agents),
    )
    figures = {
        "model": model.name(agents),
        "load": rate * aht_s,
        "agents": agents,
        "required_agents": required,
        "fractional_agents": fractional,
        "scheduled_agents": scheduled_agents(agents, shrinkage),
        **service._asdict(),
    }
    if question.wage:
        loss = goals.loss(service, rate * model.attempts(agents))
        figures["hourly_cost"] = question.wage * agents / (1 - shrinkage) + float(loss)
    return figures


def _describe(figures: dict[str, Any], question: Question, goals: Goals, wanted: str) -> list[Line]:
    is_target = wanted == str(goals.settings.target)
    rows = team_rows(figures, question, "answer" if is_target else "give", wanted)
    seconds = goals.settings.target.seconds
    rows["Service level"] = f"{figures['service_level']:.1%} answered in {seconds:g} s"
    rows["Mean wait"] = wait(figures["mean_wait_s"])
    rows |= {label: f"{figures[key]:.1%}" for key, label in _SHARES.items()}
    if math.isfinite(figures.get("hourly_cost", math.nan)):
        rows["Cost"] = f"{figures['hourly_cost']:,.2f} an hour, with any lost calls and waiting"
    return [
        f"{question.calls:,.10g} calls in {question.minutes:g} minutes at {question.aht:g} s "
        f"each are {figures['load']:,.1f} Erlangs of work ({figures['model']}).",
        "",
        *rows.items(),
        "",
    ]
