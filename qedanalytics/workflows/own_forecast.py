"""The user's own forecast: which of its rows belong to which queue."""

from collections.abc import Sequence

import polars as pl

from qedanalytics.core.errors import InputError
from qedanalytics.core.schemas import ONLY_QUEUE, QueueLog
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import Source, read_forecast
from qedanalytics.intervals import across_queues
from qedanalytics.store import Pool, Store, name_of


def forecast_for(
    source: Source | None, store: Store, settings: Settings, units: Sequence[str | Pool]
) -> tuple[pl.DataFrame | None, list[str]]:
    """Read a forecast for these queues and pools, if there is one, with the account of its rows.

    A forecast that names no queue is for the only one. Any that it names must be known.
    """
    if source is None:
        return None, []
    rows, lines = read_forecast(source, settings.model_copy(update={"timezone": store.timezone}))
    if (rows["queue"] == ONLY_QUEUE).all() and ONLY_QUEUE not in store.queues():
        if len(units) > 1:
            raise InputError("The forecast names no queue. Add a queue column, or give --queue.")
        return rows.with_columns(queue=pl.lit(name_of(units[0]))), lines
    store.to_audit(settings, rows["queue"].unique(maintain_order=True).to_list())
    return rows, lines


def rows_of(forecast: pl.DataFrame, log: QueueLog) -> pl.DataFrame:
    """The forecast of one queue, or of a pool's queues together."""
    rows = forecast.filter(pl.col("queue").is_in([log.name, *log.members]))
    return across_queues(rows, log.name) if log.members and rows.height else rows.sort("start")
