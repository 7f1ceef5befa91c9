"""What a reader must know of the calendar of the days that are forecast."""

import numpy as np

from qedanalytics.core.arrays import Indexes
from qedanalytics.core.words import some_of
from qedanalytics.estimate.base.time_grid import as_date, weekday
from qedanalytics.estimate.daily.volume import DailyVolume

_NEAR_DAYS = 56  # within which the time of year changes little


def calendar_notes(volume: DailyVolume, days: Indexes) -> list[str]:
    """Say how each holiday and named event on these days is forecast, and what is not known."""
    calendar, seen = volume.calendar, volume.level.parts[-1].seen.day
    days = days[volume.week[weekday(days)].any(axis=1)]
    if not len(days):
        return []
    stated = calendar.given_volume(days) != 1
    holidays: dict[bool | None, list[str]] = {True: [], False: [], None: []}
    for day, name in zip(days[~stated], calendar.holidays(days)[~stated], strict=True):
        if name:
            holidays[calendar.closes.get(name)].append(f"{name} ({as_date(day)})")
    shown = calendar.events(seen)
    events = [
        name for name, on in calendar.events(days).items() if on.any() and not shown[name].any()
    ]
    notes = {
        "Planned as closed, as it was last time: {}.": holidays[True],
        "Planned as open, with the calls of earlier holidays: {}.": holidays[False],
        "Warning: the log has not seen {}, so the plan takes the centre to be open. If it closes, "
        "list the day under events with volume = 0.": holidays[None],
        'Warning: the log has no earlier event named "{}", so its days are planned as ordinary. '
        "Give the event a volume.": events,
    }
    lines = [sentence.format(some_of(names)) for sentence, names in notes.items() if names]
    if days[-1] - seen[-1] > _NEAR_DAYS and np.ptp(seen) < 365:
        lines.append("The history is under a year, so the plan knows nothing of the seasons.")
    return lines
