"""The replay as one Python call."""

from collections.abc import Sequence
from datetime import date
from html import escape
from pathlib import Path
from typing import Any

import polars as pl

from qedanalytics.core.progress import Progress, silent
from qedanalytics.replay import QueueReplay, Scenario
from qedanalytics.report import check_replay_folder, file_lines, replay_lines, write_replay
from qedanalytics.workflows.arguments import Logs, Place, as_day, listed, names, settings_of
from qedanalytics.workflows.auditing import Sources
from qedanalytics.workflows.replaying import replay_logs


class ReplayResult:
    """A replay, as described in docs/reference/replay.md. Print it for the check and the result.

    Args:
        replays: the replay of each queue or pool. `run_replay` supplies them.
        files: the lines that say how the input files were read.

    Examples:
        >>> from qedanalytics import run_replay
        >>> replay = run_replay("data/intervals.csv", config="data/qed.toml", replays=2)
        >>> [path.name for path in replay.write("replay")]
        ['replay.parquet', 'replay.csv']
    """

    def __init__(self, replays: Sequence[QueueReplay], files: Sequence[str]) -> None:
        self._replays, self._files = replays, file_lines(files, "qed inspect has")

    @property
    def check(self) -> pl.DataFrame:
        """A row for each pool and queue, on how closely the actual staffing reproduces the log."""
        return pl.concat(replay.check for replay in self._replays)

    @property
    def totals(self) -> pl.DataFrame:
        """A row for each pool and queue, with its service over the whole period."""
        return pl.concat(replay.totals for replay in self._replays)

    @property
    def intervals(self) -> pl.DataFrame:
        """A row for each queue and interval, with the means of the replays and their range."""
        return pl.concat(replay.intervals for replay in self._replays)

    def write(self, out: Place) -> list[Path]:
        """Write the table of intervals, and return its paths.

        Args:
            out: the folder for them, which is made if need be.
        """
        return write_replay(self._replays, Path(out))

    def __repr__(self) -> str:
        return "\n".join(replay_lines(self._replays, self._files))

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def run_replay(
    logs: Logs = None,
    *,
    staffing: Logs = None,
    actual: Logs = None,
    store: Place | None = None,
    out: Place | None = None,
    config: Place | None = None,
    queues: str | Sequence[str] | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    volume: float = 1.0,
    aht_s: float | None = None,
    shrinkage: float = 0.0,
    replays: int = 20,
    seed: int = 0,
    progress: Progress = silent,
    **settings: Any,
) -> ReplayResult:
    """Play the calls that came against another roster, AHT or volume.

    Input that cannot be used raises `InputError`.

    Args:
        logs: a file, folder or pattern, a pandas or polars frame, or a list of them.
        staffing: the roster to try, in the same forms; by default the actual staffing.
        actual: the roster that was worked, where the log does not show it.
        store: a store to use as a whole, after any logs and `actual` have been added to it.
        out: a folder for the table of intervals. Without it nothing is written.
        config: a settings file; by default `qed.toml` in the working folder, if there is one.
        queues: the queues to replay; by default all.
        first: the first day to replay, as a date or as "2025-03-04"; by default the log's first.
        last: the last day to replay, in the same forms; by default the log's last.
        volume: a factor on the calls, such as 1.1 for 10% more.
        aht_s: another AHT, in seconds, to which all handle times are scaled.
        shrinkage: the share of the tried roster's time that is not spent on or awaiting calls.
        replays: how often to play the calls.
        seed: the same seed gives the same replays.
        progress: called with a few words as each step begins.
        **settings: overrides of `config`, such as `target="90/15"`.

    Examples:
        >>> from qedanalytics import run_replay
        >>> busier = run_replay("data/intervals.csv", config="data/qed.toml", volume=1.1, replays=2)
        >>> (busier.totals["service_level"] < busier.totals["service_level_actual"]).item()
        True
    """
    chosen, rosters = settings_of(config, settings), listed(staffing)
    sources = Sources(listed(logs), listed(actual), store, names(queues))
    if out is not None:
        check_replay_folder(Path(out), [*sources.logs, *sources.staffing, *rosters])
    scenario = Scenario(volume, aht_s, shrinkage, replays, seed)
    period = as_day(first, "first"), as_day(last, "last")
    result = ReplayResult(*replay_logs(sources, rosters, chosen, scenario, period, progress))
    if out is not None:
        result.write(out)
    return result
