"""A replay as a file, and as a summary that begins with how far it can be trusted."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

import polars as pl

from qedanalytics.core.files.output_folder import check_names, write_all
from qedanalytics.core.words import aligned, counted
from qedanalytics.replay import QueueReplay
from qedanalytics.report.table_files import as_csv, as_parquet
from qedanalytics.report.text.wording import Row

_FILES = {"replay.parquet": as_parquet, "replay.csv": as_csv}
# The actual staffing should come this close to the log: a team, and a sizeable queue of a pool.
_CLOSE, _CLOSE_IN_A_POOL, _SIZEABLE_CALLS = 0.03, 0.06, 500


def check_replay_folder(out: Path, inputs: Iterable[object]) -> None:
    """Raise InputError if `out` cannot take a replay's files, or one would replace an input."""
    check_names(out, _FILES, inputs)


def write_replay(replays: Sequence[QueueReplay], out: Path) -> list[Path]:
    """Write `replay.parquet` and `replay.csv` into `out`, and return their paths."""
    table = pl.concat(replay.intervals for replay in replays)
    return write_all(out, {name: partial(render, table) for name, render in _FILES.items()})


def replay_lines(replays: Sequence[QueueReplay], files: Sequence[str]) -> list[str]:
    """For each team, the check and then the result. The lines on the files come last."""
    lines = []
    for replay in replays:
        lines += [*_check(replay), "", *_result(replay), *map("- {}".format, replay.notes), ""]
    return [*lines, *files]


def _check(replay: QueueReplay) -> list[str]:
    if replay.check.is_empty():
        return [
            f"Check of {replay.name}: none is possible, since its actual staffing is not known."
        ]
    rows = replay.check.to_dicts()
    headings = (
        "Queue",
        "Calls",
        "Logged",
        "Replayed",
        "Gap",
        "By interval",
        "Abandoned",
        "Replayed",
    )
    table = [
        (
            row["queue"],
            f"{row['offered']:,.0f}",
            *map(_share, (row["service_level_logged"], row["service_level"])),
            _points(row["service_level"], row["service_level_logged"]),
            "-" if row["interval_error"] is None else f"{100 * row['interval_error']:.1f}",
            *map(_share, (row["p_abandon_logged"], row["p_abandon"])),
        )
        for row in rows
    ]
    days = counted(rows[0]["days"], "day")
    title = f"Check of {replay.name}: the actual staffing against the log, on {days}"
    off = [row["queue"] for row in rows if _is_off(row, row is rows[0])]
    warning = (
        f"Warning: the replay does not reproduce {', '.join(off)}. Rely on its changes at most."
    )
    return [title, *aligned([headings, *table]), *[warning] * bool(off)]


def _is_off(row: Row, whole: bool) -> bool:
    if row["service_level_logged"] is None or row["service_level"] is None:
        return False
    gap = abs(row["service_level"] - row["service_level_logged"])
    return bool(
        gap > _CLOSE if whole else gap > _CLOSE_IN_A_POOL and row["offered"] >= _SIZEABLE_CALLS
    )


def _result(replay: QueueReplay) -> list[str]:
    old, new = replay.hours
    against = "" if old is None else f", against {old:,.0f} actual"
    headings = ("Queue", "Calls", "Service level", "Range", "Change", "Abandoned", "Change", "ASA")
    table = [
        (
            row["queue"],
            f"{row['offered']:,.0f}",
            _share(row["service_level"]),
            f"{_share(row['service_level_low'])} to {_share(row['service_level_high'])}",
            _points(row["service_level"], row["service_level_actual"]),
            _share(row["p_abandon"]),
            _points(row["p_abandon"], row["p_abandon_actual"]),
            "-" if row["asa_s"] is None else f"{row['asa_s']:,.0f} s",
        )
        for row in replay.totals.iter_rows(named=True)
    ]
    title = f"Replay of {replay.name}: {new:,.0f} agent-hours{against}"
    title += f"; service within {replay.target_s:g} s"
    return [title, *aligned([headings, *table])]


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:.1%}"


def _points(new: float | None, old: float | None) -> str:
    return "-" if new is None or old is None else f"{100 * (new - old):+z.1f}"
