"""Whether each day's data is whole or has changed: telling a lost export from a quiet day."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

import polars as pl

from qedanalytics.core.schemas import QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.core.time_units import DAY_S, WEEKDAYS
from qedanalytics.estimate import series_of, shut_for_a_week, within_opening_hours
from qedanalytics.nightly.outcome import Problem
from qedanalytics.store import Pool, Store

# The usual calls that make a silence a gap. Small queues do fall silent for hours, so one that
# ends within the day needs more than one that lasts, as after an export that was cut short.
_CALLS_TO_THE_END, _CALLS_WITHIN = 10, 30
_DAY = pl.col("start").dt.date()
_CLOCK = pl.col("start").dt.time().alias("clock")


@dataclass
class DaySurvey:
    """What the store holds of one day, and what is missing from it.

    `weekday_seen` says that some queue's window spans this weekday, so it can be judged. `lacks`
    has a few words for each queue's gaps.
    """

    problems: list[Problem] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)
    digests: list[str] = field(default_factory=list)
    has_rows: bool = False
    weekday_seen: bool = False

    @property
    def fingerprint(self) -> str:
        """A digest that changes when the day's data or problems do."""
        return _digest("\n".join([*self.digests, *(problem.key for problem in self.problems)]))


def survey_days(
    store: Store | None, queues: Sequence[str | Pool], days: Sequence[date], settings: Settings
) -> dict[date, DaySurvey]:
    """Find for each day whether its data is whole, and take its fingerprint.

    A pool's members are looked at one by one, since each has its own export.
    """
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
        closed = all(
            _is_closed(day, own) for own in [*map(settings.for_queue, names)] or [settings]
        )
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
        survey.problems.append(Problem(key, _describe_gaps(log, day, gaps), queue=log.name))
        whose = "one queue has no export" if today.is_empty() else "the log has gaps"
        span = f"the log has nothing from {gaps[0].start:%H:%M} to {gaps[0].end:%H:%M}"
        survey.lacks.append(whose if today.is_empty() or gaps[1:] else span)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Gap:
    """A stretch without data, in which the queue usually has `usual_calls`."""

    start: datetime
    end: datetime
    usual_calls: float


def on_day(log: QueueLog, day: date) -> pl.DataFrame:
    """Return the log's intervals that start on this day."""
    return log.intervals.filter(day == _DAY)


def _is_closed(day: date, settings: Settings) -> bool:
    """Say whether the settings alone make this a closed day."""
    hours = settings.opening_hours
    weekday = WEEKDAYS[day.weekday()]
    return day in settings.holidays_in([day.year]) or (hours is not None and weekday not in hours)


def find_gaps(log: QueueLog, day: date, settings: Settings) -> list[Gap]:
    """The stretches of `day` that the log lacks, judged by the window before it."""
    history = log.intervals.filter(_DAY.is_between(window_start(day, settings), day, "left"))
    if history.is_empty() or day in settings.holidays_in([day.year]):
        return []
    today, step = on_day(log, day), timedelta(seconds=log.interval_s)
    # Call records cannot say that there were no calls, while a log of intervals can.
    from_calls = log.calls is not None and day in log.calls["arrived_at"].dt.date()
    logged = today.filter(pl.col("offered") > 0) if from_calls else today
    lists_zeros = (
        log.calls is None and not log.zeros_added and bool((history["offered"] == 0).any())
    )
    slots = (
        _open_slots(replace(log, intervals=history, detail=None), day, settings)
        .join(_usual_calls(history, day, settings), "clock", how="left", maintain_order="left")
        .with_columns(absent=~pl.col("start").is_in(logged["start"].implode()))
    )
    lasts = pl.col("stretch") == pl.col("stretch").max()
    least_calls = pl.when(lasts).then(_CALLS_TO_THE_END).otherwise(_CALLS_WITHIN)
    stretches = (
        slots.group_by(pl.col("absent").rle_id().alias("stretch"), maintain_order=True)
        .agg(
            pl.col("start").filter(pl.col("usual") > 0).min(),
            end=pl.col("start").filter(pl.col("usual") > 0).max() + step,
            usual=pl.col("usual").filter("absent").sum(),
        )
        .filter(pl.col("usual") >= (1 if lists_zeros else least_calls))
    )
    return [Gap(*row) for row in stretches.select("start", "end", "usual").rows()]


def _describe_gaps(log: QueueLog, day: date, gaps: list[Gap]) -> str:
    usual = f"about {sum(gap.usual_calls for gap in gaps):,.0f} calls are usual"
    if on_day(log, day).is_empty():
        return (
            f"{day}, {log.name}: the export is missing; {usual}. Put it in the inbox, or if the "
            "queue was closed, list the day under holidays."
        )
    spans = ", ".join(f"{gap.start:%H:%M}-{gap.end:%H:%M}" for gap in gaps[:5])
    return (
        f"{day}, {log.name}: the export is partial. It has nothing for {spans}"
        f"{' and more' if gaps[5:] else ''}, when {usual}. Put the whole day in the inbox."
    )


def window_start(day: date, settings: Settings) -> date:
    """Return the first day of the history by which `day` is judged."""
    return day - timedelta(weeks=settings.window_weeks)


def _open_slots(log: QueueLog, day: date, settings: Settings) -> pl.DataFrame:
    """Stepped in true time from a logged interval, so that a change of the clocks leaves no gap."""
    known = log.intervals.head(1)
    ahead = day - known["start"][0].date()
    steps = pl.int_range(-2 * DAY_S, 2 * DAY_S, log.interval_s) + int(ahead.total_seconds())
    starts = known.select(start=pl.first("start") + pl.duration(seconds=steps)).filter(day == _DAY)
    slots = starts.join(known.drop("start"), how="cross", maintain_order="left")
    grid = series_of(QueueLog(log.name, slots))[0].grid
    # Hours that ended early for a week have changed. Until then the export may be at fault.
    shut = shut_for_a_week(series_of(log)[0], grid, settings)
    return slots.filter(within_opening_hours(grid, settings) & ~shut).select("start", _CLOCK)


def _usual_calls(history: pl.DataFrame, day: date, settings: Settings) -> pl.DataFrame:
    """By clock time, the median over this weekday; in a first week, over the days like it.

    Days after the last one logged do not count, or an export that stays away would become usual.
    """
    logged = history["start"].dt.date()
    holidays = settings.holidays_in(range(logged[0].year, day.year + 1))
    days = [
        each for each in pl.date_range(logged[0], logged[-1], eager=True) if each not in holidays
    ]
    alike = [each for each in days if each.weekday() == day.weekday()]
    alike = alike or [each for each in days if max(each.weekday(), day.weekday()) < 5]
    rows = history.filter(_DAY.is_in(alike))
    opened = rows.filter(pl.col("offered") > 0)["start"].dt.date().unique()
    if 2 * len(opened) < len(alike):
        rows = rows.clear()
    calls = pl.col("offered").extend_constant(0, (len(opened) - pl.len().cast(pl.Int64)).clip(0))
    return rows.filter(_DAY.is_in(opened.implode())).group_by(_CLOCK).agg(usual=calls.median())
