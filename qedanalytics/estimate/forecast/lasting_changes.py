"""A queue's lasting changes, dated and in words."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats, Indexes, Mask
from qedanalytics.core.time_units import DAY_S, WEEKDAY_NAMES
from qedanalytics.estimate.base.time_grid import as_date, weekday
from qedanalytics.estimate.calibrate.queue_fit import QueueFit
from qedanalytics.estimate.daily.day_level import DayLevel
from qedanalytics.estimate.daily.hours_changes import Flip

_SIDE_DAYS = 28


class Change(NamedTuple):
    """From `day` on. A step has the calls a day, or the AHT, of the weeks `before` and `after`."""

    day: date
    kind: Literal["volume", "aht", "opening_hours"]
    description: str
    before: float | None = None
    after: float | None = None


def lasting_changes(fit: QueueFit) -> list[Change]:
    """List the steps in volume and AHT, and the changes of opening hours, the oldest first."""
    volume, aht = fit.demand.volume, fit.aht

    def usual_calls(day: Indexes) -> Floats:
        return volume.table.usual(volume.week)[day - volume.table.first_day]

    changes = [_of_hours(flips) for flips in volume.hours.changes]
    for day, before, after in _sides(volume.level, usual_calls):
        words = f"calls {_moved(before, after)} a day"
        changes.append(Change(day, "volume", _dated(day, words), before, after))
    if aht and aht.level:
        mean_s = aht.aht_s.value
        for day, before, after in _sides(aht.level, lambda day: np.full(len(day), mean_s)):
            words = f"the AHT {_moved(before, after)} s"
            changes.append(Change(day, "aht", _dated(day, words), before, after))
    return sorted(changes, key=lambda change: change.day)


def _sides(
    level: DayLevel, usual: Callable[[Indexes], Floats]
) -> Iterator[tuple[date, float, float]]:
    """Each step's day, and the mean open day of up to four weeks on either side of it."""
    day = np.concatenate([part.seen.day for part in level.parts])
    value = np.concatenate([part.seen.value for part in level.parts])
    edges = [day[0], *level.steps, day[-1] + 1]
    for earlier, step, later in zip(edges, edges[1:], edges[2:], strict=False):
        before = (day >= max(earlier, step - _SIDE_DAYS)) & (day < step)
        after = (day >= step) & (day < min(later, step + _SIDE_DAYS))
        typical = float(usual(day[before | after]).mean())
        first, second = (typical * float(np.exp(np.median(value[x]))) for x in (before, after))
        yield as_date(step), first, second


def _moved(before: float, after: float) -> str:
    first, second = (f"{float(f'{x:.3g}'):,.0f}" for x in (before, after))
    return f"{'rose' if after > before else 'fell'} from about {first} to {second}"


def _dated(day: date, words: str) -> str:
    return f"On {day:%a} {day.day} {day:%b %Y}, {words}."


def _of_hours(flips: tuple[Flip, ...]) -> Change:
    day, opened = as_date(flips[0].day), flips[0].opened
    spans = sorted((_spans(flip.slots), int(weekday(np.array(flip.day)))) for flip in flips)
    times = " and ".join(
        f"{span} on {_weekdays([name for _, name in same])}"
        for span, same in groupby(spans, key=lambda pair: pair[0])
    )
    words = f"the opening hours grew {'longer' if opened else 'shorter'}: calls "
    words += f"{'now' if opened else 'no longer'} come at {times}"
    return Change(day, "opening_hours", _dated(day, words))


def _weekdays(names: list[int]) -> str:
    if len(names) > 2 and names[-1] - names[0] == len(names) - 1:
        return f"{WEEKDAY_NAMES[names[0]]}s to {WEEKDAY_NAMES[names[-1]]}s"
    return ", ".join(f"{WEEKDAY_NAMES[name]}s" for name in names)


def _spans(slots: Mask) -> str:
    if slots.all():
        return "any time"
    edges = np.flatnonzero(np.diff(slots, prepend=False, append=False)) * DAY_S // len(slots) // 60
    clocks = ["{:02}:{:02}".format(*divmod(minutes, 60)) for minutes in edges]
    return ", ".join(map("{}-{}".format, clocks[::2], clocks[1::2]))
