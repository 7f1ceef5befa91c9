"""The queues that a question about calls can mean: Erlang's, with redials, or with priority."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qedanalytics.calculator.question import Line, Question, flag
from qedanalytics.calculator.text import wait
from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.core.target import Target, parse_target
from qedanalytics.queueing import (
    Performance,
    erlang,
    hourly_law,
    redials,
    redials_fixed_point,
    two_priorities,
)
from qedanalytics.solvers.arguments import TooLargeError, between_teams

_ALPHA = 0.01
_REDIAL_S = 600.0
_MAXIMA: dict[Any, tuple[str, str]] = {
    "max_queue": ("Longest queue", "callers"),
    "max_idle": ("Most idle agents", "agents"),
    "max_wait_s": ("Longest wait", "s"),
}
_NEEDS = {"redial_after": "redial", "priority_target": "priority", "priority_patience": "priority"}
_FIELDS = len(Performance._fields)


@dataclass
class Erlang:
    """Erlang B, C or A. Each whole team is solved once. Its figures begin with `Performance`."""

    question: Question
    target: Target
    warnings: list[str] = field(default_factory=list)
    _solved: dict[int, Floats] = field(default_factory=dict)

    own_goal = ""

    @property
    def traffic(self) -> tuple[float, float]:
        """The arrival rate and the AHT."""
        return self.question.calls / (60 * self.question.minutes), self.question.aht

    @property
    def limits(self) -> dict[str, float]:
        """The patience and the lines, as keywords of a formula."""
        return {"patience_s": self.question.patience, "lines": self.question.lines}

    def name(self, agents: float) -> str:
        """Name the model."""
        if self.question.lines <= agents:
            return "Erlang B"
        return "Erlang C" if self.question.patience == math.inf else "Erlang A"

    def service(self, agents: float) -> Performance:
        """Give the service of all the calls together."""
        return Performance(*self._figures(agents)[:_FIELDS].tolist())

    def attempts(self, agents: float) -> float:
        """Give the calls offered for each fresh one."""
        return 1.0

    def meets_own_goal(self, agents: float) -> bool:
        """Say whether a team meets `own_goal`, which comes on top of the question's others."""
        return True

    def details(self, agents: float) -> tuple[dict[str, Any], list[Line]]:
        """Give what else the model tells, as figures and as lines."""
        figures = {}
        lines: list[Line] = [f"In {1 - _ALPHA:.0%} of hours at exactly this call rate:"]
        for measure, (label, unit) in _MAXIMA.items():
            low, median, high = hourly_law(measure, *self.traffic, agents, **self.limits).band(
                _ALPHA
            )
            figures[measure] = {"low": low, "median": median, "high": high}
            lines.append((label, f"{low:,.0f} to {high:,.0f} {unit}, typically {median:,.0f}"))
        return figures, lines

    def _solve(self, agents: int) -> Any:
        return erlang(*self.traffic, agents, **self.limits, target_s=self.target.seconds)

    def _figures(self, agents: float) -> Floats:
        def solved(whole: int) -> Floats:
            if whole not in self._solved:
                self._solved[whole] = np.array(self._solve(whole))
            return self._solved[whole]

        return between_teams(agents, solved)


class Redials(Erlang):
    """Shares are of all attempts. After them come the attempts per call, and those never served."""

    def name(self, agents: float) -> str:
        return f"{super().name(agents)} with redials"

    def attempts(self, agents: float) -> float:
        return float(self._figures(agents)[_FIELDS])

    def details(self, agents: float) -> tuple[dict[str, Any], list[Line]]:
        attempts, never_served = self._figures(agents)[_FIELDS:].tolist()
        calls, alone = self.question.calls, Erlang(self.question, self.target).service(agents)
        figures = {
            "attempts_per_fresh": attempts,
            "p_never_served": never_served,
            "service_level_without": alone.service_level,
        }
        return {"redials": figures}, [
            "Those shares are of all attempts, fresh and repeated.",
            ("Attempts", f"{calls * attempts:,.1f} from {calls:,.10g} callers"),
            ("Never served", f"{never_served:.1%} of the callers"),
            ("Without redials", f"{alone.service_level:.1%} would be answered in time"),
        ]

    def _solve(self, agents: int) -> Any:
        chance, (rate, aht_s) = self.question.redial, self.traffic
        if not agents or (chance == 1 and rate * aht_s >= min(agents, self.question.lines)):
            nobody = 0.0, 1.0, 0.0, 0.0, math.inf, 1.0, math.inf, 0.0
            return nobody if rate else (*super()._solve(0), 1.0, 0.0)
        delay_s = self.question.redial_after or _REDIAL_S
        more = self.limits | {
            "p_redial": chance,
            "redial_s": delay_s,
            "target_s": self.target.seconds,
        }
        try:
            found = redials(rate, aht_s, agents, **more)
        except TooLargeError:
            found = redials_fixed_point(rate, aht_s, agents, **more)
            self.warnings[:] = [
                "Warning: some teams were too large to solve exactly. The fixed point stands in "
                "for those, and is too hopeful if redials come soon."
            ]
        return *found[:_FIELDS], found.attempts_per_fresh, found.p_never_served


class Priority(Erlang):
    """After the figures of all calls come those of the first class, and then of the second."""

    @property
    def own_target(self) -> Target:
        """The target of the calls with priority."""
        return parse_target(self.question.priority_target or self.target)

    @property
    def own_goal(self) -> str:  # type: ignore[override]
        return f"{self.own_target} with priority" if self.question.priority_target else ""

    def name(self, agents: float) -> str:
        return f"{super().name(agents)} with priority"

    def meets_own_goal(self, agents: float) -> bool:
        first, _ = self._classes(agents)
        return not self.own_goal or bool(first.service_level >= self.own_target.share)

    def details(self, agents: float) -> tuple[dict[str, Any], list[Line]]:
        first, second = classes = self._classes(agents)
        share, seconds = self.question.priority, (self.own_target.seconds, self.target.seconds)
        levels = (
            f"{x.service_level:.1%} in {s:g} s" for x, s in zip(classes, seconds, strict=True)
        )
        return {"priority": first._asdict(), "others": second._asdict()}, [
            ("", "priority", "others"),
            ("Calls", *(f"{part * self.question.calls:,.1f}" for part in (share, 1 - share))),
            ("Service level", *levels),
            ("Mean wait", *(wait(each.mean_wait_s) for each in classes)),
            ("Hang up", *(f"{each.p_abandon:.1%}" for each in classes)),
        ]

    def _classes(self, agents: float) -> list[Performance]:
        return [Performance(*row) for row in self._figures(agents).reshape(3, -1)[1:].tolist()]

    def _solve(self, agents: int) -> Any:
        if not agents:
            return [*super()._solve(0)] * 3
        (rate, aht_s), question = self.traffic, self.question
        shares = np.array([question.priority, 1 - question.priority])
        patience_s = [question.priority_patience or question.patience, question.patience]

        def by_class(first_s: float) -> Floats:
            times = {"patience_s": patience_s, "target_s": [first_s, self.target.seconds]}
            return np.array(two_priorities(rate * shares, aht_s, agents, **times)).T

        try:
            alike = by_class(self.target.seconds)
        except TooLargeError:
            raise InputError(
                "This queue is too long to solve with --priority. Give a shorter --patience."
            ) from None
        own = (
            alike
            if self.own_target.seconds == self.target.seconds
            else by_class(self.own_target.seconds)
        )
        return [*(shares @ alike)[:-1], alike[:, -1].sum(), *own.ravel()]


def model_for(question: Question, target: Target) -> Erlang:
    """Choose the model that the options ask for, and refuse a mix of them."""
    for option, needed in _NEEDS.items():
        if getattr(question, option) is not None and not getattr(question, needed):
            raise InputError(f"{flag(option)} needs {flag(needed)}, a share above 0.")
    asked = [flag(name) for name in ("redial", "priority") if getattr(question, name)]
    if len(asked := asked + ["--overflow-at"] * (question.overflow_at is not None)) > 1:
        raise InputError(f"{asked[0]} and {asked[1]} are not solved together. Give one of them.")
    if asked and question.calls and question.agents is not None and question.agents < 1:
        raise InputError(f"{asked[0]} needs a team. Give --agents 1 or more.")
    if question.redial and question.patience == question.lines == math.inf:
        raise InputError("No attempt fails, so --redial does nothing. Give --patience or --lines.")
    if question.priority and (question.lines < math.inf or not question.patience):
        raise InputError("--priority needs room to wait. Leave out --lines, and a --patience of 0.")
    return (Redials if question.redial else Priority if question.priority else Erlang)(
        question, target
    )
