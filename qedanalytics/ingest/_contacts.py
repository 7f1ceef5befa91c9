"""Amazon Connect contact records."""

import polars as pl

from qedanalytics.ingest._call_table import call_table, implied_outcomes
from qedanalytics.ingest._rows import Rows
from qedanalytics.ingest._times import moments
from qedanalytics.ingest._values import blanked, names, queues


def build_contacts(rows: Rows) -> pl.DataFrame:
    rows.skip(names(rows, "channel").str.to_uppercase() != "VOICE", "not a voice contact")
    rows.skip(names(rows, "arrived_at").is_null(), "never joined a queue")
    contact = names(rows, "contact")
    # Connect sends a record again when it is updated.
    rows.skip(contact.is_not_null() & ~contact.is_last_distinct(), "a later record of the contact")
    queue = queues(rows)
    arrived = _in_utc(rows, "arrived_at")
    answered, wrapped_up, dequeued, hung_up = (
        _in_utc(rows, column) if column in rows.cells else arrived.clear(len(arrived))
        for column in ("answered_at", "ended_at", "dequeued_at", "disconnected_at")
    )
    ended = wrapped_up.zip_with(answered.is_not_null(), dequeued).fill_null(hung_up)
    sent_on = names(rows, "next_contact").is_not_null()
    sent_on |= names(rows, "reason").eq_missing("CONTACT_FLOW_DISCONNECT")
    outcome = blanked(implied_outcomes(answered), sent_on & answered.is_null())
    agent = blanked(names(rows, "agent"), answered.is_null())
    return call_table(rows, arrived, queue, answered, ended, agent, outcome.fill_null("diverted"))


def _in_utc(rows: Rows, column: str) -> pl.Series:
    """The times are UTC even where an export has dropped the Z."""
    cells = rows.cells[column]
    if not getattr(cells.dtype, "time_zone", None):
        bare = r"^(.*\d:\d\d:\d\d(?:\.\d+)?)\s*$"
        rows.cells[column] = cells.cast(pl.String).str.replace(bare, "${1}Z")
    return moments(rows, column, lambda _, twice: twice & False)
