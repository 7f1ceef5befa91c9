"""The manager's figures: service against target, and agent-hours short and spare."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.frames import queue_places
from qedanalytics.core.service_level import counted_calls, logged_service_level
from qedanalytics.core.settings import Settings
from qedanalytics.core.target import Target
from qedanalytics.core.time_units import HOUR_S

_HOURS = pl.col("interval_s") / HOUR_S
_SPARE_HOURS = (pl.col("judged_agents") - pl.col("required_agents")) * _HOURS


@dataclass(frozen=True)
class StaffingTotals:
    """The service and agent-hours of one queue or of several. What the log cannot tell is None.

    Hours short and spare are summed over the intervals with the verdict `under` and `over`.
    `target` is None where the queues differ in it, and a cost where one of them has no wage.
    `unworked_hours` were logged, but by the waits never reached the queue.
    """

    offered: int
    target: Target | None
    service_level: float | None
    service_calls: float
    predicted: bool
    inferred: bool
    implied: bool
    required_hours: float | None
    staffed_hours: float | None = None
    unworked_hours: float | None = None
    short_hours: float | None = None
    spare_hours: float | None = None
    short_cost: float | None = None
    spare_cost: float | None = None

    @property
    def met(self) -> bool | None:
        """Whether the service level met the target, judged as printed, to a tenth of a percent."""
        if self.service_level is None or self.target is None:
            return None
        return round(self.service_level, 3) >= self.target.share


def staffing_by_queue(findings: Findings) -> dict[str, StaffingTotals]:
    """Total each queue's service and agent-hours."""
    return {
        name: _queue(findings.intervals[rows], findings.settings.for_queue(name))
        for name, rows in queue_places(findings.intervals).items()
    }


def staffing_in_total(queues: Collection[StaffingTotals]) -> StaffingTotals:
    """Add up the totals of several queues, with the service level weighted by their calls."""
    judged = [queue for queue in queues if queue.short_hours is not None]
    priced = judged if all(queue.short_cost is not None for queue in judged) else []
    calls = sum(queue.service_calls for queue in queues)
    in_time = sum((queue.service_level or 0) * queue.service_calls for queue in queues)
    targets = {queue.target for queue in queues}
    return StaffingTotals(
        offered=sum(queue.offered for queue in queues),
        target=targets.pop() if len(targets) == 1 else None,
        service_level=in_time / calls if calls else None,
        service_calls=calls,
        predicted=any(queue.predicted for queue in queues),
        inferred=any(queue.inferred for queue in queues),
        implied=any(queue.implied for queue in queues),
        required_hours=_sum(judged or queues, "required_hours"),
        **{
            name: _sum(judged, name)
            for name in ("staffed_hours", "unworked_hours", "short_hours", "spare_hours")
        },
        **{name: _sum(priced, name) for name in ("short_cost", "spare_cost")},
    )


def _sum(queues: Iterable[StaffingTotals], name: str) -> float | None:
    known = [value for queue in queues if (value := getattr(queue, name)) is not None]
    return sum(known) if known else None


def _queue(intervals: pl.DataFrame, settings: Settings) -> StaffingTotals:
    judged = intervals.drop_nulls("verdict")
    needed = judged if judged.height else intervals
    required = needed.select((pl.col("required_agents") * _HOURS).sum()).item()
    level, calls, predicted = _service(intervals, settings)
    totals = StaffingTotals(
        offered=int(intervals["offered"].sum()),
        target=settings.target,
        service_level=level,
        service_calls=calls,
        predicted=predicted,
        inferred=bool(judged["agents_inferred"].any()),
        implied=bool(judged["verdict_implied"].any()),
        required_hours=required or None,
    )
    if judged.is_empty():
        return totals
    unworked = (pl.col("agents") - pl.col("working_agents")) * _HOURS
    unworked = unworked.filter(~pl.col("agents_inferred"))
    hours = judged.select(
        staffed_hours=(pl.coalesce("agents", "judged_agents") * _HOURS).sum(),
        unworked_hours=pl.when(unworked.count() > 0).then(unworked.sum().clip(0)),
        short_hours=_SPARE_HOURS.filter(pl.col("verdict") == "under").abs().sum(),
        spare_hours=_SPARE_HOURS.filter(pl.col("verdict") == "over").sum(),
    ).row(0, named=True)
    if wage := settings.wage:
        hours.update(short_cost=hours["short_hours"] * wage, spare_cost=hours["spare_hours"] * wage)
    return replace(totals, **hours)


def _service(intervals: pl.DataFrame, settings: Settings) -> tuple[float | None, float, bool]:
    """The level, the calls it is a share of, and whether the model stood in for the log at all."""
    offered, counted, logged = (
        pl.col("offered"),
        counted_calls(settings),
        logged_service_level(settings),
    )
    rows = (
        intervals.select(
            calls=pl.coalesce(counted, offered),
            level=pl.coalesce(logged, "service_level"),
            predicted=logged.is_null(),
        )
        .filter(pl.col("calls") > 0)
        .drop_nulls()
    )
    if rows.is_empty():
        return None, 0.0, False
    calls = float(rows["calls"].sum())
    return float((rows["level"] * rows["calls"]).sum()) / calls, calls, rows["predicted"].any()
