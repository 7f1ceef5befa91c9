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
    """The logs of a simulated centre (`intervals`, `calls`, `staffing`), and what they hide.

    `truth` has each step's `arrival_rate` a second, `working_agents` and logged `agents`.
    `incidents` has the `hour` and kind of each planted `incident`.
    """

    intervals: pl.DataFrame
    staffing: pl.DataFrame
    incidents: pl.DataFrame
    truth: pl.DataFrame
    _played: PlayedCalls = field(repr=False)

    @cached_property
    def calls(self) -> pl.DataFrame:
        """One row a call, built on first use."""
        return self._played.calls()

    def write(self, folder: str | Path, *, calls: bool = True) -> list[Path]:
        """Write each table as CSV, replacing files of the same name, and return the paths."""
        names = ["intervals", *(["calls"] if calls else []), "staffing", "incidents", "truth"]
        files = {f"{name}.csv": partial(_as_csv, getattr(self, name)) for name in names}
        return write_all(Path(folder), files)


def _as_csv(table: pl.DataFrame) -> bytes:
    content = io.BytesIO()
    rounded = table.with_columns(pl.col("^.*_s$").round(2))
    rounded.write_csv(content, datetime_format="%Y-%m-%d %H:%M:%S%.f")
    return with_bom(content.getvalue())
