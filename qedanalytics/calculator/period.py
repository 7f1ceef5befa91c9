"""`qed calc` for a steady period of calls, answered with Erlang B, C or A."""

import math
from typing import Any, Literal

from qedanalytics.calculator.overflow import answer_overflow, check_overflow, describe_overflow
from qedanalytics.calculator.question import Answer, Line, Question
from qedanalytics.calculator.text import team_rows, wait
from qedanalytics.core.errors import InputError
from qedanalytics.core.target import Target, parse_target
from qedanalytics.queueing import erlang, hourly_law, required_agents, scheduled_agents

_ALPHA = 0.01

_MAXIMA: dict[Literal["max_queue", "max_idle", "max_wait_s"], tuple[str, str]] = {
    "max_queue": ("Longest queue", "callers"),
    "max_idle": ("Most idle agents", "agents"),
    "max_wait_s": ("Longest wait", "s"),
}
_SHARES = {
    "p_wait": "Have to wait",
    "p_abandon": "Hang up",
    "p_block": "Get a busy signal",
    "occupancy": "Occupancy",
}


def calculate(question: Question) -> Answer:
    """Answer a question about a period of calls, as figures and as lines of text."""
    check_overflow(question)
    absent = [name for name in ("patience", "lines") if getattr(question, name) is None]
    question = Question(**vars(question) | dict.fromkeys(absent, math.inf))
    target = parse_target("80/20" if question.target is None else question.target)
    answer = _answer(question, target)
    text = _describe(answer, question, target)
    if question.overflow_at is not None:
        answer["overflow"] = answer_overflow(question, answer["agents"], target)
        text += ["", *describe_overflow(answer, question)]
    return Answer(answer, text)


def _answer(question: Question, target: Target) -> dict[str, Any]:
    rate, aht_s = question.calls / (60 * question.minutes), question.aht
    system = {"patience_s": question.patience, "lines": question.lines}
    required = required_agents(
        rate, aht_s, service_level=target.share, target_s=target.seconds, **system
    )
    agents = required if question.agents is None else question.agents
    if agents == math.inf:
        blocked = erlang(rate, aht_s, question.lines, **system).p_block
        raise InputError(
            f"No number of agents answers {target}: {question.lines:g} lines turn away at least "
            f"{blocked:.1%} of the calls. Raise --lines or lower --target."
        )
    answer = {
        "model": _model(agents, **system),
        "load": rate * aht_s,
        "agents": agents,
        "required_agents": required,
        "scheduled_agents": scheduled_agents(agents, question.shrinkage or 0),
        **erlang(rate, aht_s, agents, target_s=target.seconds, **system)._asdict(),
    }
    for measure in _MAXIMA:
        band = hourly_law(measure, rate, aht_s, agents, **system).band(_ALPHA)
        answer[measure] = dict(zip(("low", "median", "high"), band, strict=True))
    return answer


def _model(agents: float, patience_s: float, lines: float) -> str:
    if lines <= agents:
        return "Erlang B"
    return "Erlang C" if patience_s == math.inf else "Erlang A"


def _describe(answer: dict[str, Any], question: Question, target: Target) -> list[Line]:
    mean_wait_s = answer["mean_wait_s"]
    rows = team_rows(answer, question, "answer", str(target))
    rows["Service level"] = f"{answer['service_level']:.1%} answered in {target.seconds:g} s"
    rows["Mean wait"] = wait(mean_wait_s)
    rows |= {label: f"{answer[key]:.1%}" for key, label in _SHARES.items()}
    text: list[Line] = [
        f"{question.calls:,.10g} calls in {question.minutes:g} minutes at {question.aht:g} s "
        f"each are {answer['load']:,.1f} Erlangs of work ({answer['model']}).",
        "",
        *rows.items(),
        "",
    ]
    if mean_wait_s == math.inf:
        return [
            *text,
            "The team cannot keep up and nobody hangs up. Add agents, or give --patience.",
        ]
    text.append(f"In {1 - _ALPHA:.0%} of hours at exactly this call rate:")
    for measure, (label, unit) in _MAXIMA.items():
        low, median, high = (f"{value:,.0f}" for value in answer[measure].values())
        text.append((label, f"{low} to {high} {unit}, typically {median}"))
    return text
