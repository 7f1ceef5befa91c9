"""The audit as one Python call."""

import json
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import polars as pl

from qedanalytics.core.progress import Progress, silent
from qedanalytics.ingest import Source
from qedanalytics.report import chart_figure, check_folder, fit_json, summary_html, summary_lines
from qedanalytics.workflows.arguments import Logs, Place, as_day, listed, names, settings_of
from qedanalytics.workflows.auditing import Audit, Sources, audit_logs

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class AuditResult:
    """What an audit found, as described in docs/reference/output.md. Print it for a summary.

    Args:
        audit: the finished audit. `run_audit` and the flow `staffing_audit` supply it.

    Examples:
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

    def write(self, out: Place) -> list[Path]:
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
    logs: Logs = None,
    *,
    staffing: Logs = None,
    store: Place | None = None,
    out: Place | None = None,
    config: Place | None = None,
    queues: str | Sequence[str] | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    forecast: Source | None = None,
    progress: Progress = silent,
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
        progress: called with a few words as each step begins.
        **settings: overrides of `config`, such as `alpha=0.001` or `target="90/15"`.

    Examples:
        >>> from qedanalytics import run_audit
        >>> result = run_audit("data/intervals.csv", config="data/qed.toml", last="2025-01-19")
        >>> result.intervals["start"].dt.date().max()
        datetime.date(2025, 1, 19)
    """
    chosen = settings_of(config, settings)
    sources = Sources(listed(logs), listed(staffing), store, names(queues))
    if out is not None:
        check_folder(Path(out), [*sources.logs, *sources.staffing, forecast])
    period = as_day(first, "first"), as_day(last, "last")
    result = AuditResult(audit_logs(sources, chosen, *period, forecast, progress))
    if out is not None:
        progress("Writing the report")
        result.write(out)
    return result
