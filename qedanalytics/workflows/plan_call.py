"""The plan as one Python call."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from qedanalytics.core.progress import Progress, silent
from qedanalytics.ingest import Source
from qedanalytics.planning import WhatIf
from qedanalytics.report import Outlook, check_plan_folder, file_lines, plan_outlook, write_plan
from qedanalytics.workflows.arguments import Logs, Place, as_day, listed, names, settings_of
from qedanalytics.workflows.auditing import Sources
from qedanalytics.workflows.planning import plan_logs


class PlanResult:
    """A plan, as described in docs/reference/plan.md. Print it for a summary by day.

    Args:
        outlook: the plans, laid out. `run_plan` supplies it.

    Examples:
        >>> from qedanalytics import run_plan
        >>> plan = run_plan("data/intervals.csv", config="data/qed.toml", days=2)
        >>> [path.name for path in plan.write("plan")]
        ['plan.csv', 'plan.parquet', 'plan.xlsx', 'plan.html']
    """

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook

    @property
    def intervals(self) -> pl.DataFrame:
        """A row for each queue and open interval, with its agents and their predicted service."""
        return self._outlook.tables["Intervals"]

    def write(self, out: Place) -> list[Path]:
        """Write the tables, the workbook and the page, and return their paths.

        Args:
            out: the folder for them, which is made if need be.
        """
        return write_plan(self._outlook, Path(out))

    def __repr__(self) -> str:
        return "\n".join(self._outlook.lines())

    def _repr_html_(self) -> str:
        return self._outlook.fragment()


def run_plan(
    logs: Logs = None,
    *,
    staffing: Logs = None,
    store: Place | None = None,
    out: Place | None = None,
    config: Place | None = None,
    queues: str | Sequence[str] | None = None,
    first: date | str | None = None,
    days: int = 7,
    forecast: Source | None = None,
    volume: float = 1.0,
    aht_s: float | None = None,
    lines: int | None = None,
    pool: Sequence[str] = (),
    progress: Progress = silent,
    **settings: Any,
) -> PlanResult:
    """Plan the agents that each queue needs in the days to come.

    Input that cannot be used raises `InputError`.

    Args:
        logs: a file, folder or pattern, a pandas or polars frame, or a list of them.
        staffing: rosters, in the same forms.
        store: a store to use as a whole, after any logs have been added to it.
        out: a folder for the tables, the workbook and the page. Without it nothing is written.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to plan; by default all.
        first: the first day to plan, as a date or as "2025-03-04"; by default just after the log.
        days: the number of days to plan.
        forecast: calls by interval, in place of our forecast and of `first` and `days`.
        volume: a what-if factor on the calls, such as 1.1 for 10% more.
        aht_s: a what-if AHT, in seconds.
        lines: a what-if number of lines, for calls in service and waiting together.
        pool: queues to plan as one team.
        progress: called with a few words as each step begins.
        **settings: overrides of `config`, such as `target="90/15"` or `shrinkage=0.3`.

    Examples:
        >>> from qedanalytics import run_plan
        >>> plan = run_plan("data/intervals.csv", config="data/qed.toml", days=2, volume=1.1)
        >>> [str(day) for day in plan.intervals["start"].dt.date().unique().sort()]
        ['2025-02-17', '2025-02-18']
    """
    chosen = settings_of(config, settings)
    sources = Sources(listed(logs), listed(staffing), store, names(queues))
    if out is not None:
        check_plan_folder(Path(out), [*sources.logs, *sources.staffing, forecast])
    what_if = WhatIf(as_day(first, "first"), days, volume, aht_s, lines)
    plans, files = plan_logs(sources, chosen, what_if, names(pool), forecast, progress)
    result = PlanResult(plan_outlook(plans, file_lines(files, "qed inspect has")))
    if out is not None:
        result.write(out)
    return result
