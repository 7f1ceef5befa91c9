"""Agents on duty: from a roster, or inferred from the calls they took."""

from datetime import timedelta

import polars as pl

from qedanalytics.intervals.spans import covers, merged, overlaps, spans_of, whole_days
from qedanalytics.intervals.step_function import Steps, instants


def with_roster(intervals: pl.DataFrame, roster: pl.DataFrame) -> pl.DataFrame:
    """Average the roster onto the intervals that it covers. The others keep their `agents`."""
    if roster.is_empty():
        return intervals
    starts, ends = spans_of(intervals)
    duty, known = _rostered(roster, starts, ends)
    agents = pl.Series(duty.mean(instants(starts), instants(ends)))
    return intervals.with_columns(agents=pl.when(known).then(agents).otherwise("agents"))


def staffing_of_calls(
    intervals: pl.DataFrame, calls: pl.DataFrame, roster: pl.DataFrame | None, gap: timedelta
) -> pl.DataFrame:
    """Add `agents`, `agents_inferred` and `max_idle`, from the roster or else from the calls."""
    starts, ends = spans_of(intervals)
    windows = instants(starts), instants(ends)
    served = calls.select("agent", start="answered_at", end="ended_at").drop_nulls(["start", "end"])
    busy = Steps.counting(served)

    def columns(duty: Steps, known: pl.Series, inferred: bool) -> pl.Expr:
        idle = pl.Series((duty - busy).peak(*windows) + 0.5).floor().clip(0).cast(pl.Int64)
        agents = pl.Series(duty.mean(*windows))
        return pl.when(known).then(
            pl.struct(agents=agents, agents_inferred=inferred, max_idle=idle)
        )

    choices = []
    if roster is not None and not roster.is_empty():
        choices.append(columns(*_rostered(roster, starts, ends), inferred=False))
    choices.append(columns(*_inferred(served, starts, gap), inferred=True))
    staffed = intervals.with_columns(staffing=pl.coalesce(choices)).unnest("staffing")
    return staffed.with_columns(pl.col("agents_inferred").fill_null(False))


def _rostered(roster: pl.DataFrame, starts: pl.Series, ends: pl.Series) -> tuple[Steps, pl.Series]:
    """The agents on duty, and the intervals for which the roster knows that.

    A grid speaks only for its own rows. Shifts speak for every day on which one starts.
    """
    shifts = roster.drop_nulls("agent")
    grid = roster.filter(pl.col("agent").is_null()).select("start", "end", "agents")
    on_shift = merged(shifts, "agent").with_columns(agents=pl.lit(1.0))
    known = pl.concat([roster.select("start", "end"), whole_days(shifts["start"])])
    return Steps.staffed(pl.concat([grid, on_shift])), covers(known, starts, ends)


def _inferred(served: pl.DataFrame, starts: pl.Series, gap: timedelta) -> tuple[Steps, pl.Series]:
    """The same from the calls. A call with no agent's name has an agent to itself.

    Nothing is known of a day on which calls were answered but none has a name.
    """
    named = served.drop_nulls("agent")
    unnamed = served.filter(pl.col("agent").is_null()).select("start", "end")
    duty = Steps.counting(pl.concat([merged(named, "agent", gap), unnamed]))
    nameless = whole_days(unnamed["start"])
    if not nameless.is_empty():
        nameless = nameless.join(whole_days(named["start"]), "start", "anti")
    return duty, ~overlaps(starts, None, nameless) & (not named.is_empty())
