"""The cheapest shifts that meet a plan's target over all its days, or the best for a budget."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Indexes, Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.frames import nullable
from qedanalytics.core.settings import Settings
from qedanalytics.core.words import counted
from qedanalytics.planning import QueuePlan
from qedanalytics.scheduling.curves import level_with, service_curves
from qedanalytics.scheduling.limits import Budget, impossible, limits_of
from qedanalytics.scheduling.patterns import Patterns, no_shifts, shift_patterns
from qedanalytics.scheduling.programme import Programme, Solution

_SEGMENTS, _GAP = 20, 0.001
# A time that no shift can reach may be left without one if it expects fewer calls an hour.
_STRAY_CALLS = 4


@dataclass(frozen=True)
class QueueSchedule:
    """One queue's shifts, with a row for each, and its intervals with the agents that they give.

    `gap` is the share by which a better schedule could still exist. `goals` says what was asked.
    """

    plan: QueuePlan
    shifts: pl.DataFrame
    intervals: pl.DataFrame
    gap: float
    goals: str
    notes: tuple[str, ...]
    settings: Settings


def schedule_queue(plan: QueuePlan, settings: Settings, budget: Budget) -> QueueSchedule:
    """Choose the shifts for a plan that is on their steps. Raises InputError if there are none."""
    rules, table, notes = settings.schedule, plan.intervals, list(plan.notes)
    goals = f"the best service for {budget}" if budget else f"{settings.target} over all the days"
    goals += f", and {rules.floor:.0%} or more in every interval{plan.what_ifs}"
    shifts, agents, gap = no_shifts(table["start"].dtype), np.zeros(table.height), 0.0
    if table.height:
        patterns = shift_patterns(table["start"], settings)
        notes += _unreached(plan, ~patterns.covered)
        if len(rows := np.flatnonzero(patterns.covered)):
            counts, gap, timed_out = _solve(plan, patterns, rows, settings, budget)
            agents = patterns.cover @ counts
            shifts = patterns.table[np.arange(len(counts)).repeat(counts.astype(np.int64))]
            kinds = {shift.name: shift.hours for shift in rules.shifts}
            if longer := (
                shifts["hours"] > shifts["shift"].replace_strict(kinds, return_dtype=pl.Float64)
            ).sum():
                notes.append(
                    f"As the clocks go back, {longer:,} of the shifts last an hour longer."
                )
            if timed_out:
                notes.append(f"The search stopped at its time limit of {rules.time_limit_s:g} s.")
    service = plan.service.service(agents / plan.service.scheduled_per_agent)
    shown = ("service_level", "p_abandon", "occupancy")
    intervals = table.select(
        "start",
        "queue",
        "interval_s",
        "offered_expected",
        "offered_low",
        "offered_high",
        "aht_s",
        required_agents="scheduled_agents",
    ).with_columns(
        pl.Series("scheduled_agents", agents).cast(pl.Int64),
        *nullable(**{name: getattr(service, name) for name in shown}),
    )
    shifts = shifts.drop("day").sort("start", "end", "break_start", "shift")
    return QueueSchedule(plan, shifts, intervals, gap, goals, tuple(notes), settings)


def _solve(
    plan: QueuePlan, patterns: Patterns, rows: Indexes, settings: Settings, budget: Budget
) -> Solution:
    """Where a low floor makes the curves promise too much, the aim is raised by what it lacks."""
    rules, target = settings.schedule, None if budget else settings.target.share
    curves = service_curves(plan.service, rows, rules.floor, _SEGMENTS)
    cost, limits = patterns.column("cost"), limits_of(patterns, rules, budget)
    programme = Programme(patterns.cover[rows], cost, curves, limits, target)
    # Small teams cannot come closer than their cheapest shift.
    gap = max(_GAP, min(cost.min() / (curves.least.sum() * rules.step_minutes / 60), 0.01))
    while True:
        try:
            found = programme.solve(gap, rules.time_limit_s)
        except TimeoutError:
            raise InputError(
                f"{plan.name}: no schedule was found in {rules.time_limit_s:g} s. Raise the time "
                "limit, or loosen the limits on shifts."
            ) from None
        if found is None:
            raise InputError(f"{plan.name}: {impossible(programme, patterns, settings)}")
        level = level_with(plan.service, programme.cover @ found.counts, rows)
        lacking = (target or 0) - float(level @ curves.calls / curves.calls.sum())
        if programme.target is None or lacking < 1e-4:
            return found
        programme = replace(programme, target=programme.target + lacking + 1e-3)


def _unreached(plan: QueuePlan, unreached: Mask) -> list[str]:
    rows = plan.intervals.filter(pl.Series(unreached))
    busy = rows.filter(pl.col("offered_expected") * 3600 / pl.col("interval_s") >= _STRAY_CALLS)
    if busy.height:
        raise InputError(
            f"{plan.name}: no shift can cover {busy['start'][0]:%A %Y-%m-%d at %H:%M}, since none "
            "fits the opening hours then within its days and starting times. Add a shorter shift "
            "under [schedule] in qed.toml, widen its starts, or set opening_hours."
        )
    if rows.is_empty():
        return []
    return [
        f"No shift fits {counted(rows.height, 'quiet interval')}, with "
        f"{counted(float(rows['offered_expected'].sum()), 'call')} in all, which the "
        "target leaves out. Set opening_hours if the centre is open then."
    ]
