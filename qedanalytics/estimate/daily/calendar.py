"""What the calendar says of each day, and what the log shows of the centre's holidays."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats, Indexes, Mask, totals
from qedanalytics.core.settings import Settings
from qedanalytics.estimate.base.opening_hours import EMPTY_CALLS
from qedanalytics.estimate.base.time_grid import as_date, as_day, weekday
from qedanalytics.estimate.daily.calls_by_day import CallsByDay

# A day with less than this share of its weekday's calls was closed.
_CLOSED_SHARE = 0.1
# More days in a row without a call, holidays apart, are a gap in the log or a shutdown.
_LONGEST_CLOSURE = 4
_REACH = 21  # days, within which a holiday marks others
_WORKING_SHARE = 0.6  # of the third busiest weekday's calls


@dataclass(frozen=True)
class Calendar:
    """`working` marks the weekdays that are no weekend here, and `closures` has the past days on
    which the centre was shut for once. `closes` says, for each holiday that the log has seen,
    whether the centre was shut the last time.
    """

    settings: Settings
    working: Mask
    closures: Indexes
    closes: dict[str, bool]
    _marks: dict[tuple[int, int], dict[str, Mask]] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, table: CallsByDay, settings: Settings) -> Self:
        """Learn from a log which weekdays are working days, and on which days the centre shut."""
        blank = cls(settings, np.ones(7, np.bool_), np.zeros(0, np.int64), {})
        day, calls, names = table.day, table.calls.sum(axis=1), blank.holidays(table.day)
        ordinary = [calls[(weekday(day) == each) & (names == "")] for each in range(7)]
        busy = np.array([np.median(x[x > 0]) if x.any() else 0.0 for x in ordinary])
        working = busy >= max(_WORKING_SHARE * np.sort(busy)[-3], 1e-9)
        usual, known = busy[weekday(day)], ~blank.gaps(table)
        telling = known & (usual > EMPTY_CALLS)
        shut = telling & (calls < _CLOSED_SHARE * usual)
        seen = (names != "") & (telling | (calls > 0))
        closes = dict(zip(names[seen].tolist(), shut[seen].tolist(), strict=True))
        return replace(blank, working=working, closures=day[shut], closes=closes)

    def gaps(self, table: CallsByDay) -> Mask:
        """The days of which the log says nothing, since they lie in a long run without calls."""
        silent = ~table.calls.any(axis=1)
        run = np.cumsum(~silent, dtype=np.int64)
        length = totals(run, silent & (self.holidays(table.day) == ""))
        return np.asarray(silent & (length[run] > _LONGEST_CLOSURE))

    def holidays(self, day: Indexes) -> NDArray[np.str_]:
        """The name of each day's holiday, or "" on other days."""
        years = range(as_date(day.min()).year, as_date(day.max()).year + 1)
        names = {as_day(on): name for on, name in self.settings.holidays_in(years).items()}
        return np.array([names.get(each, "") for each in day.tolist()], dtype=np.str_)

    def events(self, day: Indexes) -> dict[str, Mask]:
        """The days of each named event whose effect is to be learnt."""
        found: dict[str, Mask] = {}
        for event in self.settings.events:
            during = (day >= as_day(event.first)) & (day <= as_day(event.last or event.first))
            learnt = during & (event.volume is None)
            found[event.name] = learnt | found.get(event.name, False)
        return found

    def given_volume(self, day: Indexes) -> Floats:
        """The factor on each day's calls that the settings' events state."""
        factor = np.ones(len(day))
        for event in self.settings.events:
            during = (day >= as_day(event.first)) & (day <= as_day(event.last or event.first))
            factor[during] *= 1.0 if event.volume is None else event.volume
        return factor

    def closed(self, day: Indexes) -> Mask:
        """The days on which the centre was shut for once, or will be."""
        shut = [name for name, closes in self.closes.items() if closes]
        return np.isin(day, self.closures) | np.isin(self.holidays(day), shut)

    def is_working(self, day: Indexes) -> Mask:
        """Which days fall on a working weekday."""
        return self.working[weekday(day)]

    def marks(self, day: Indexes) -> dict[str, Mask]:
        """Mark the days by how they stand to holidays, closures and the start of the month."""
        first, last = int(day.min()), int(day.max())
        if (first, last) not in self._marks:
            self._marks[first, last] = self._marks_of(np.arange(first - _REACH, last + _REACH))
        return {name: x[day - first + _REACH] for name, x in self._marks[first, last].items()}

    def _marks_of(self, days: Indexes) -> dict[str, Mask]:
        working, holiday, closed = (
            self.is_working(days),
            self.holidays(days) != "",
            self.closed(days),
        )
        off = working & (holiday | closed)
        before, after = np.roll(off, -1), np.roll(off, 1)
        bridge = working & ~off & (after & np.roll(~working, -1) | before & np.roll(~working, 1))
        worked = working & ~off & ~bridge

        def first_worked(since: Mask) -> Mask:
            """The first day that is worked, from each of these on."""
            marked = np.zeros(len(days) + 1, np.bool_)
            places = np.append(np.flatnonzero(worked), len(days))
            marked[places[np.searchsorted(places, np.flatnonzero(since))]] = True
            return marked[:-1]

        months = days.astype("datetime64[D]").astype("datetime64[M]")
        first, rush = months != np.roll(months, 1), first_worked(off)
        return {
            "holiday": holiday & working,
            "weekend holiday": holiday & ~working,
            "bridge": bridge,
            "eve": worked & before,
            "after a holiday": rush,
            "after a closure": first_worked(closed & working),
            "second day after": first_worked(np.roll(rush, 1)) & ~rush,
            "first of the month": first,
            "first working day": first_worked(first),
        }


def share_of_month(day: Indexes) -> Floats:
    """How far through its month each day is, from 0 to 1."""
    month = day.astype("datetime64[D]").astype("datetime64[M]")
    first, after = ((month + step).astype("datetime64[D]").astype(np.int64) for step in (0, 1))
    return np.asarray((day - first) / (after - first))
