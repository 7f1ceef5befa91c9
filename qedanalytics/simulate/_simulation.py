"""The result of a simulation."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import polars as pl

from qedanalytics.core.files.csv_text import with_bom
from qedanalytics.core.files.output_folder import write_all


@dataclass(frozen=True, eq=False)
class Simulation:
    """The logs of a simulated centre, and the truth that they hide, as polars frames.

    Attributes:
        intervals: The interval log.
        staffing: The logged agents by step, or an untidy centre's shifts.
        incidents: The `hour` and kind of each planted `incident`.
        truth: Each step's `arrival_rate` a second, `working_agents` and logged `agents`.

    Examples:
        >>> simulation = simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1)
        >>> simulation.truth["working_agents"].to_list()
        [20, 40]
    """

    intervals: pl.DataFrame
    staffing: pl.DataFrame
    incidents: pl.DataFrame
    truth: pl.DataFrame
    _calls: Callable[[], pl.DataFrame] = field(repr=False)

    @cached_property
    def calls(self) -> pl.DataFrame:
        """The call log, with a row for each offered call. It is built on first use.

        Examples:
            >>> simulation = simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1)
            >>> simulation.calls.height == simulation.intervals["offered"].sum()
            True
        """
        return self._calls()

    @property
    def report(self) -> pl.DataFrame:
        """The intervals as a phone system reports them: rounded, with no maxima but the wait.

        Examples:
            >>> simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1).report["Interval"].to_list()
            ['00:00', '00:30']
        """

        def clock(seconds: str) -> pl.Expr:
            whole = pl.col(seconds).round().cast(pl.Int64)
            return pl.format("{}:{}", whole // 60, (whole % 60).cast(pl.String).str.zfill(2))

        level = (100 * pl.col("answered_in_target") / pl.col("offered")).round(1)
        columns = {
            "Date": pl.col("start").dt.date(),
            "Interval": pl.col("start").dt.strftime("%H:%M"),
            "Calls Offered": pl.col("offered"),
            "Calls Answered": pl.col("answered"),
            "Calls Abandoned": pl.col("abandoned"),
            f"Service Level {self.intervals['target_s'][0]:g}": pl.format("{}%", level),
            "ASA": clock("asa_s"),
            "Avg Abandon Time": clock("abandon_time_s"),
            "Max Wait": clock("max_wait_s"),
            "AHT": clock("aht_s"),
            "Agents Staffed": pl.col("agents").round(1),
        }
        return self.intervals.filter(pl.col("offered") > 0).select(**columns)

    def write(self, folder: str | Path, *, calls: bool = True, report: bool = False) -> list[Path]:
        """Write each table as CSV, replacing files of the same name, and return the paths.

        Args:
            folder: The folder to write to.
            calls: Whether to write the call log too.
            report: Whether to write the vendor-like report too.

        Examples:
            >>> simulation = simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1)
            >>> [path.name for path in simulation.write("sim", calls=False)]
            ['intervals.csv', 'staffing.csv', 'incidents.csv', 'truth.csv']
        """
        names = ["intervals", *(["calls"] if calls else []), "staffing", "incidents", "truth"]
        names += ["report"] * report
        files = {f"{name}.csv": partial(_as_csv, getattr(self, name)) for name in names}
        return write_all(Path(folder), files)


def _as_csv(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    rounded = table.with_columns(pl.col("^.*_s$").round(2))
    rounded.write_csv(content, datetime_format="%Y-%m-%d %H:%M:%S%.f")
    return with_bom(content.getvalue())
