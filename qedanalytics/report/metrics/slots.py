"""Hours of the week that are short or spare week after week, which a roster can mend."""

from dataclasses import dataclass

import polars as pl
from scipy.special import stdtr

from qedanalytics.core.frames import weeks_in
from qedanalytics.core.time_units import HOUR_S, WEEKDAY_NAMES
from qedanalytics.core.words import counted

_LEAST_WEEKS = 3
_LEAST_SHARE = 0.7
# A week has about a hundred open hours, and one of them should seldom pass by chance.
_SIGNIFICANCE_LEVEL = 0.002
_SLOT = ("queue", "weekday", "hour")
_SPAN = ("queue", "weekday", "from_hour", "to_hour")
# Off in most weeks, and by an agent or more.
_OFTEN = (
    (pl.col("weeks") >= _LEAST_WEEKS)
    & (pl.col("weeks_off") >= _LEAST_SHARE * pl.col("weeks"))
    & (pl.col("agents") >= 1)
)


@dataclass(frozen=True)
class Slot:
    """Consecutive hours of one weekday that are short, or spare, week after week.

    `agents` is the median week's gap, and `hours` the slot's part of those short or spare.
    """

    queue: str
    weekday: int
    from_hour: int
    to_hour: int
    short: bool
    agents: float
    weeks_off: int
    weeks: int
    hours: float

    def sentence(self, *, named: bool = False) -> str:
        """Describe the slot in one line, after its queue's name if `named`."""
        return (f"{self.queue}, " if named else "") + (
            f"{WEEKDAY_NAMES[self.weekday]}s {self.from_hour} to {self.to_hour}: "
            f"{counted(self.agents, 'agent')} {'short' if self.short else 'spare'} "
            f"in {self.weeks_off} of {self.weeks} weeks"
        )


def recurring_slots(intervals: pl.DataFrame) -> list[Slot]:
    """Find the slots that are short or spare week after week, the largest first."""
    start = pl.col("start").dt
    needed = "queue", "start", "interval_s", "judged_agents", "required_agents", "verdict"
    judged = (
        intervals.select(needed)
        .drop_nulls("verdict")
        .with_columns(
            day=start.date(), weekday=start.weekday() - 1, hour=start.hour().cast(pl.Int32)
        )
    )
    if weeks_in(judged["day"]) < _LEAST_WEEKS:
        return []
    slots = [*_slots(judged, short=True), *_slots(judged, short=False)]
    return sorted(slots, key=lambda slot: (-slot.hours, slot.queue, slot.weekday, slot.from_hour))


def _slots(judged: pl.DataFrame, *, short: bool) -> list[Slot]:
    gap = (pl.col("judged_agents") - pl.col("required_agents")) * (-1 if short else 1)
    rows = judged.with_columns(gap=gap, off=pl.col("verdict") == ("under" if short else "over"))
    # Most hours of a large centre are never off, and need not be summed up.
    rows = rows.join(rows.filter("off"), _SLOT, "semi")
    often = _over_weeks(rows, _SLOT).filter(_OFTEN)
    # Weeks differ less over a morning than over an hour, so hours that chance could explain one
    # by one may be clear together.
    runs = _spans(often)
    clear_runs = _clear(_over_weeks(rows.join(runs, _SLOT), _SPAN).filter(_OFTEN))
    hours = [runs.join(clear_runs, _SPAN, "semi"), _clear(often)]
    spans = _spans(pl.concat(each.select(_SLOT) for each in hours).unique())
    slots = _over_weeks(rows.join(spans, _SLOT), _SPAN)
    return [Slot(short=short, **row) for row in slots.drop("t").iter_rows(named=True)]


def _over_weeks(rows: pl.DataFrame, keys: tuple[str, ...]) -> pl.DataFrame:
    """A week is off when at least half of the slot was, and its other intervals did not undo it."""
    gap, off = pl.col("gap"), pl.col("off")
    days = rows.group_by(*keys, "day").agg(
        gap=gap.mean(),
        off=(off.mean() >= 0.5) & (gap.mean() > 0),
        hours=(gap * pl.col("interval_s") / HOUR_S).filter(off).sum(),
    )
    return days.group_by(keys).agg(
        agents=gap.median(),
        weeks_off=off.sum(),
        weeks=pl.len(),
        hours=pl.col("hours").sum(),
        t=gap.mean() / gap.std().clip(1e-9) * pl.len().sqrt(),
    )


def _clear(slots: pl.DataFrame) -> pl.DataFrame:
    """Those that are off by too much for Student's t to call it chance."""
    p_value = stdtr(slots["weeks"].to_numpy() - 1.0, -slots["t"].to_numpy())
    return slots.filter(pl.Series(p_value < _SIGNIFICANCE_LEVEL))


def _spans(hours: pl.DataFrame) -> pl.DataFrame:
    """Each hour, with the ends of the run of consecutive hours that it lies in."""
    hour = pl.col("hour")
    run = ("queue", "weekday", "run")
    return (
        hours.sort(_SLOT)
        .with_columns(run=hour - pl.int_range(pl.len()))
        .select(*_SLOT, from_hour=hour.min().over(run), to_hour=hour.max().over(run) + 1)
    )
