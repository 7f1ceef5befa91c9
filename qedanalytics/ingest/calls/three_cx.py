"""3CX call logs, which have a row for each leg of a call."""

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.core.words import counted
from qedanalytics.ingest.base.layout import Layout
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_table import (
    after_the_step_back,
    call_table,
    digests,
    outcome_of,
)
from qedanalytics.ingest.calls.outcomes import NEVER_QUEUED, OUT_OF_HOURS
from qedanalytics.ingest.cells.columns import durations, names, require
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.timestamps import moments

_EXTENSION = r"\(\d{1,6}\)$"
_MENU = r"(?i)\b(ivr|menu|receptionist|welcome|greeting|out of office)\b"
_VOICEMAIL = r"(?i)\b(voice ?mail|vmail|voice agent)\b"
_GROUP = r"(?i)\b(queue|ring ?group)\b"
_CLOSED = "(?i)out of office"
_STATUSES = ("answered", "unanswered", "waiting")
_TO, _TALK = pl.col("destination"), pl.col("talk")


def _legs(rows: Rows) -> pl.DataFrame:
    began = moments(rows, "arrived_at", after_the_step_back(rows, names(rows, "queue")))
    ring, talk = (lasting(durations(rows, column).fill_null(0)) for column in ("ring_s", "talk_s"))
    texts = {column: names(rows, column) for column in ("caller", "destination", "details")}
    lower = {column: names(rows, column).str.to_lowercase() for column in ("direction", "status")}
    unknown = lower["status"].filter(rows.kept & ~lower["status"].is_in(_STATUSES))
    if len(unknown):
        rows.warn(
            f'"{rows.titles["status"]}" has an unknown word, such as "{unknown[0][:60]}", on '
            f"{counted(len(unknown), 'row')}. Translate it with values in qed.toml: status is "
            f"{', '.join(_STATUSES)}."
        )
    legs = pl.DataFrame({"began": began, "ring": ring, "talk": talk, **texts, **lower})
    return legs.with_row_index("row")


def _skip(rows: Rows, legs: pl.DataFrame, where: pl.Expr, reason: str) -> None:
    rows.skip(legs.select(where).to_series(), reason)


def _build_v20(rows: Rows) -> pl.DataFrame:
    """The queue's leg gives the wait, and the next leg that an agent answered the handle time."""
    legs = _legs(rows).with_columns(
        call_id=digests(require(rows, "call_id", names(rows, "call_id")))
    )
    require(rows, "arrived_at", legs["began"])
    queued = pl.col("direction") == "inbound queue"
    closed = (pl.col("details").str.contains(_CLOSED) | _TO.str.contains(_CLOSED)).fill_null(False)
    waiting = queued & (pl.col("status") != "unanswered")
    _skip(rows, legs, ~pl.col("direction").str.starts_with("inbound"), "not an incoming call")
    _skip(rows, legs, (closed.any() & ~(waiting & ~closed).any()).over("call_id"), OUT_OF_HOURS)
    _skip(rows, legs, ~queued.any().over("call_id"), NEVER_QUEUED)
    nameless = legs.select(queued & _TO.is_null()).to_series()
    rows.reject_cells(nameless, "destination", "is empty", "Name the queue on every row.")
    ordered = legs.filter(rows.kept).sort("call_id", "began", ~queued, -pl.col("row").cast(int))
    stays = ordered.with_columns(stay=pl.when(queued).then("row").forward_fill().over("call_id"))
    machine = _TO.str.contains(_MENU) | _TO.str.contains(_VOICEMAIL)
    picked_up = ~queued & (pl.col("status") == "answered")
    by_agent = picked_up & ~machine
    calls = (
        stays.drop_nulls("stay")
        .with_columns(goes_on=pl.col("stay") != pl.col("stay").last().over("call_id"))
        .group_by(row="stay")
        .agg(
            pl.first("call_id"),
            arrived_at=pl.first("began"),
            queue=_TO.first(),
            left=(pl.col("began") + pl.col("ring") + _TALK).first(),
            agent=_TO.filter(by_agent).first(),
            talk=_TALK.filter(by_agent).first(),
            taken=waiting.first() & by_agent.any(),
            sent_on=picked_up.any() | pl.first("goes_on") | waiting.first(),
        )
    )
    return _table(rows, legs, calls)


def _build_2021(rows: Rows) -> pl.DataFrame:
    """A row with no time continues the call above. A caller with an extension is one of ours."""
    legs = _legs(rows)
    legs = legs.with_columns(call=pl.when(pl.col("began").is_not_null()).then("row").forward_fill())
    _skip(rows, legs, pl.col("call").is_null(), "of a call that began before the log")
    ours = pl.col("caller").str.contains(_EXTENSION).first().over("call")
    _skip(rows, legs, ours, "not an incoming call")
    menu, mailbox = _TO.str.contains(_MENU), _TO.str.contains(_VOICEMAIL)
    _skip(rows, legs, menu.all().over("call"), NEVER_QUEUED)
    # A queue answers a call itself, and is replaced by the agent who takes it.
    replaced = pl.col("details").str.contains("(?i)^replaced by").any().over("destination")
    machine = menu | mailbox | _TO.str.contains(_GROUP) | replaced
    length, answered = pl.col("ring") + _TALK, pl.col("status") == "answered"
    by_agent = pl.col("by_agent")
    before = by_agent.cum_sum() == 0
    calls = (
        legs.with_columns(by_agent=(answered & ~machine & (pl.duration() < _TALK)).fill_null(False))
        .filter(rows.kept)
        .group_by(row="call")
        .agg(
            arrived_at=pl.first("began") + length.filter(before & menu).sum(),
            left=pl.first("began")
            + length.filter(before & ~mailbox).sum()
            + pl.col("ring").filter(by_agent).head(1).sum(),
            agent=_TO.filter(by_agent).first(),
            talk=_TALK.filter(by_agent).sum(),
            taken=by_agent.any(),
            sent_on=mailbox.any(),
        )
    )
    return _table(rows, legs, calls.with_columns(queue=pl.lit(ONLY_QUEUE)))


def _table(rows: Rows, legs: pl.DataFrame, calls: pl.DataFrame) -> pl.DataFrame:
    """Give the calls their times and outcomes, and check each on the row of its first leg."""
    taken, left = pl.col("taken"), pl.col("left")
    calls = calls.with_columns(
        answered_at=pl.when(taken).then(left),
        ended_at=pl.when(taken).then(left + _TALK).otherwise(left),
        agent=pl.when(taken).then("agent"),
        outcome=outcome_of(taken, pl.col("sent_on")),
    ).drop("taken", "left", "talk", "sent_on")
    on_the_rows = legs.select("row").join(calls, "row", "left", maintain_order="left")
    return call_table(rows, on_the_rows.drop("row"))


def _refuse_inbound_report(rows: Rows) -> pl.DataFrame:
    raise InputError(
        f"{rows.name}: this is 3CX's report of inbound calls, in which a menu counts as an answer "
        "and nothing joins the legs of a call. Export the Call Log report instead."
    )


def _refuse_cut_down_log(rows: Rows) -> pl.DataFrame:
    raise InputError(
        f"{rows.name}: this is a 3CX call log without the columns that join the legs of a call and "
        "tell incoming from outgoing. Export it with To and Status, and with Call ID and Direction "
        "or Caller ID."
    )


_REQUIRED = ("arrived_at", "ring_s", "talk_s")
_LEG = ("destination", "status")
_TITLES = {
    "arrived_at": ("Call Time",),
    "caller": ("Caller ID",),
    "destination": ("To",),
    "ring_s": ("Ringing",),
    "talk_s": ("Talking",),
    "details": ("Call Activity Details", "Reason"),
}
THREE_CX = tuple(
    Layout(name, "calls", build, (*_REQUIRED, *more), ("details",), _TITLES, marks=marks)
    for name, build, more, marks in (
        ("3CX call log", _build_v20, (*_LEG, "call_id", "direction"), ("Talking",)),
        ("3CX inbound calls", _refuse_inbound_report, _LEG, ("Trunk number",)),
        ("3CX 2021 call log", _build_2021, (*_LEG, "caller"), ("Talking",)),
        ("3CX call log, cut down", _refuse_cut_down_log, (), ("Talking",)),
    )
)
