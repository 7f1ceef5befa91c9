"""The pieces of text that the answers of `qed calc` share."""

import math
from argparse import Namespace
from typing import Any


def table(rows: dict[str, str]) -> list[str]:
    """Lay out labels and their values in two columns."""
    return [f"  {label:<19}{value}" for label, value in rows.items()]


def wait(seconds: float) -> str:
    """Write a wait in seconds, or say that it has no limit."""
    return f"{seconds:,.1f} s" if seconds < math.inf else "without limit"


def team_rows(
    answer: dict[str, Any], arguments: Namespace, verb: str, target: str
) -> dict[str, str]:
    """The team beside the one that the target needs, and the people to schedule for it."""
    required = answer["required_agents"]
    if arguments.agents is None:
        verdict = f"the fewest that {verb} {target}"
    elif required == math.inf:
        verdict = f"with these lines no team answers {target}"
    else:
        verdict = f"{target} needs {required:,.0f}"
    rows = {"Agents": f"{answer['agents']:,g} ({verdict})"}
    if arguments.shrinkage:
        lost = f"{100 * arguments.shrinkage:g}% shrinkage"
        rows["To schedule"] = f"{answer['scheduled_agents']:,.0f} at {lost}"
    return rows
