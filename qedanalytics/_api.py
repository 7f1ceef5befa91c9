"""The audit as one Python call."""

import json
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import polars as pl

from qedanalytics._keywords import as_day, listed
from qedanalytics._pipeline import Audit, audit_logs
from qedanalytics._settings import load_settings
from qedanalytics.ingest import Source
from qedanalytics.report import chart_figure, check_folder, fit_json, summary_html, summary_lines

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
