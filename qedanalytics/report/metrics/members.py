"""The figures of each queue within a pool."""

from typing import NamedTuple

import polars as pl

from qedanalytics.audit import Findings
from qedanalytics.core.target import Target


class MemberTotals(NamedTuple):
    """One queue of a pool, over the whole period. What its log lacks is None."""

    name: str
    offered: int
    service_level: float | None
    target: Target
    abandoned: float | None  # as a share
    asa_s: float | None
    aht_s: float | None

    @property
    def met(self) -> bool | None:
        """Whether it met its target, judged as printed."""
        level = self.service_level
        return None if level is None else round(level, 3) >= self.target.share


def member_totals(findings: Findings, pool: str) -> list[MemberTotals]:
    """Total each of a pool's queues, the busiest first. A queue on its own has none."""
    members = findings.of_queue("members", pool)
    if members.is_empty():
        return []
    settings = findings.settings.for_queue(pool)
    seconds = findings.of_queue("intervals", pool)["target_s"].drop_nulls()
    base = "answered" if settings.service_level == "answered" else "offered"

    def mean(total: pl.Expr, calls: str) -> pl.Expr:
        return (total.sum() / pl.col(calls).filter(total.is_not_null()).sum()).fill_nan(None)

    rows = members.group_by("member").agg(
        pl.sum("offered"),
        pl.when((seconds == settings.target.seconds).all()).then(
            mean(pl.col("answered_in_target"), base)
        ),
        mean(pl.col("abandoned"), "offered"),
        *(mean(pl.col(time) * pl.col("answered"), "answered") for time in ("asa_s", "aht_s")),
    )
    return [
        MemberTotals(name, offered, level, settings.target, *rest)
        for name, offered, level, *rest in rows.sort(-pl.col("offered"), "member").iter_rows()
    ]
