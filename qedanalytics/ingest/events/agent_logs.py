"""Builders of staffing from what agents did: their states, and their logins and logouts."""

from collections.abc import Sequence

import polars as pl

from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.ingest.base.layout import Sample, Tables
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.cells.columns import durations, meaning_of, names, require
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.events.joining import in_order, tables_of
from qedanalytics.ingest.reports.starts import ends, starts

# The first that matches holds, so "not ready" is not ready, and "logged out" not logged in.
_STATES = {
    "away": r"\b(log(ged)? ?(out|off)|sign(ed)? ?(out|off)|off ?line)\b",
    "off duty": r"\b(off duty|break|lunch|meal|pause[d]?|away|aux\w*|meeting|training|coaching"
    r"|not ?ready|unavailable|not available|off queue|personal|dnd|do not disturb|admin\w*"
    r"|back ?office|outbound|out of office|not responding|restroom|bio|project|e ?mail)\b",
    "on duty": r"\b(on duty|log(ged)? ?(in|on)|sign(ed)? ?(in|on)|ready|available|idle|waiting"
    r"|on queue|on ?line|routable|talk\w*|(on|in) (a )?call|busy|interacting|connected|ringing"
    r"|reserved|alerting|hold|wrap\w*|acw|after (call|contact) work|work|working|acd|inbound)\b",
}
_EVENTS = {
    "logout": _STATES["away"],
    "login": r"\b(log(ged)? ?(in|on|into)|sign(ed)? ?(in|on))\b",
    "unpause": r"\b(unpause[d]?|resume[d]?|end (of )?(break|pause|lunch)"
    r"|(break|pause|lunch) end)\b",
    "pause": _STATES["off duty"],
    "on duty": _STATES["on duty"],
}
_QUEUE_IN_TEXT = r"(?i)\bqueue:\s*(.+)$"


def are_states(sample: Sample) -> bool:
    """Say whether the column of states holds any that an agent can be in.

    A roster may have a column "Status" of other things, such as "approved".
    """
    return bool(_meant(pl.Series(sample.get("state", []), dtype=pl.String), _EVENTS).count())


def has_time_off(cells: Sequence[str]) -> bool:
    """Say whether most cells are agents' states, with some on duty and some not."""
    meant = _meant(pl.Series(cells, dtype=pl.String), _STATES)
    return 2 * meant.count() > len(meant) and 0 < (meant == "on duty").sum() < meant.count()


def build_states(rows: Rows) -> Tables:
    """Build staffing from rows that each give an agent's state for a stretch of time.

    Breaks may lie within a stretch of being logged in.
    """
    state = _known(rows, _STATES, "on duty or off duty")
    rows.skip(state == "away", "logged out")
    table = starts(rows, lambda _, twice: twice & False)
    if "end" in rows.cells:
        rows.skip(names(rows, "end").is_null(), "not yet ended")
        rows.skip(names(rows, "end") == names(rows, "start"), "of no length")
        until = ends(rows, table["start"])
    else:
        until = table["start"] + lasting(require(rows, "duration_s", durations(rows, "duration_s")))
    rows.reject_overlong(until - table["start"], "Check its dates.")
    return _tables(rows, table.with_columns(event=state, until=until))


def build_logins(rows: Rows) -> Tables:
    """Build staffing from a row for each change: a login, a logout, or the start of a break or
    of work."""
    event = _known(rows, _EVENTS, "login, logout, pause or unpause").replace("on duty", "unpause")
    table = starts(rows, lambda _, twice: twice & False)
    if "queue" not in rows.cells:
        named = names(rows, "state").str.extract(_QUEUE_IN_TEXT)
        table = table.with_columns(queue=named if named.count() else pl.lit(ONLY_QUEUE))
    return _tables(rows, table.with_columns(event=event))


def _tables(rows: Rows, table: pl.DataFrame) -> Tables:
    agent = require(rows, "agent", names(rows, "agent"))
    events = table.rename({"start": "at"}).with_columns(agent=agent, from_roster=True)
    return tables_of(rows, in_order(rows, events))


def _known(rows: Rows, meanings: dict[str, str], choices: str) -> pl.Series:
    meant = _meant(require(rows, "state", names(rows, "state")), meanings)
    remedy = f"Translate it to {choices}, with values under [columns.staffing] in qed.toml."
    rows.reject_cells(meant.is_null(), "state", "is not a known state", remedy)
    return meant


def _meant(written: pl.Series, meanings: dict[str, str]) -> pl.Series:
    # Cisco's "Work Not Ready" is the wrap-up before a break.
    plain = written.str.replace(_QUEUE_IN_TEXT, "").str.replace(r"(?i)^work ?not ?ready$", "work")
    return meaning_of(plain, meanings)
