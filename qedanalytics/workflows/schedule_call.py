"""The schedule as one Python call."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from qedanalytics.core.progress import Progress, silent
from qedanalytics.ingest import Source
from qedanalytics.planning import WhatIf
from qedanalytics.report import (
    Outlook,
    check_schedule_folder,
    file_lines,
    schedule_outlook,
    write_schedule,
)
from qedanalytics.scheduling import Budget
from qedanalytics.workflows.arguments import Logs, Place, as_day, listed, names, settings_of
from qedanalytics.workflows.auditing import Sources
from qedanalytics.workflows.planning import schedule_logs


class ScheduleResult:
    """Shifts and what they deliver, as in docs/reference/schedule.md. Print it for a summary.

    Args:
        outlook: the schedules, laid out. `run_schedule` supplies it.

    Examples:
        >>> from qedanalytics import run_schedule
        >>> schedule = run_schedule("data/intervals.csv", config="data/qed.toml", days=1)
        >>> [path.name for path in schedule.write("schedule")]
        ['shifts.csv', 'cover.csv', 'schedule.xlsx', 'schedule.html']
    """

    def __init__(self, outlook: Outlook) -> None:
        self._outlook = outlook

    @property
    def shifts(self) -> pl.DataFrame:
        """A row for each unbroken stretch of work, which is a roster that `run_replay` takes."""
        return self._outlook.tables["Roster"]

    @property
    def intervals(self) -> pl.DataFrame:
        """A row for each queue and open interval, with its agents and their predicted service."""
        return self._outlook.tables["Intervals"]

    @property
    def totals(self) -> pl.DataFrame:
        """A row for each queue, with its shifts, hours, cost, service level and solver's gap."""
        return self._outlook.totals

    def write(self, out: Place) -> list[Path]:
        """Write the tables, the workbook and the page, and return their paths.

        Args:
            out: the folder for them, which is made if need be.
        """
        return write_schedule(self._outlook, Path(out))

    def __repr__(self) -> str:
        return "\n".join(self._outlook.lines())

    def _repr_html_(self) -> str:
        return self._outlook.fragment()


def run_schedule(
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
    hours: float | None = None,
    headcount: int | None = None,
    progress: Progress = silent,
    **settings: Any,
) -> ScheduleResult:
    """Choose the cheapest shifts that meet the target in the days to come.

    Input that cannot be used, and a demand that no shifts can meet, raise `InputError`.

    Args:
        logs: a file, folder or pattern, a pandas or polars frame, or a list of them.
        staffing: the rosters of those logs, in the same forms.
        store: a store to use as a whole, after any logs have been added to it.
        out: a folder for the tables, the workbook and the page. Without it nothing is written.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to schedule; by default all.
        first: the first day, as a date or as "2025-03-04"; by default just after the log.
        days: the number of days to schedule, up to 56.
        forecast: calls by interval, in place of our forecast and of `first` and `days`.
        volume: a what-if factor on the calls, such as 1.1 for 10% more.
        aht_s: a what-if AHT, in seconds.
        lines: a what-if number of lines, for calls in service and waiting together.
        pool: queues to schedule as one team.
        hours: the hours to be had, for the best service in place of the target.
        headcount: the people to be had, likewise.
        progress: called with a few words as each step begins.
        **settings: overrides of `config`, such as `shrinkage=0.2` or `schedule={"floor": 0.6}`.

    Examples:
        >>> from qedanalytics import run_schedule
        >>> schedule = run_schedule("data/intervals.csv", config="data/qed.toml", days=1, hours=560)
        >>> schedule.totals["hours"].to_list()
        [560.0]
    """
    chosen = settings_of(config, settings)
    sources = Sources(listed(logs), listed(staffing), store, names(queues))
    if out is not None:
        check_schedule_folder(Path(out), [*sources.logs, *sources.staffing, forecast])
    what_if = WhatIf(as_day(first, "first"), days, volume, aht_s, lines)
    budget = Budget(hours, headcount)
    schedules, files = schedule_logs(
        sources, chosen, what_if, names(pool), forecast, budget, progress
    )
    result = ScheduleResult(schedule_outlook(schedules, file_lines(files, "qed inspect has")))
    if out is not None:
        result.write(out)
    return result
