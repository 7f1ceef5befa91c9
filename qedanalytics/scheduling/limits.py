"""The limits on a schedule's shifts, and which of them is at fault when there is none."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.core.shift_rules import ShiftRules
from qedanalytics.scheduling.patterns import Patterns
from qedanalytics.scheduling.programme import Limit, Programme

_NEAR_ENOUGH = 0.005


@dataclass(frozen=True)
class Budget:
    """The `hours` or the people to be had. With either, a schedule gives the best service."""

    hours: float | None = None
    headcount: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not (isinstance(value, int | float) and 0 < value < np.inf):
                raise InputError(f"{name} must be a number above 0, not {value!r}.")

    def __bool__(self) -> bool:
        return bool(self.hours or self.headcount)

    def __str__(self) -> str:
        hours = f"{self.hours:,g} hours" if self.hours else ""
        people = f"{self.headcount:,} people" if self.headcount else ""
        return " and ".join(filter(None, [hours, people]))


def limits_of(patterns: Patterns, rules: ShiftRules, budget: Budget) -> tuple[Limit, ...]:
    """The rules' limits, and then the budget's. A person works one shift a day at most."""
    day = patterns.column("day")
    by_day = 1.0 * (day == np.unique(day)[:, None])
    limits = []
    if rules.max_part_time < 1:
        words = f"the limit of {rules.max_part_time:.0%} part-time shifts (max_part_time)"
        limits.append(Limit(words, patterns.column("part_time") - rules.max_part_time, 0))
    for shift in rules.shifts:
        if shift.most_a_day is not None:
            words = f'the limit of {shift.most_a_day} "{shift.name}" shifts a day (most_a_day)'
            own = (patterns.table["shift"] == shift.name).to_numpy()
            limits.append(Limit(words, by_day * own, shift.most_a_day))
    if budget.hours:
        limits.append(Limit(f"the {budget.hours:,g} hours", patterns.column("hours"), budget.hours))
    if people := budget.headcount:
        week = (day - day.min()) // 7
        by_week = (week == np.unique(week)[:, None]) / rules.shifts_a_week
        words = f"the headcount of {people:,}, at {rules.shifts_a_week} shifts a week each"
        limits.append(Limit(words, np.vstack([by_day, by_week]), people))
    return tuple(limits)


def impossible(programme: Programme, patterns: Patterns, settings: Settings) -> str:
    """Say what rules out every schedule: the limits that do so together, of which none can go."""

    def can(limits: list[Limit], target: float | None) -> bool:
        trial = replace(programme, limits=tuple(limits), target=target or 0.0)
        try:
            return trial.solve(np.inf, settings.schedule.time_limit_s) is not None
        except TimeoutError:
            return True

    at_fault = list(programme.limits)
    for limit in programme.limits:
        others = [each for each in at_fault if each is not limit]
        if not can(others, programme.target):
            at_fault = others
    if not at_fault:
        return (
            f"No team gives more than {programme.curves.best:.0%}, since the lines are too few or "
            f"the target is too short. Add lines, or ease the target of {settings.target}."
        )
    aim, ease, target = f"the target of {settings.target}", "ease the target", programme.target
    if not can(at_fault, None):
        floor = f"{settings.schedule.floor:.0%}"
        aim, ease, target = f"the floor of {floor} in every interval", "lower the floor", 0.0
    rest = tuple(limit for limit in programme.limits if limit is not at_fault[-1])
    eased = replace(programme, limits=rest, target=target or 0.0, cost=patterns.column("hours"))
    needs = ""
    with suppress(TimeoutError):
        if found := eased.solve(_NEAR_ENOUGH, settings.schedule.time_limit_s):
            needs = f" It takes {found.counts @ eased.cost:,g} hours."
    within = " and ".join(limit.words for limit in at_fault)
    return f"No shifts can give {aim} within {within}.{needs} Raise that limit, or {ease}."
