"""What the store holds of each day: whether it is whole, and whether it has changed."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.nightly.gaps import describe_gaps, find_gaps, is_closed, on_day, window_start
from qedanalytics.nightly.outcome import Problem
from qedanalytics.store import Pool, Store


@dataclass
class DaySurvey:
    """`weekday_seen` says that some queue's window spans this weekday, so it can be judged."""

    problems: list[Problem] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)
    has_rows: bool = False
    weekday_seen: bool = False

    @property
    def fingerprint(self) -> str:
        return _digest("\n".join([*self.digests, *(problem.key for problem in self.problems)]))


def survey_days(
    store: Store | None, queues: Sequence[str | Pool], days: Sequence[date], settings: Settings
) -> dict[date, DaySurvey]:
    """A pool's members are looked at one by one, since each has its own export."""
    surveys = {day: DaySurvey() for day in days}
    names = store.queues() if store else []
    if store:
        first = window_start(min(days), settings)
        pools: list[str | Pool] = [queue for queue in queues if isinstance(queue, Pool)]
        for queue in [*names, *pools]:
            try:
                log = store.read(queue, settings, first=first, last=max(days), as_logged=True)
            except Exception:  # its audit fails too, and that is what is reported
                for survey in surveys.values():
                    survey.has_rows = True
                continue
            for day, survey in surveys.items():
                _add(survey, log, day, settings.for_queue(log.name))
    for day, survey in surveys.items():
        closed = all(is_closed(day, own) for own in [*map(settings.for_queue, names)] or [settings])
        if not (survey.has_rows or survey.weekday_seen or survey.problems or closed):
            sentence = (
                f"{day}: the export is missing, and no earlier week shows that the centre is "
                "closed on this weekday. Put it in the inbox, or set opening_hours."
            )
            survey.problems.append(Problem(f"missing {day}", sentence))
    return surveys


def _add(survey: DaySurvey, log: QueueLog, day: date, settings: Settings) -> None:
    today = on_day(log, day)
    # Empty intervals are left out: tomorrow's call log adds those after today's last call.
    if not (busy := today.filter(pl.col("offered") > 0)).is_empty():
        survey.digests.append(_digest(busy.write_csv(float_precision=3)))
    survey.has_rows |= not today.is_empty()
    dates = log.intervals["start"].dt.date()
    before = dates.filter(dates.is_between(window_start(day, settings), day, "left"))
    if len(before):
        survey.weekday_seen |= (day.weekday() - before[0].weekday()) % 7 <= (
            before[-1] - before[0]
        ).days
    if not log.members and (gaps := find_gaps(log, day, settings)):
        key = f"{'missing' if today.is_empty() else 'partial'} {day} {log.name}"
        survey.problems.append(Problem(key, describe_gaps(log, day, gaps), queue=log.name))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
