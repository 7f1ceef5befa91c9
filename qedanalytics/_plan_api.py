"""A plan as one Python call."""

import os
from collections.abc import Sequence
from datetime import date
from html import escape
from pathlib import Path
from typing import Any

import polars as pl

from qedanalytics._keywords import as_day, listed
from qedanalytics._planning import plan_logs
from qedanalytics._settings import load_settings
from qedanalytics.audit import QueuePlan, WhatIf
from qedanalytics.ingest import Source
from qedanalytics.report import check_plan_folder, file_lines, plan_html, plan_lines, write_plan


class PlanResult:
    """A plan, as described in docs/plan.md. Print it for a summary by day."""

    def __init__(self, plans: Sequence[QueuePlan], files: Sequence[str]) -> None:
        self._plans, self._files = plans, file_lines(files, "qed inspect has")

    @property
    def intervals(self) -> pl.DataFrame:
        """A row for each queue and open interval, with its agents and their predicted service."""
        return pl.concat(plan.intervals for plan in self._plans)

    def write(self, out: str | os.PathLike[str]) -> list[Path]:
        """Write `plan.csv` and `plan.parquet` into the folder `out`, and return their paths."""
        return write_plan(self._plans, Path(out))

    def __repr__(self) -> str:
        return "\n".join([*self._files, *plan_lines(self._plans)])

    def _repr_html_(self) -> str:
        return "".join(f"<p>{escape(line)}</p>" for line in self._files) + plan_html(self._plans)


def run_plan(
    logs: Source | Sequence[Source] | None = None,
    *,
    staffing: Source | Sequence[Source] | None = None,
    store: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | None = None,
    queues: str | Sequence[str] | None = None,
    first: date | str | None = None,
    days: int = 7,
    forecast: Source | None = None,
    volume: float = 1.0,
    aht_s: float | None = None,
    lines: int | None = None,
    pool: Sequence[str] = (),
    **settings: Any,
) -> PlanResult:
    """Plan the agents for coming days. Arguments up to `queues` are as for `run_audit`.

    Args:
        first, days: the days to plan; by default the week after the log.
        forecast: calls by interval, in place of the fitted calendar and of `first` and `days`.
        volume, aht_s, lines: what-ifs: a factor on the calls, a handle time, a number of lines.
        pool: queues to plan as one team.
        **settings: overrides of `config`, such as `target="90/15"` or `shrinkage=0.3`.
    """
    chosen = load_settings(None if config is None else Path(config), **settings)
    sources, rosters = listed(logs), listed(staffing)
    if out is not None:
        check_plan_folder(Path(out), [*sources, *rosters, forecast])
    plans, files = plan_logs(
        sources,
        chosen,
        WhatIf(as_day(first, "first"), days, volume, aht_s, lines),
        staffing=rosters,
        store=store,
        queues=[str(name) for name in listed(queues)],
        pool=[str(name) for name in listed(pool)],
        forecast=forecast,
    )
    result = PlanResult(plans, files)
    if out is not None:
        result.write(out)
    return result
