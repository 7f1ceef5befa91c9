"""The pieces of text that the answers of `qed calc` share."""

import math
from typing import Any

from qedanalytics.calculator.question import Question


def wait(seconds: float) -> str:
    """Write a wait in seconds, or say that it has no limit."""
    return f"{seconds:,.1f} s" if seconds < math.inf else "without limit"


def team_rows(answer: dict[str, Any], question: Question, verb: str, target: str) -> dict[str, str]:
    """The team beside the one that the target needs, and the people to schedule for it."""
    required = answer["required_agents"]
    if question.agents is None:
        verdict = f"the fewest that {verb} {target}"
    elif required == math.inf:
        verdict = f"with these lines no team can {verb} {target}"
    else:
        verdict = f"{target} needs {required:,.0f}"
    rows = {"Agents": f"{answer['agents']:,g} ({verdict})"}
    if 0 < (fractional := answer["fractional_agents"]) < required:
        rows["With a fraction"] = f"{math.ceil(100 * fractional) / 100:,.2f} agents would just do"
    if question.shrinkage:
        lost = f"{100 * question.shrinkage:g}% shrinkage"
        rows["To schedule"] = f"{answer['scheduled_agents']:,.0f} at {lost}"
    return rows
