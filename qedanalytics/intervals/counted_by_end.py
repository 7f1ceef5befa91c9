"""Moving calls that a report counts where they ended back to the interval of their arrival.

A call lasts an exponential time, so it ends k intervals after its own with a known chance p(k).
The calls that ended in an interval are shared among it and those before, in proportion to p(k)
times their arrival rates. The rates are those of the weekday and time, found by expectation-
maximisation (Richardson-Lucy deconvolution), or the calls offered where those count by arrival.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from qedanalytics.core.arrays import Floats
from qedanalytics.core.settings import Settings

# A shorter run of intervals shows no rise or fall to correct.
_LEAST_RUN = 4
_ROUNDS, _MOST_LAGS, _STEP = 200, 12, 1e-6


def by_arrival(intervals: pl.DataFrame, settings: Settings) -> tuple[pl.DataFrame, list[str]]:
    """Move calls counted where they ended to where they arrived, and return notes on that."""
    by_end = pl.col("by_end")
    if settings.counted_by:
        by_end = by_end.fill_null("offered") if settings.counted_by == "end" else pl.lit(None)
    table = intervals.sort("start").with_columns(by_end=by_end)
    before = pl.col("start").shift() + pl.duration(seconds=pl.col("interval_s").shift())
    alike = pl.col("by_end").eq_missing(pl.col("by_end").shift()) & (
        pl.col("interval_s") == pl.col("interval_s").shift()
    )
    table = table.with_columns(run=((pl.col("start") != before) | ~alike).fill_null(True).cum_sum())
    due = pl.col("by_end").is_not_null() & (pl.len().over("run") >= _LEAST_RUN)
    if (rows := table.filter(due)).is_empty():
        return intervals, []
    calls = pl.coalesce("answered", "offered").filter(pl.col("aht_s").is_not_null())
    length = (pl.col("aht_s") + pl.col("asa_s").fill_null(0)).drop_nulls()
    mean_s = rows.select((calls.dot(length) / calls.sum()).fill_nan(None)).item() or settings.aht_s
    if not mean_s:
        return intervals, [
            "The report counts calls in the interval where they end, so its peaks come a little "
            "late. With an AHT, as a column or as the setting aht_s, that is corrected."
        ]
    parts = [_moved(part, mean_s) for part in rows.partition_by("by_end", "interval_s")]
    what = "calls" if "offered" in rows["by_end"] else "answered calls"
    note = (
        f"The report counts {what} in the interval where they end, on average {mean_s:,.0f} s "
        "after they arrive. They were moved back to their likely interval of arrival, which keeps "
        'the totals. Set counted_by = "arrival" to take the counts as they are.'
    )
    return pl.concat([table.filter(~due), *parts]).select(intervals.columns).cast(
        intervals.schema
    ), [note]


def _moved(rows: pl.DataFrame, mean_s: float) -> pl.DataFrame:
    run = rows["run"].to_numpy()
    ended = _numbers(rows["answered"].fill_null(rows["offered"]))
    chances, of_time = _chances(rows["interval_s"][0] / mean_s, run)
    rate_known = rows["by_end"][0] == "outcomes"
    rate = _numbers(rows["offered"]) if rate_known else _seasonal_profile(rows, ended, chances)
    shares = _shares(rate, chances)
    moved = _whole(_moved_back(ended, shares))
    changes: dict[str, pl.Expr] = {
        "answered": pl.when(pl.col("answered").is_not_null()).then(pl.Series(moved))
    }
    if rows["by_end"][0] == "offered":
        changes["offered"] = (pl.col("offered") + pl.Series(moved - ended)).clip(0)
    in_target = _whole(_moved_back(_numbers(rows["answered_in_target"]), shares))
    changes["answered_in_target"] = pl.when(pl.col("answered_in_target").is_not_null()).then(
        pl.Series(np.minimum(in_target, moved))
    )
    for mean, time_shares in (("aht_s", _shares(rate, of_time)), ("asa_s", shares)):
        timed = ended * rows[mean].is_not_null().to_numpy()
        total = _moved_back(timed * _numbers(rows[mean]), time_shares)
        calls = _moved_back(timed, shares)
        changes[mean] = pl.when(pl.Series((moved > 0) & (calls > 0))).then(
            pl.Series(total / np.maximum(calls, 1e-300))
        )
    return rows.with_columns(**changes).cast(rows.schema)


def _chances(x: float, run: NDArray[np.uint32]) -> tuple[Floats, Floats]:
    """By [lag, row]: the chance p that a call of the row so many before ends in this one, and the
    share of all handle time that such calls have. `x` is the interval over a call's mean length.

    The calls that run on are the longer ones, so the second is p - x dp/dx.
    """

    def by_lag(x: float) -> Floats:
        ending = -np.expm1(-x)
        return np.append(1 - ending / x, ending**2 / x * np.exp(-x * np.arange(_MOST_LAGS)))

    chances = by_lag(x)
    of_time = chances - (by_lag(x * (1 + _STEP)) - chances) / _STEP
    into_run = np.arange(len(run)) - np.searchsorted(run, run)
    lags = np.flatnonzero(chances > 1e-4)
    within = lags[:, None] <= into_run
    return chances[lags, None] * within, of_time[lags, None] * within


def _seasonal_profile(rows: pl.DataFrame, ended: Floats, chances: Floats) -> Floats:
    start = pl.col("start").dt
    slot = rows.select(pl.struct(a=start.weekday(), b=start.time()).rank("dense") - 1).to_series()
    slots, rate = slot.to_numpy(), np.ones(len(ended))
    for _ in range(_ROUNDS):
        arrived = _moved_back(ended, _shares(rate, chances))
        rate = (np.bincount(slots, arrived) / np.bincount(slots))[slots]
    return rate


def _shares(rate: Floats, chances: Floats) -> Floats:
    """By [lag, row]: the share of the row's ended calls that arrived so many rows before."""
    weights = np.array([chance * np.roll(rate, lag) for lag, chance in enumerate(chances)])
    weights[0] += 1e-12  # calls that nothing explains stay where they are
    return np.asarray(weights / weights.sum(axis=0))


def _moved_back(values: Floats, shares: Floats) -> Floats:
    return np.asarray(sum(np.roll(values * share, -lag) for lag, share in enumerate(shares)))


def _whole(counts: Floats) -> Floats:
    """Rounded so that the total is kept."""
    return np.diff(np.cumsum(counts).round(), prepend=0)


def _numbers(column: pl.Series) -> Floats:
    return column.cast(pl.Float64).fill_null(0).to_numpy()
