"""The audit and the plan, each as one Python call."""

import json
import os
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import polars as pl

from qedanalytics.core.errors import InputError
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
from qedanalytics.workflows.auditing import Audit, Sources, audit_logs
from qedanalytics.workflows.planning import plan_logs

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class AuditResult:
    """What an audit found, as described in docs/output.md. Print it for a summary.

    Args:
        audit: the finished audit. `run_audit` and the flow `staffing_audit` supply it.

    Example:
        >>> from qedanalytics import run_audit
        >>> result = run_audit("data/intervals.csv", config="data/qed.toml", last="2025-01-19")
        >>> result.intervals["queue"].unique().to_list()
        ['support']
        >>> result.flags.columns == result.extremes.columns
        True
    """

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
    def hours(self) -> pl.DataFrame:
        """A row for each queue, hour and service measure, with its band and flag."""
        return self._findings.hours

    @property
    def members(self) -> pl.DataFrame:
        """A row for each interval and each queue of a pool."""
        return self._findings.members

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
        """Return one of the report's charts as a plotly figure.

        Args:
            key: which chart, such as "max_queue". The error for an unknown key lists them all.
            queue: whose chart. It may be left out if there is only one queue.
        """
        return chart_figure(self._findings, key, queue)

    def write(self, out: str | os.PathLike[str]) -> list[Path]:
        """Write the tables and the report, and return their paths.

        Args:
            out: the folder for them, which is made if need be.
        """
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
    forecast: Source | None = None,
    **settings: Any,
) -> AuditResult:
    """Audit call-centre logs: flag the hours that left their bands, and judge the staffing.

    Input that cannot be used raises `InputError`.

    Args:
        logs: a file, folder or pattern, a pandas or polars frame, or a list of them.
        staffing: rosters, in the same forms.
        store: a store to use as a whole, after any logs have been added to it.
        out: a folder for the tables and the report. Without it nothing is written.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to audit; by default all.
        first: the first day to report, as a date or as "2025-03-04"; by default the log's first.
        last: the last day to report, in the same forms; by default the log's last.
        forecast: the centre's own forecast of those days, to be audited too.
        **settings: overrides of `config`, such as `alpha=0.001` or `target="90/15"`.

    Example:
        >>> from qedanalytics import run_audit
        >>> result = run_audit("data/intervals.csv", config="data/qed.toml", last="2025-01-19")
        >>> result.intervals["start"].dt.date().max()
        datetime.date(2025, 1, 19)
    """
    chosen = load_settings(None if config is None else Path(config), **settings)
    sources = Sources(_listed(logs), _listed(staffing), store, _names(queues))
    if out is not None:
        check_folder(Path(out), [*sources.logs, *sources.staffing, forecast])
    audit = audit_logs(sources, chosen, _as_day(first, "first"), _as_day(last, "last"), forecast)
    result = AuditResult(audit)
    if out is not None:
        result.write(out)
    return result


class PlanResult:
    """A plan, as described in docs/plan.md. Print it for a summary by day.

    Args:
        plans: the plan of each queue or pool. `run_plan` supplies them.
        files: the lines that say how the input files were read.

    Example:
        >>> from qedanalytics import run_plan
        >>> plan = run_plan("data/intervals.csv", config="data/qed.toml", days=2)
        >>> [path.name for path in plan.write("plan")]
        ['plan.csv', 'plan.parquet']
    """

    def __init__(self, plans: Sequence[QueuePlan], files: Sequence[str]) -> None:
        self._plans, self._files = plans, file_lines(files, "qed inspect has")

    @property
    def intervals(self) -> pl.DataFrame:
        """A row for each queue and open interval, with its agents and their predicted service."""
        return pl.concat(plan.intervals for plan in self._plans)

    def write(self, out: str | os.PathLike[str]) -> list[Path]:
        """Write `plan.csv` and `plan.parquet`, and return their paths.

        Args:
            out: the folder for them, which is made if need be.
        """
        return write_plan(self._plans, Path(out))

    def __repr__(self) -> str:
        return "\n".join([*self._files, *plan_lines(self._plans)])

    def _repr_html_(self) -> str:
        return plan_html(self._plans, self._files)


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
    """Plan the agents that each queue needs in the days to come.

    Input that cannot be used raises `InputError`.

    Args:
        logs: a file, folder or pattern, a pandas or polars frame, or a list of them.
        staffing: rosters, in the same forms.
        store: a store to use as a whole, after any logs have been added to it.
        out: a folder for `plan.csv` and `plan.parquet`. Without it nothing is written.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to plan; by default all.
        first: the first day to plan, as a date or as "2025-03-04"; by default just after the log.
        days: the number of days to plan.
        forecast: calls by interval, in place of our forecast and of `first` and `days`.
        volume: a what-if factor on the calls, such as 1.1 for 10% more.
        aht_s: a what-if AHT, in seconds.
        lines: a what-if number of lines, for calls in service and waiting together.
        pool: queues to plan as one team.
        **settings: overrides of `config`, such as `target="90/15"` or `shrinkage=0.3`.

    Example:
        >>> from qedanalytics import run_plan
        >>> plan = run_plan("data/intervals.csv", config="data/qed.toml", days=2, volume=1.1)
        >>> [str(day) for day in plan.intervals["start"].dt.date().unique().sort()]
        ['2025-02-17', '2025-02-18']
    """
    chosen = load_settings(None if config is None else Path(config), **settings)
    sources = Sources(_listed(logs), _listed(staffing), store, _names(queues))
    if out is not None:
        check_plan_folder(Path(out), [*sources.logs, *sources.staffing, forecast])
    what_if = WhatIf(_as_day(first, "first"), days, volume, aht_s, lines)
    result = PlanResult(*plan_logs(sources, chosen, what_if, _names(pool), forecast))
    if out is not None:
        result.write(out)
    return result


def _listed(given: object) -> list[Any]:
    """Text and frames are iterable too, but each is one item."""
    if isinstance(given, Sequence | Iterator | set) and not isinstance(given, str | bytes):
        return list(given)
    return [] if given is None else [given]


def _as_day(given: date | str | None, name: str) -> date | None:
    if isinstance(given, datetime):
        return given.date()
    try:
        return None if given is None else date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f'{name}: "{given}" is not a day. Write it as 2025-03-04.') from None


def _names(given: object) -> list[str]:
    return [str(name) for name in _listed(given)]
