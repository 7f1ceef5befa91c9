"""Scoring one day of one queue by the weeks before it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl

from qedanalytics._settings import Settings
from qedanalytics._tables import QueueLog
from qedanalytics.audit import QueueAudit, audit_queue
from qedanalytics.estimate import fit_queue
from qedanalytics.nightly._gaps import find_gaps, on_day, window_start
from qedanalytics.store import Pool, Store

# Runs `audit_day` for each queue, and gives back the error in place of an audit that failed.
AuditQueues = Callable[
    [Path, Sequence[str | Pool], Settings, date], Sequence[QueueAudit | BaseException | None]
]

_TIME = pl.nth(0)
_NO_HISTORY = "There is no earlier day to learn from, so the model was fitted to this day itself."


def audit_day(store: Path, queue: str | Pool, settings: Settings, day: date) -> QueueAudit | None:
    """None if the queue has no rows that day. What its export lacks is not scored as a lull."""
    log = Store(store).read(queue, settings, first=window_start(day, settings), last=day)
    own = settings.for_queue(log.name)
    for gap in find_gaps(log, day, own):
        log = _only(log, ~_TIME.is_between(gap.start, gap.end, "left"))
    if on_day(log, day).is_empty():
        return None
    history = _only(log, _TIME.dt.date() < day)
    fit = None if history.intervals.is_empty() else fit_queue(history, own)
    if fit is None:
        log = replace(log, notes=(*log.notes, _NO_HISTORY))
        fit = fit_queue(log, own)
    return audit_queue(log, fit, own).since(day)


def _only(log: QueueLog, kept: pl.Expr) -> QueueLog:
    def part(table: pl.DataFrame | None) -> pl.DataFrame | None:
        return None if table is None or (rows := table.filter(kept)).is_empty() else rows

    intervals = log.intervals.filter(kept)
    return replace(log, intervals=intervals, calls=part(log.calls), detail=part(log.detail))
