"""The call records of the 1999 bank."""

import polars as pl

from qedanalytics.core.schemas import ONLY_QUEUE
from qedanalytics.core.time_units import DAY_S
from qedanalytics.ingest.base.layout import Layout
from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.calls.call_table import after_the_step_back, call_table, outcome_of
from qedanalytics.ingest.cells.columns import durations, names, require
from qedanalytics.ingest.cells.durations import lasting
from qedanalytics.ingest.cells.numbers import blanked
from qedanalytics.ingest.cells.timestamps import moments


def _build(rows: Rows) -> pl.DataFrame:
    outcome = names(rows, "outcome").str.to_uppercase()
    rows.skip(outcome == "PHANTOM", "phantom call")
    known = outcome.is_in(["AGENT", "HANG"]).fill_null(False)
    rows.reject_cells(~known, "outcome", "is not an outcome", "Use AGENT, HANG or PHANTOM.")
    entered, left_menu, queued, wait, service = (
        require(rows, column, durations(rows, column))
        for column in ("vru_entry", "vru_exit", "q_start", "q_time", "ser_time")
    )
    # 0:00:00 means "did not happen", unless the call then waited from the stroke of midnight.
    joined = (queued > 0) | ((wait > 0) & (left_menu > DAY_S - 60))
    rows.skip((outcome == "HANG") & (queued == 0) & (wait == 0), "left in the voice menu")
    day = names(rows, "date").str.zfill(6).str.to_datetime("%y%m%d", time_unit="us", strict=False)
    rows.reject_cells(day.is_null(), "date", "is not a date", "Write it as YYMMDD.")

    clock = queued.zip_with(joined.fill_null(False), left_menu)
    past_midnight = (clock < entered - DAY_S / 2).cast(pl.Int64)
    rows.cells["vru_exit"] = day + lasting(clock + DAY_S * past_midnight)
    queue = pl.repeat(ONLY_QUEUE, len(day), eager=True)
    arrived = moments(rows, "vru_exit", after_the_step_back(rows, queue))
    left_queue = arrived + lasting(wait)
    answered = blanked(left_queue, outcome != "AGENT")
    ended = (answered + lasting(service)).fill_null(left_queue)
    agent = blanked(names(rows, "server", absent=["", "no_server"]), answered.is_null())
    times = {"arrived_at": arrived, "answered_at": answered, "ended_at": ended}
    calls = pl.DataFrame({**times, "queue": queue, "agent": agent})
    taken = pl.col("answered_at").is_not_null()
    return call_table(rows, calls.with_columns(outcome=outcome_of(taken)))


BANK = Layout(
    "1999 bank call records",
    "calls",
    _build,
    required=("date", "vru_entry", "vru_exit", "q_start", "q_time", "outcome", "ser_time"),
    optional=("server",),
    spaces_separate=True,
)
