"""What the logs of events share: their order, and the calls and shifts that they come to."""

import polars as pl

from qedanalytics.core.schemas import conformed, event_schema
from qedanalytics.core.settings import Settings
from qedanalytics.core.words import counted
from qedanalytics.ingest.base.layout import Tables
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.events.to_calls import stays_in
from qedanalytics.ingest.events.to_shifts import shifts_from_events


def in_order(rows: Rows, events: pl.DataFrame) -> pl.DataFrame:
    """Return the events of the rows kept, oldest first, each with its `row`."""
    schema = event_schema(getattr(events["at"].dtype, "time_zone", None))
    events = conformed(events, schema).with_row_index("row").filter(rows.kept)
    newest_first = (events["at"].diff().dt.total_seconds().sign().sum() or 0) < 0
    return (events.reverse() if newest_first else events).sort("at", maintain_order=True)


def tables_of(rows: Rows, events: pl.DataFrame, calls: pl.DataFrame | None = None) -> Tables:
    """Return the calls and shifts that one file shows alone, and its events.

    The store joins those to its neighbours'.
    """
    events = events.drop("row")
    calls = _calls(events) if calls is None else calls
    shifts, warnings = shifts_from_events(events, calls, rows.settings)
    if calls.is_empty() and not events["agent"].count():
        rows.skip(rows.kept, "of no call or shift")
    for warning in warnings:
        rows.warn(warning)
    rows.found("staffing", f"{counted(shifts.height, 'spell')} on duty, from the events")
    return {"calls": calls, "staffing": shifts, "events": events}


def joined_up(events: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Build the calls and shifts of several files' events, which have a `source`.

    An event that is in two files counts once, and a state takes its latest end. On a day with
    logins or states from a roster, the phone system's own member events give way.
    """
    same = ["at", "queue", "event", "agent", "call_id", "from_roster"]
    events = (
        events.with_columns(
            pl.col("until").max().over(same), twin=pl.int_range(pl.len()).over(*same, "source")
        )
        .sort("at", pl.col("at").min().over("source"), "source", maintain_order=True)
        .unique([*same, "twin"], keep="first", maintain_order=True)
    )
    of_roster, of_switch = (events.filter(from_roster=kind) for kind in (True, False))
    calls = _calls(of_switch)
    rostered, _ = shifts_from_events(of_roster, calls.clear(), settings)
    members, _ = shifts_from_events(of_switch, calls, settings)
    day = [pl.col("queue"), pl.col("start").dt.date()]
    return calls, pl.concat([rostered, members.join(rostered, day, "anti")])


def _calls(events: pl.DataFrame) -> pl.DataFrame:
    return stays_in(events.with_row_index("row"))[0].drop("row", "end")
