"""One staffing question, the options that ask it, and its answer."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from qedanalytics.core.typed_values import (
    amount,
    chance,
    positive,
    positive_seconds,
    seconds,
    share,
)

ANY, PERIOD, BACKLOG = "any question", "a period of calls", "a daily backlog, such as e-mail"
GOALS, CALLERS = "other goals for calls", "overflow, redials or priority"
OF_CALLS = (PERIOD, GOALS, CALLERS)


class Option(NamedTuple):
    """How a part of the question is asked for, and read from what is typed."""

    group: str
    label: str
    read: Callable[[str], Any]
    placeholder: str
    meaning: str


OPTIONS = {
    "calls": Option(PERIOD, "Calls", amount, "N", "calls offered in the period"),
    "minutes": Option(PERIOD, "Minutes", positive, "M", "length of the period"),
    "items_a_day": Option(
        BACKLOG, "Items a day", amount, "N", "mean items that come in a working day"
    ),
    "hours_a_day": Option(
        BACKLOG, "Hours a day", positive, "H", "hours that an agent spends on them a day"
    ),
    "aht": Option(ANY, "AHT", positive_seconds, "S", "mean handle time, in seconds or as m:ss"),
    "target": Option(
        ANY,
        "Target",
        str,
        "80/20",
        "percent / seconds: 80/20 by default, or for a backlog 95/1d",
    ),
    "shrinkage": Option(ANY, "Shrinkage", share, "SHARE", "scheduled time lost, such as 30%"),
    "agents": Option(ANY, "Agents", amount, "N", "default: the fewest that meet the target"),
    "patience": Option(
        PERIOD,
        "Patience",
        seconds,
        "S",
        "mean seconds that a caller will wait (default: nobody hangs up)",
    ),
    "lines": Option(
        PERIOD,
        "Lines",
        positive,
        "N",
        "room for calls in service and waiting together (default: unlimited)",
    ),
    "overflow_at": Option(
        CALLERS,
        "Overflow at",
        amount,
        "K",
        "overflow, or offer a callback to, callers who find this many waiting",
    ),
    "accept": Option(
        CALLERS, "Accept", chance, "SHARE", "share who take that offer (default: all)"
    ),
    "redial": Option(
        CALLERS, "Redial", chance, "SHARE", "share of failed attempts that are repeated"
    ),
    "redial_after": Option(
        CALLERS, "Redial after", positive_seconds, "S", "mean delay of a redial (default: 10:00)"
    ),
    "priority": Option(
        CALLERS, "Priority", share, "SHARE", "share of calls that are answered first"
    ),
    "priority_target": Option(
        CALLERS, "Priority target", str, "90/10", "a further goal, for those"
    ),
    "priority_patience": Option(
        CALLERS, "Priority patience", positive_seconds, "S", "default: that of the others"
    ),
    "max_mean_wait": Option(GOALS, "Mean wait at most", positive_seconds, "S", "seconds, or m:ss"),
    "max_abandon": Option(GOALS, "Abandons at most", share, "SHARE", "callers who hang up"),
    "max_delayed": Option(GOALS, "Delayed at most", share, "SHARE", "callers who have to wait"),
    "max_blocked": Option(
        GOALS, "Blocked at most", share, "SHARE", "callers who get a busy signal"
    ),
    "max_occupancy": Option(GOALS, "Occupancy at most", share, "SHARE", "working time on calls"),
    "least_cost": Option(GOALS, "Least cost", bool, "", "the team that costs least in all"),
    "wage": Option(GOALS, "Wage", positive, "COST", "of a scheduled agent-hour"),
    "lost_call_cost": Option(GOALS, "Cost of a lost call", amount, "COST", "abandoned or blocked"),
    "waiting_minute_cost": Option(
        GOALS, "Cost of a minute's wait", amount, "COST", "of one caller"
    ),
    "spread": Option(
        BACKLOG,
        "Spread",
        amount,
        "N",
        "standard deviation of the daily items (default: the square root of their mean)",
    ),
}


class Question(SimpleNamespace):
    """Has an attribute for each of the `OPTIONS`, which is None if it was not given."""

    def __init__(self, **given: Any) -> None:
        super().__init__(**dict.fromkeys(OPTIONS) | given)

    def given(self, *groups: str) -> list[str]:
        """List the flags of these groups that have a value."""
        own = (name for name, option in OPTIONS.items() if option.group in groups)
        return [flag(name) for name in own if getattr(self, name) is not None]


# A sentence, an empty string between paragraphs, or a row of a table with its label first.
Line = str | tuple[str, ...]


class Answer(NamedTuple):
    """The figures, by their keys in the JSON, and the same for a person to read."""

    figures: dict[str, Any]
    lines: list[Line]
    warnings: tuple[str, ...] = ()


def flag(name: str) -> str:
    """Write an option's name as its flag."""
    return f"--{name.replace('_', '-')}"
