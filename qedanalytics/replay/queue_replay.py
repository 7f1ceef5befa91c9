"""A queue's replay: first with its actual staffing, as a check, and then with the changes."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Mask
from qedanalytics.core.errors import InputError
from qedanalytics.core.frames import floats
from qedanalytics.core.progress import Progress, silent
from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.core.words import counted
from qedanalytics.estimate import bounded_root
from qedanalytics.intervals import instants
from qedanalytics.replay.rosters import (
    actual_roster,
    agents_on_duty,
    as_one_team,
    laid_over,
    on_days_of,
)
from qedanalytics.replay.stage import COUNTS, Stage, stage_of
from qedanalytics.replay.tables import Tables

_LEAST_AVAILABILITY = 0.3
_TUNING_CALLS = 100_000  # a small log is played several times over, to even out chance
_RANGES = {"volume": (0.01, 10), "aht_s": (1, 86_400), "shrinkage": (0, 0.9), "replays": (2, 1000)}


@dataclass(frozen=True)
class Scenario:
    """What is changed besides the roster, and how often it is played."""

    volume: float = 1.0
    aht_s: float | None = None
    shrinkage: float = 0.0
    replays: int = 20
    seed: int = 0

    def __post_init__(self) -> None:
        for name, (least, most) in (_RANGES | {"seed": (0, 2**32)}).items():
            value = getattr(self, name)
            if value is not None and not least <= value <= most:
                raise InputError(f"{name} must be from {least:g} to {most:,}, not {value}.")


@dataclass(frozen=True)
class QueueReplay:
    """The tables of docs/reference/replay.md, for one queue or pool.

    `hours` are the actual and the new.
    """

    name: str
    check: pl.DataFrame
    totals: pl.DataFrame
    intervals: pl.DataFrame
    hours: tuple[float | None, float]
    target_s: float
    notes: tuple[str, ...]


def replay_queue(
    log: QueueLog,
    roster: pl.DataFrame | None,
    settings: Settings,
    scenario: Scenario,
    progress: Progress = silent,
) -> QueueReplay | None:
    """Replay a log against a roster, or its own staffing. None if it has no calls to play."""
    progress("fitting the callers")
    if (stage := stage_of(log, settings, scenario.aht_s)) is None:
        return None
    notes = _stage_notes(stage)
    if roster is not None:
        roster, moved = laid_over(as_one_team(roster), log)
        notes += moved
    actual = actual_roster(log, roster, settings)
    if roster is None and actual.is_empty():
        raise InputError(f'The log of "{log.name}" has no staffing. Give a roster with --staffing.')
    roster = actual if roster is None else roster
    known, covered = (
        on_days_of(x, log.intervals).repeat(len(stage.queues)) for x in (actual, roster)
    )
    if left_out := int(stage.logged.filter(~covered)["offered"].sum()):
        notes.append(
            f"The roster lacks some days, so {counted(left_out, 'call')} on them are left out."
        )

    progress("tuning the availability")
    tuned = known & _every_other_day(stage.logged)
    working, note = _availability(stage, actual, tuned, scenario)
    held_out = known & ~tuned if stage.logged.filter(known & ~tuned)["offered"].sum() else known
    notes.append(note + " No other day is left to check that on." * bool((held_out & tuned).any()))
    before, after = np.zeros((2, scenario.replays, len(COUNTS), stage.logged.height))
    for number in range(scenario.replays):
        progress(f"replay {number + 1} of {scenario.replays}")
        before[number] = stage.play(actual, working, scenario.seed, number) if known.any() else 0
        share = min(working, 1 - scenario.shrinkage)
        after[number] = stage.play(
            roster, share, scenario.seed, number, scenario.volume, scenario.aht_s
        )

    spans = instants(log.intervals["start"]) + np.array([[0], [10**6 * log.interval_s]])
    old, new = (agents_on_duty(each).mean(*spans) for each in (actual, roster))
    comparable, shown = (
        not stage.logged.filter(covered & ~known)["offered"].sum(),
        covered[:: len(stage.queues)],
    )
    old_hours, new_hours = (float(x[shown].sum()) * log.interval_s / HOUR_S for x in (old, new))
    tables = Tables(stage, before, after)
    return QueueReplay(
        log.name,
        tables.check(held_out),
        tables.totals(covered, comparable),
        tables.intervals(known, new).filter(covered),
        (old_hours if comparable else None, new_hours),
        stage.target_s,
        tuple(notes),
    )


def _every_other_day(logged: pl.DataFrame) -> Mask:
    day = pl.col("start").dt.date()
    busy = logged.filter(pl.col("offered") > 0).select(day.unique().sort()).to_series()
    return logged.select(day.is_in(busy[::2].implode())).to_series().to_numpy()


def _availability(
    stage: Stage, actual: pl.DataFrame, tuned: Mask, scenario: Scenario
) -> tuple[float, str]:
    """The share working at which the actual staffing answers as many calls in time as the log."""
    if share := stage.settings.availability:
        return share, f"By your settings, agents work {share:.0%} of their time on duty."
    rows = stage.logged.filter(tuned)
    measure = next((x for x in ("answered_in_target", "abandoned") if rows[x].sum()), None)
    if measure is None:
        return 1.0, (
            "Warning: the log lacks the actual staffing or its service, so the replay is not "
            "checked and every agent is taken to work. Give the worked roster with --actual."
        )
    logged = floats(stage.logged[measure])
    use, sign = tuned & ~np.isnan(logged), 1 if measure == "answered_in_target" else -1
    replays = range(min(_TUNING_CALLS // len(stage.traffic.calls.row) + 1, scenario.replays))

    def surplus(share: float) -> float:
        played = [stage.play(actual, share, scenario.seed, number) for number in replays]
        return sign * float((np.mean(played, axis=0)[COUNTS.index(measure)] - logged)[use].sum())

    share = bounded_root(surplus, _LEAST_AVAILABILITY, 1.0, tolerance=0.002)
    return share, f"Agents work {share:.0%} of their time on duty, as tuned on every other day."


def _stage_notes(stage: Stage) -> list[str]:
    log, routing, notes = stage.log, stage.routing, []
    if stage.target_s != stage.settings.target.seconds:
        notes.append(f"Service is counted within {stage.target_s:g} s, as the log counts it.")
    if log.intervals["agents_inferred"].any():
        notes.append(
            "The actual staffing is inferred from the calls, so the check is rough. Give the "
            "roster that was worked with --actual."
        )
    skilled = routing.calls @ routing.takes / routing.calls.sum()
    scarce = [
        f"{x} ({share:.0%})" for x, share in zip(stage.queues, skilled, strict=True) if share < 0.9
    ]
    if scarce:
        notes.append(f"Only part of the team takes {', '.join(scarce)}.")
    if routing.priority.any():
        ranks = (np.flatnonzero(routing.priority == x) for x in np.unique(routing.priority)[::-1])
        order = "; then ".join(", ".join(stage.queues[at] for at in rank) for rank in ranks)
        notes.append(f"Calls are taken in this order: {order}.")
    if np.isinf(stage.traffic.callers.patience_s):
        notes.append("Callers are taken to wait for up to an hour. Set patience_s if they do not.")
    return notes
