"""Warnings on values that can be read but are unlikely to be true."""

import polars as pl

from qedanalytics.core.words import counted
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.reports.derived_columns import OUTCOMES

# The range of each duration's median over a file, in seconds.
_USUAL_S = {
    "aht_s": (20, 3600),
    "asa_s": (0, 1800),
    "abandon_time_s": (0, 1800),
    "max_wait_s": (0, 7200),
}
_ANSWERED = pl.col("answered")
_CONTRADICTIONS = (
    (
        (pl.sum_horizontal(OUTCOMES) > pl.col("offered")) & pl.col("by_end").is_null(),
        "more calls ended than were offered",
        'If the report counts calls in the interval where they end, set counted_by = "end".',
    ),
    (
        pl.col("answered_in_target") > _ANSWERED.fill_null(pl.col("offered")),
        "more calls were answered in target than were answered",
        "Check that the column is a count.",
    ),
    (
        pl.col("short_abandoned") > pl.col("abandoned"),
        "there are more short abandons than abandons",
        "Abandons should include the short ones.",
    ),
    (
        pl.col("asa_s") > pl.col("max_wait_s") + 1,
        "the mean wait is above the longest",
        "Check the units of both.",
    ),
    (
        (pl.col("agents") == 0) & (_ANSWERED > 0),
        "calls were answered with no agent on duty",
        "Leave agents empty where they are unknown.",
    ),
)
_MOST_WORK_PER_AGENT = 1.5
_MOST_AGENTS = 10_000


def warn_of_implausible(rows: Rows, intervals: pl.DataFrame) -> None:
    """Warn of intervals whose figures contradict each other, or look to be in the wrong unit."""
    for wrong, what, remedy in _CONTRADICTIONS:
        if count := intervals.select(wrong.sum()).item():
            rows.warn(f"{what} in {counted(count, 'interval')}. {remedy}")
    for column, (low, high) in _USUAL_S.items():
        usual = _median(intervals, pl.col(column))
        if usual is not None and not low <= usual <= high:
            unit = "milliseconds or a total" if usual > high else "minutes"
            rows.warn(
                f'"{rows.titles.get(column, column)}" is typically {usual:,.4g} s, which looks '
                f"like {unit}. If so, give its unit under [columns.intervals] in qed.toml."
            )
    if (_median(intervals, pl.col("agents")) or 0) > _MOST_AGENTS:
        rows.warn("agents look like seconds logged in. Give the average number on duty.")
    work = _ANSWERED * pl.col("aht_s") / pl.col("interval_s") / pl.col("agents")
    if (_median(intervals, work) or 0) > _MOST_WORK_PER_AGENT * rows.settings.concurrency:
        rows.warn(
            "the calls answered took far more time than the agents had. For chats, set "
            "concurrency. Otherwise check the unit of the handle time, and that agents counts "
            "everyone on duty."
        )
    if intervals["queue"].str.contains("; ", literal=True).any():
        rows.warn('some rows are of several queues, joined by "; ". Each set counts as a queue.')


def warn_of_implausible_calls(rows: Rows, calls: pl.DataFrame) -> None:
    """Warn if the calls' median handle time looks to be in the wrong unit."""
    handle = (pl.col("ended_at") - pl.col("answered_at")).dt.total_seconds(fractional=True)
    usual, (low, high) = _median(calls, handle), _USUAL_S["aht_s"]
    if usual is not None and not low <= usual <= high:
        rows.warn(
            f"the handle time is typically {usual:,.4g} s. If that is wrong, give the unit of "
            "its columns under [columns.calls] in qed.toml."
        )


def _median(intervals: pl.DataFrame, value: pl.Expr) -> float | None:
    median: float | None = intervals.select(value.filter(value > 0).median()).item()
    return median
