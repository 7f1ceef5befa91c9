"""The audit and the plan, each as one Python call."""

import json
import os
from collections.abc import Sequence
from datetime import date
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import polars as pl

from qedanalytics.core.keywords import as_day, listed
from qedanalytics.core.settings import load_settings
from qedanalytics.ingest import Source
from qedanalytics.planning import QueuePlan, WhatIf
from qedanalytics.report import (
    chart_figure,
    check_folder,
    check_plan_folder,
    file_lines,
    fit_json,
    plan_html,
    plan_lines,
    summary_html,
    summary_lines,
    write_plan,
)
from qedanalytics.workflows.auditing import Audit, audit_logs
from qedanalytics.workflows.planning import plan_logs

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class AuditResult:
    """What an audit found, as described in docs/output.md. Print it for a summary."""

    def __init__(self, audit: Audit) -> None:
        self._audit = audit
        self._findings = audit.findings

    @property
    def intervals(self) -> pl.DataFrame:
        """A row for each queue and interval, with predicted service and the staffing verdict."""
        return self._findings.intervals

    @property
    def extremes(self) -> pl.DataFrame:
        """A row for each queue, hour and measure, with its band, scores and flag."""
        return self._findings.extremes

    @property
    def flags(self) -> pl.DataFrame:
        """The flagged rows of `extremes`."""
        return self._findings.flags

    @property
    def incidents(self) -> pl.DataFrame:
        """A row for each run of flagged hours, the worst first."""
        return self._findings.incidents

    @property
    def unusual_days(self) -> pl.DataFrame:
        """The days whose total of calls was far from normal."""
        return self._findings.unusual_days

    @property
    def plan(self) -> pl.DataFrame:
        """The agents that each queue needs, by interval, in the seven days after the log."""
        return self._findings.plan

    @property
    def fit(self) -> dict[str, Any]:
        """The content of `fit.json`."""
        return cast(dict[str, Any], json.loads(fit_json(self._findings)))

    def chart(self, key: str, queue: str | None = None) -> "Figure":
        """One of the report's charts, such as "max_queue". An unknown key lists those there are.

        `queue` may be left out if there is only one.
        """
        return chart_figure(self._findings, key, queue)

    def write(self, out: str | os.PathLike[str]) -> list[Path]:
        """Write the tables and the report into the folder `out`, and return their paths."""
        return self._audit.write(Path(out))

    def __repr__(self) -> str:
        return "\n".join(summary_lines(self._findings))

    def _repr_html_(self) -> str:
        return summary_html(self._findings)


def run_audit(
    logs: Source | Sequence[Source] | None = None,
    *,
    staffing: Source | Sequence[Source] | None = None,
    store: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | None = None,
    queues: str | Sequence[str] | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    **settings: Any,
) -> AuditResult:
    """Audit call-centre logs. Input that cannot be used raises `InputError`.

    Args:
        logs: a file, folder or pattern, a pandas or polars frame, or a list of them.
        staffing: rosters, in the same forms.
        store: a store to audit as a whole, after any logs have been added to it.
        out: a folder for the tables and the report. Without it they are not written.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to audit; by default all.
        first, last: the first and last day to report, as dates or as "2025-03-04".
        **settings: overrides of `config`, such as `alpha=0.001` or `target="90/15"`.
    """
    chosen = load_settings(None if config is None else Path(config), **settings)
    sources, rosters = listed(logs), listed(staffing)
    if out is not None:
        check_folder(Path(out), [*sources, *rosters])
    audit = audit_logs(
        sources,
        chosen,
        staffing=rosters,
        store=store,
        queues=[str(name) for name in listed(queues)],
        first=as_day(first, "first"),
        last=as_day(last, "last"),
    )
    result = AuditResult(audit)
    if out is not None:
        result.write(out)
    return result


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
