"""What one weekly roster of better shifts would have made of the calls that came.

The shifts are chosen from the weekly pattern and its variation alone, so no day's own calls place
them. They are then judged, like the actual staffing, by the queue model at each interval's load.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats
from qedanalytics.core.frames import floats
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import HOUR_S
from qedanalytics.estimate import Forecast, QueueModel, Workload
from qedanalytics.planning import ServiceByAgents
from qedanalytics.scheduling.curves import service_curves
from qedanalytics.scheduling.limits import Budget, limits_of
from qedanalytics.scheduling.patterns import shift_patterns
from qedanalytics.scheduling.programme import Programme
from qedanalytics.scheduling.quick_rounding import Rounding

_SEGMENTS = 8
_MOST_MOVES = 0.1  # of the shifts, by which the pattern can misjudge the calls that came
_MONDAY = datetime(2024, 1, 1)
_RATE = pl.col("arrival_rate")


class BetterShifts(NamedTuple):
    """Hours are a week's. `service_level` is that of the actual `hours`, and the others are None
    where no shifts give them."""

    weeks: int
    hours: float
    service_level: float
    better_service_level: float | None
    fewest_hours: float | None


@dataclass(frozen=True)
class _Trial:
    """The intervals that came, each with its `step` of the week, and the model's error on them."""

    service: ServiceByAgents
    step: pl.Series
    calls: Floats
    error: float = 0.0

    def level(self, agents: Floats) -> float:
        by_interval = self.service.service(agents).service_level
        return min(float(by_interval @ self.calls / self.calls.sum()) + self.error, 1.0)


def better_shifts(rows: pl.DataFrame, model: QueueModel, settings: Settings) -> BetterShifts | None:
    """Try the same hours in better shifts, and find the fewest that meet the target.

    `rows` are the judged intervals of whole weeks, with the columns of a `Workload`, and their
    `offered` and `usual` calls, `agents` and `achieved` service level.
    """
    settings = settings.model_copy(update={"shrinkage": 0.0})
    step_s, clock = 60 * settings.schedule.step_minutes, pl.col("start").dt
    day_s = clock.time().cast(pl.Int64) // 10**9 + 86_400 * (clock.weekday().cast(pl.Int64) - 1)
    seconds = pl.int_ranges(0, "interval_s", step_s)
    rows = (
        rows.with_columns(part=seconds, calls=pl.col("offered") / seconds.list.len())
        .explode("part")
        .with_columns(
            step=pl.lit(_MONDAY) + pl.duration(seconds=(day_s + pl.col("part")) // step_s * step_s),
            usual=pl.col("usual") / pl.col("interval_s"),
        )
    )
    week = (
        rows.group_by("step").agg(pl.mean("usual", "aht_s", "agents"), pl.min("lines")).sort("step")
    )
    week = week.filter(pl.col("usual") > 0)
    if week.is_empty() or not (patterns := shift_patterns(week["step"], settings)).covered.any():
        return None
    # Times that no shift can reach are left out of both sides.
    covered = np.flatnonzero(patterns.covered)
    week = week[covered].with_row_index("place")
    rows = rows.join(week.select("step", "place", pattern="usual"), "step")
    squares = (_RATE - pl.col("pattern")) ** 2 + _RATE**2 * pl.col("variance")
    variance = rows.select(squares.sum() / (pl.col("pattern") ** 2).sum()).item()
    usual = _service(week.with_columns(arrival_rate="usual", variance=variance), model, settings)
    trial = _Trial(_service(rows, model, settings), rows["place"], floats(rows["calls"]))
    known = rows.drop_nulls("achieved")
    achieved = float(np.average(floats(known["achieved"]), weights=floats(known["calls"])))
    trial = replace(trial, error=achieved - trial.level(floats(rows["agents"])))
    hours, by_shift = float(week["agents"].sum()) * step_s / HOUR_S, patterns.column("hours")

    rules, target, order = (
        settings.schedule,
        settings.target.share,
        patterns.table["start"].arg_sort().to_numpy(),
    )
    cover, every = patterns.cover[covered], np.arange(week.height)
    curves = service_curves(usual, every, rules.floor, _SEGMENTS)
    cheapest = Programme(
        cover, by_shift, curves, limits_of(patterns, rules, Budget()), target - trial.error
    )
    same = replace(cheapest, limits=limits_of(patterns, rules, Budget(hours or 1e-9)), target=None)
    if same.relaxed() is None:  # the hours were too few for the floor
        same = replace(same, curves=service_curves(usual, every, 0, _SEGMENTS))

    def level(shifts: Rounding) -> float:
        return trial.level(shifts.agents[trial.step.to_numpy()])

    best = fewest = None
    if (fractions := same.relaxed()) is not None:
        shifts = Rounding(same, fractions, order)
        shifts.improve()
        while shifts.add():
            pass
        best = level(shifts)
    if (fractions := cheapest.relaxed()) is not None:
        fewest = _fewest(Rounding(cheapest, fractions, order), level, target, by_shift)
    weeks = rows["start"].dt.date().n_unique() / week["step"].dt.date().n_unique()
    return BetterShifts(round(weeks), hours, achieved, best, fewest)


def _fewest(
    shifts: Rounding, level: Callable[[Rounding], float], target: float, hours: Floats
) -> float | None:
    """Add or drop shifts until the target is just met. Judging is slow, so it is by bisection."""
    shifts.improve()
    adding, path = level(shifts) < target, [shifts.counts.copy()]
    while (
        len(path) <= _MOST_MOVES * path[0].sum() + 5 and (shifts.add if adding else shifts.drop)()
    ):
        path.append(shifts.counts.copy())
    path = path if adding else path[::-1]

    def meets(counts: Floats) -> bool:
        shifts.counts = counts
        return level(shifts) >= target

    first = bisect_left(path, True, key=meets)
    return float(path[first] @ hours) if first < len(path) else None


def _service(rows: pl.DataFrame, model: QueueModel, settings: Settings) -> ServiceByAgents:
    rate, variance, aht_s, lines = (
        floats(rows[name]) for name in ("arrival_rate", "variance", "aht_s", "lines")
    )
    work = Workload(rate, variance, aht_s, lines, np.full(rows.height, settings.target.seconds))
    calls = rate * 60 * settings.schedule.step_minutes
    return ServiceByAgents(work, Forecast(calls, variance), model, settings)
