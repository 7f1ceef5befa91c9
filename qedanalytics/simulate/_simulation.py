"""The result of a simulation."""

import io
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import polars as pl

from qedanalytics.core.files.csv_text import with_bom
from qedanalytics.core.files.output_folder import write_all
from qedanalytics.simulate._played_calls import PlayedCalls


@dataclass(frozen=True, eq=False)
class Simulation:
    """The logs of a simulated centre, and the truth that they hide, as polars frames.

    Attributes:
        intervals: The interval log.
        staffing: The logged agents by step.
        incidents: The `hour` and kind of each planted `incident`.
        truth: Each step's `arrival_rate` a second, `working_agents` and logged `agents`.

    Example:
        >>> simulation = simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1)
        >>> simulation.truth["working_agents"].to_list()
        [20, 40]
    """

    intervals: pl.DataFrame
    staffing: pl.DataFrame
    incidents: pl.DataFrame
    truth: pl.DataFrame
    _played: PlayedCalls = field(repr=False)

    @cached_property
    def calls(self) -> pl.DataFrame:
        """The call log, with a row for each offered call. It is built on first use.

        Example:
            >>> simulation = simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1)
            >>> simulation.calls.height == simulation.intervals["offered"].sum()
            True
        """
        return self._played.calls()

    def write(self, folder: str | Path, *, calls: bool = True) -> list[Path]:
        """Write each table as CSV, replacing files of the same name, and return the paths.

        Args:
            folder: The folder to write to.
            calls: Whether to write the call log too.

        Example:
            >>> simulation = simulate_steps([0.1, 0.2], [20, 40], aht_s=180, seed=1)
            >>> [path.name for path in simulation.write("sim", calls=False)]
            ['intervals.csv', 'staffing.csv', 'incidents.csv', 'truth.csv']
        """
        names = ["intervals", *(["calls"] if calls else []), "staffing", "incidents", "truth"]
        files = {f"{name}.csv": partial(_as_csv, getattr(self, name)) for name in names}
        return write_all(Path(folder), files)


def _as_csv(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    rounded = table.with_columns(pl.col("^.*_s$").round(2))
    rounded.write_csv(content, datetime_format="%Y-%m-%d %H:%M:%S%.f")
    return with_bom(content.getvalue())
