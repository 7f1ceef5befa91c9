"""Every shift that the rules and the opening hours allow, and the intervals that each covers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import csr_array

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.settings import Settings
from qedanalytics.core.shift_rules import ShiftType
from qedanalytics.core.time_units import DAY_S, WEEKDAYS, clock_span
from qedanalytics.estimate import TimeGrid, weekday, within_opening_hours

_TIMES = ("start", "break_start", "break_end", "end")


@dataclass(frozen=True)
class Patterns:
    """`cover` is by [interval, shift], and `table` has a row for each shift.

    Its columns are the `shift` type's name, its `day`, `hours`, `cost` and `part_time`, and its
    `start`, `break_start`, `break_end` and `end`. Without a break, that is at the end.
    """

    cover: csr_array
    table: pl.DataFrame

    @property
    def covered(self) -> Mask:
        """The intervals that some shift covers."""
        return np.asarray(self.cover.sum(axis=1) > 0)

    def column(self, name: str) -> Floats:
        """One of the table's numbers, by shift."""
        return self.table[name].cast(pl.Float64).to_numpy()


def shift_patterns(start: pl.Series, settings: Settings) -> Patterns:
    """List the shifts for the open intervals that begin at `start`.

    Shifts run in true time, and start by the local clock. One may reach past either end of the
    days only if its type could not otherwise cover them, as a night shift cannot. On the night
    that the clocks go back, one may work the extra hour if no other reaches its end.
    """
    step_s = 60 * settings.schedule.step_minutes
    edges = start[0] - timedelta(days=2), start[-1] + timedelta(days=2)
    steps = pl.datetime_range(*edges, f"{step_s}s", eager=True).cast(start.dtype)
    grid, wanted = TimeGrid.of(steps, step_s, step_s), steps.is_in(start.implode()).to_numpy()
    first, last = grid.day[wanted][[0, -1]]
    is_open = wanted.copy()
    if settings.opening_hours is not None:  # open, though no call is expected just then
        is_open |= within_opening_hours(grid, settings) & np.isin(grid.day, grid.day[wanted])
    a_day, outside = DAY_S // step_s, (grid.day < first) | (grid.day > last)
    is_open |= (
        np.where(grid.day < first, np.roll(is_open, -a_day), np.roll(is_open, a_day)) & outside
    )

    def placed(shift: ShiftType) -> Iterator[tuple[Indexes, tuple[object, ...]]]:
        """The steps worked, and the row of the table, for each place where the shift is of use."""
        found = [
            (begins + np.flatnonzero(form), begins, pause, len(form))
            for form, pause in _forms(shift, step_s)
            for begins in np.flatnonzero(_fits(form, is_open) & _may_start(shift, grid))
        ]
        reached = np.zeros(len(steps), np.bool_)
        for at, *_ in found:
            reached[at] |= not outside[at].any()
        for at, begins, pause, length in found:
            if (wanted[at] & ~(reached[at] & outside[at].any())).any():
                pause_end = pause + 60 * shift.break_minutes // step_s
                places = (int(begins + x) for x in (0, pause, pause_end, length))
                cost, day = shift.hours * shift.cost, grid.day[begins]
                yield at, (shift.name, day, shift.hours, cost, shift.part_time, *places)

    allowed = [each for shift in settings.schedule.shifts for each in placed(shift)]
    clocks_go_back = np.diff(grid.day * DAY_S + grid.clock_s, prepend=0) <= 0
    if clocks_go_back.any():
        uncovered = wanted.copy()
        for at, _ in allowed:
            uncovered[at] = False
        allowed += [
            (at, described)
            for shift in settings.schedule.shifts
            for at, described in placed(shift.model_copy(update={"hours": shift.hours + 1}))
            if clocks_go_back[at[0] : at[-1]].any() and uncovered[at].any()
        ]
    worked, rows = [at for at, _ in allowed], [described for _, described in allowed]
    table = pl.DataFrame(rows, no_shifts(pl.Int64()).schema, orient="row")
    row = np.concatenate([np.zeros(0, np.int64), *worked])
    column = np.arange(len(worked)).repeat([len(at) for at in worked])
    cover = csr_array((np.ones(len(row)), (row, column)), (len(steps), len(worked)))
    table = table.with_columns(steps.gather(table[name]).alias(name) for name in _TIMES)
    return Patterns(cover[np.flatnonzero(wanted)], table)


def no_shifts(moment: pl.DataType) -> pl.DataFrame:
    """The table of shifts with no rows, and times of this type."""
    kinds = {"shift": str, "day": int, "hours": float, "cost": float, "part_time": bool}
    return pl.DataFrame(schema={**kinds, **dict.fromkeys(_TIMES, moment)})


def _forms(shift: ShiftType, step_s: int) -> Iterator[tuple[Mask, int]]:
    """Which of a shift's steps are worked, for each step at which its break may start."""
    work, rest = round(3600 * shift.hours / step_s), 60 * shift.break_minutes // step_s
    for pause in shift.break_starts(step_s // 60) if rest else [work]:
        yield np.repeat([True, False, True], [pause, rest, work - pause]), pause


def _fits(form: Mask, is_open: Mask) -> Mask:
    windows = sliding_window_view(np.append(is_open, np.zeros(len(form) - 1, np.bool_)), len(form))
    return np.asarray(windows[:, form].all(axis=1))


def _may_start(shift: ShiftType, grid: TimeGrid) -> Mask:
    allowed = np.isin(weekday(grid.day), [WEEKDAYS.index(day) for day in shift.days or WEEKDAYS])
    if shift.starts:
        first_s, last_s = clock_span(shift.starts)
        reach_s = DAY_S if "24:00" in shift.starts and not first_s else (last_s - first_s) % DAY_S
        # Where the clocks skip the starting times, the step that follows it stands in.
        since_s = (grid.clock_s - first_s) % DAY_S
        allowed &= (since_s <= reach_s) | (since_s < np.roll(since_s, 1) - DAY_S / 2) & (
            np.diff(grid.clock_s, prepend=0) > grid.interval_s
        )
    return allowed
