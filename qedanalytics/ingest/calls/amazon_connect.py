"""Amazon Connect contact records."""

import polars as pl

from qedanalytics.ingest.base.layout import Layout
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_table import call_table, digests, outcome_of
from qedanalytics.ingest.cells.columns import names, queues
from qedanalytics.ingest.cells.timestamps import as_utc, moments

_FIELDS = {
    "arrived_at": ("Queue.EnqueueTimestamp", "enqueue_timestamp"),
    "queue": ("Queue.Name",),
    "answered_at": ("Agent.ConnectedToAgentTimestamp",),
    "ended_at": ("Agent.AfterContactWorkEndTimestamp", "after_contact_work_end_timestamp"),
    "dequeued_at": ("Queue.DequeueTimestamp", "dequeue_timestamp"),
    "disconnected_at": ("DisconnectTimestamp",),
    "updated_at": ("LastUpdateTimestamp",),
    "agent": ("Agent.Username", "Agent.ARN"),
    "channel": (),
    "call_id": ("ContactId",),
    "next_contact": ("NextContactId",),
    "reason": ("DisconnectReason",),
    "direction": ("InitiationMethod",),
}
_TIMES = [column for column in _FIELDS if column.endswith("_at")]


def _build(rows: Rows) -> pl.DataFrame:
    method = names(rows, "direction").str.to_uppercase()
    rows.skip(names(rows, "channel").str.to_uppercase() != "VOICE", "not a voice contact")
    rows.skip(method.str.contains("OUTBOUND|MONITOR"), "not an incoming call")
    rows.skip(names(rows, "arrived_at").is_null(), "never joined a queue")
    if not rows.kept.any():
        return pl.DataFrame()
    times = [_in_utc(rows, column) for column in _TIMES if column in rows.cells]
    contacts = pl.DataFrame(times).with_columns(
        queue=queues(rows),
        agent=names(rows, "agent"),
        call_id=digests(names(rows, "call_id")),
        is_callback=method.eq_missing("CALLBACK"),
        sent_on=names(rows, "next_contact").is_not_null()
        | names(rows, "reason").eq_missing("CONTACT_FLOW_DISCONNECT"),
    )
    never = pl.when(False).then("arrived_at")
    contacts = contacts.with_columns(never.alias(each) for each in _TIMES if each not in contacts)
    # Connect sends a record again whenever it is updated, and not always in order.
    version = pl.col("updated_at").fill_null(pl.col("arrived_at")).rank("ordinal").over("call_id")
    outdated = pl.col("call_id").is_not_null() & (version < version.max().over("call_id"))
    rows.skip(contacts.select(outdated).to_series(), "a later record of the contact")
    answered, is_callback = pl.col("answered_at").is_not_null(), pl.col("is_callback")
    rows.skip(contacts.select(is_callback & ~answered).to_series(), "a callback that failed")
    # The agent of a callback is at work from when it leaves the queue, since the agent dials.
    dialled = pl.coalesce("dequeued_at", "answered_at")
    outcome = outcome_of(answered, pl.col("sent_on"))
    calls = contacts.select(
        "queue",
        "call_id",
        "updated_at",
        arrived_at=pl.when(is_callback).then(dialled).otherwise("arrived_at"),
        answered_at=pl.when(is_callback).then(dialled).otherwise("answered_at"),
        ended_at=pl.when(answered)
        .then("ended_at")
        .otherwise("dequeued_at")
        .fill_null(pl.col("disconnected_at")),
        agent=pl.when(answered).then("agent"),
        outcome=pl.when(is_callback).then(pl.lit("callback")).otherwise(outcome),
    )
    return call_table(rows, calls)


def _in_utc(rows: Rows, column: str) -> pl.Series:
    as_utc(rows, column)
    return moments(rows, column, lambda _, twice: twice & False).alias(column)


CONTACT_RECORDS = Layout(
    "Amazon Connect contact records",
    "calls",
    _build,
    required=("arrived_at", "queue"),
    optional=tuple(_FIELDS)[2:],
    aliases=_FIELDS,
    marks=("Queue.EnqueueTimestamp", "LastUpdateTimestamp", *_FIELDS["answered_at"]),
    # In a few minutes' records, none may have joined a queue.
    instead=dict.fromkeys(("arrived_at", "queue"), ("call_id updated_at direction",)),
)
