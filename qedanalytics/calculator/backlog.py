"""`qed calc --items-a-day`: the team for work that can wait overnight, such as e-mail."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from qedanalytics.calculator.question import Answer, Line, Question
from qedanalytics.calculator.text import team_rows
from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.queueing import bulk_service, scheduled_agents
from qedanalytics.solvers.search import fewest_agents, fewest_with_a_fraction

_MOST_AGENTS = 10**7


class _Deadline(NamedTuple):
    """A backlog's target: `share` of the items done within `days`."""

    share: float
    days: int  # working days after the one on which an item came in

    @property
    def when(self) -> str:
        if self.days < 2:
            return ("on the day", "by the next working day")[self.days]
        return f"within {self.days} working days"


def calculate(question: Question) -> Answer:
    """Answer a question about a daily backlog, as figures and as lines of text."""
    deadline = _parse_deadline("95/1d" if question.target is None else question.target)
    answer = _answer(question, deadline)
    return Answer(answer, _describe(answer, question, deadline))


def _parse_deadline(text: str) -> _Deadline:
    match = re.fullmatch(r"\s*(\d+\.?\d*)\s*%?\s*/\s*(\d{1,4})\s*d(ays?)?\s*", text)
    if not match or not 0 < float(match[1]) < 100:
        raise InputError(
            f'"{text}" is not a target for a backlog. Write a percentage below 100 and whole days, '
            'as in "95/1d" for the next working day or "80/0d" for the same day.'
        )
    return _Deadline(float(match[1]) / 100, int(match[2]))


def _answer(question: Question, deadline: _Deadline) -> dict[str, Any]:
    if question.hours_a_day > 24:
        raise InputError("--hours-a-day is one agent's hours on this work, so at most 24.")
    items, spread = question.items_a_day, _spread(question)
    items_each = HOUR_S * question.hours_a_day / question.aht

    def capacity(agents: float) -> float:
        # The margin keeps a product that should be whole from rounding down.
        return min(agents * items_each * (1 + 1e-12), 2.0**53) // 1

    def outcome(agents: float) -> Any:
        return bulk_service(items, capacity(agents), demand_sd=spread, target_periods=deadline.days)

    def meets(_: Indexes, agents: Floats) -> Mask:
        if agents[0] > _MOST_AGENTS:
            raise InputError(
                f"This takes over {_MOST_AGENTS:,} agents. "
                "Check that --aht is in seconds and --hours-a-day in hours."
            )
        return np.array([outcome(agents[0]).service_level >= deadline.share])

    whole = fewest_agents(meets, np.ceil([items / items_each]))
    required = float(whole[0])
    agents = required if question.agents is None else question.agents
    found, most = outcome(agents), capacity(agents)
    return {
        "model": "bulk service",
        "load": items / items_each,
        "spread": spread,
        "agents": agents,
        "required_agents": required,
        "fractional_agents": float(fewest_with_a_fraction(meets, whole)[0]),
        "scheduled_agents": scheduled_agents(agents, question.shrinkage or 0),
        "capacity": most,
        **found._asdict(),
        "mean_wait_days": found.mean_backlog / items if items else 0.0,
        "occupancy": items / max(agents * items_each, items) if items else 0.0,
    }


def _spread(question: Question) -> float:
    chance_alone = math.sqrt(question.items_a_day)
    if question.spread is None:
        return chance_alone
    if question.spread < chance_alone:
        raise InputError(
            f"--spread is a standard deviation in items, and chance alone gives "
            f"{chance_alone:,.2f}. Give more than that, or leave it out."
        )
    if question.spread and not chance_alone:
        raise InputError("No items have no spread. Raise --items-a-day or leave out --spread.")
    return float(question.spread)


def _describe(answer: dict[str, Any], question: Question, deadline: _Deadline) -> list[Line]:
    rows = team_rows(answer, question, "finish", f"{100 * deadline.share:g}% {deadline.when}")
    rows["Capacity"] = f"{answer['capacity']:,.0f} items a day"
    notes = []
    if answer["mean_backlog"] == math.inf:
        notes.append("The team cannot keep up, so the backlog grows without end. Add agents.")
    else:
        rows |= {
            "Service level": f"{answer['service_level']:.1%} done {deadline.when}",
            "Days not cleared": f"{answer['p_backlog']:.1%}",
            "Left overnight": f"{answer['mean_backlog']:,.1f} items on average",
            "Mean wait": f"{answer['mean_wait_days']:,.2f} working days",
            "Occupancy": f"{answer['occupancy']:.1%}",
        }
    if question.spread is None:
        notes.append("This takes days to differ by chance alone. Most differ more: give --spread.")
    return [
        f"{question.items_a_day:,.10g} items a day, give or take {answer['spread']:,.0f}, at "
        f"{question.aht:g} s each are {answer['load']:,.1f} agent-days of "
        f"{question.hours_a_day:g} hours.",
        "",
        *rows.items(),
        *(["", *notes] if notes else []),
    ]
