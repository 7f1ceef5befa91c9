"""The manager's figures: service against target, and agent-hours short and spare."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.settings import Settings
from qedanalytics.core.target import Target
from qedanalytics.core.time_units import HOUR_S

_HOURS = pl.col("interval_s") / HOUR_S
_SPARE_HOURS = (pl.col("agents") - pl.col("required_agents")) * _HOURS


@dataclass(frozen=True)
class Staffing:
    """Of one queue or of several. What the log cannot tell is None.

    Hours short and spare are summed over the intervals with the verdict `under` and `over`.
    `target` is None where the queues differ in it, and a cost where one of them has no wage.
    """

    offered: int
    target: Target | None
    service_level: float | None
    service_calls: float
    predicted: bool
    inferred: bool
    required_hours: float | None
    staffed_hours: float | None
    short_hours: float | None
    spare_hours: float | None
    short_cost: float | None
    spare_cost: float | None

    @property
    def met(self) -> bool | None:
        """Judged as printed, to a tenth of a percent."""
        if self.service_level is None or self.target is None:
            return None
        return round(self.service_level, 3) >= self.target.share


def staffing_by_queue(findings: Findings) -> dict[str, Staffing]:
    return {
        name: _queue(intervals, findings.settings.for_queue(name))
        for (name,), intervals in findings.intervals.group_by("queue", maintain_order=True)
    }


def staffing_in_total(queues: Sequence[Staffing]) -> Staffing:
    judged = [queue for queue in queues if queue.short_hours is not None]
    priced = judged if all(queue.short_cost is not None for queue in judged) else []
    calls = sum(queue.service_calls for queue in queues)
    in_time = sum((queue.service_level or 0) * queue.service_calls for queue in queues)
    targets = {queue.target for queue in queues}
    return Staffing(
        offered=sum(queue.offered for queue in queues),
        target=targets.pop() if len(targets) == 1 else None,
        service_level=in_time / calls if calls else None,
        service_calls=calls,
        predicted=any(queue.predicted for queue in queues),
        inferred=any(queue.inferred for queue in queues),
        required_hours=_sum([queue.required_hours for queue in judged or queues]),
        staffed_hours=_sum([queue.staffed_hours for queue in judged]),
        short_hours=_sum([queue.short_hours for queue in judged]),
        spare_hours=_sum([queue.spare_hours for queue in judged]),
        short_cost=_sum([queue.short_cost for queue in priced]),
        spare_cost=_sum([queue.spare_cost for queue in priced]),
    )


def _sum(values: list[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _queue(intervals: pl.DataFrame, settings: Settings) -> Staffing:
    judged = intervals.drop_nulls("verdict")
    staffed = short = spare = short_cost = spare_cost = None
    if judged.height:
        staffed, short, spare = judged.select(
            staffed=(pl.col("agents") * _HOURS).sum(),
            short=_SPARE_HOURS.filter(pl.col("verdict") == "under").abs().sum(),
            spare=_SPARE_HOURS.filter(pl.col("verdict") == "over").sum(),
        ).row(0)
        if settings.wage:
            short_cost, spare_cost = short * settings.wage, spare * settings.wage
    needed = judged if judged.height else intervals
    required = needed.select((pl.col("required_agents") * _HOURS).sum()).item()
    level, calls, predicted = _service(intervals, settings)
    return Staffing(
        offered=int(intervals["offered"].sum()),
        target=settings.target,
        service_level=level,
        service_calls=calls,
        predicted=predicted,
        inferred=bool(judged["agents_inferred"].any()),
        required_hours=required or None,
        staffed_hours=staffed,
        short_hours=short,
        spare_hours=spare,
        short_cost=short_cost,
        spare_cost=spare_cost,
    )


def _service(intervals: pl.DataFrame, settings: Settings) -> tuple[float | None, float, bool]:
    """The level, the calls it is a share of, and whether the model stood in for the log at all."""
    offered = pl.col("offered")
    counted = {
        "offered": offered,
        "answered": pl.col("answered"),
        "offered-less-short": offered - pl.col("short_abandoned"),
    }[settings.service_level]
    same_threshold = (
        pl.col("target_s").fill_null(settings.target.seconds) == settings.target.seconds
    )
    logged = pl.when(same_threshold & (counted > 0)).then(pl.col("answered_in_target") / counted)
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
