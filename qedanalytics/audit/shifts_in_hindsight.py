"""Which queues, and which of their weeks, are tried with better shifts."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import polars as pl

from qedanalytics.audit.queue_audit import QueueAudit
from qedanalytics.core.frames import weeks_in
from qedanalytics.core.service_level import logged_service_level
from qedanalytics.core.settings import Settings
from qedanalytics.scheduling import BetterShifts, better_shifts

# Each queue takes some tenths of a second.
_MOST_QUEUES, _LEAST_SHARE = 2, 0.1
# One roster is no fair rival over more weeks, and over fewer the pattern is the days' own calls.
_LEAST_WEEKS, _MOST_WEEKS = 3, 8
_DAY = pl.col("start").dt.date()


def shifts_in_hindsight(
    audits: Sequence[QueueAudit], settings: Settings
) -> Iterator[tuple[str, BetterShifts]]:
    """Try the busiest queues, each on its last weeks since any lasting change."""
    calls = {audit.name: int(audit.intervals["offered"].sum()) for audit in audits}
    for audit in sorted(audits, key=lambda audit: -calls[audit.name])[:_MOST_QUEUES]:
        if audit.model is None or calls[audit.name] < _LEAST_SHARE * sum(calls.values()):
            continue
        own, days = settings.for_queue(audit.name), audit.intervals["start"].dt.date()
        changes = (date.fromisoformat(change["day"]) for change in audit.fit["changes"])
        first = max(days[0], days[-1] - timedelta(7 * _MOST_WEEKS - 1), *changes)
        rows = (
            audit.intervals.select(
                *("interval_s", "offered", "verdict"),
                usual="offered_usual",
                agents="judged_agents",
                achieved=pl.coalesce(logged_service_level(own), "service_level"),
            )
            .hstack(audit.load)
            .filter(first <= _DAY, pl.col("usual") > 0, pl.col("verdict").is_not_null())
        )
        weeks = weeks_in(rows["start"].dt.date())
        if weeks < _LEAST_WEEKS or not rows.filter(pl.col("offered") > 0)["achieved"].count():
            continue
        if found := better_shifts(rows, audit.model, own):
            yield audit.name, found
