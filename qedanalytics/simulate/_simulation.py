"""The result of a simulation."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import polars as pl

from qedanalytics.simulate._traffic import Traffic


@dataclass(frozen=True, eq=False)
class Simulation:
    """The logs of a simulated centre (`intervals`, `calls`, `staffing`), and what they hide.

    `truth` has each step's `arrival_rate` a second, `working_agents` and logged `agents`.
    `incidents` has the `hour` and kind of each planted `incident`.
    """

    intervals: pl.DataFrame
    staffing: pl.DataFrame
    incidents: pl.DataFrame
    truth: pl.DataFrame
    _traffic: Traffic = field(repr=False)

    @cached_property
    def calls(self) -> pl.DataFrame:
        """One row a call, built on first use."""
        return self._traffic.calls()

    def write(self, folder: str | Path, *, calls: bool = True) -> list[Path]:
        """Write each table as CSV, replacing files of the same name, and return the paths."""
        names = ["intervals", *(["calls"] if calls else []), "staffing", "incidents", "truth"]
        paths = [Path(folder, f"{name}.csv") for name in names]
        Path(folder).mkdir(parents=True, exist_ok=True)
        for path in paths:
            table: pl.DataFrame = getattr(self, path.stem)
            rounded = table.with_columns(pl.col("^.*_s$").round(2))
            rounded.write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S%.f")
        return paths
