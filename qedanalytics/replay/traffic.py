"""The callers of one replay: what the log shows of each, with the rest drawn from the fit."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from qedanalytics.core.arrays import ByRow, Floats, Indexes, Mask, totals
from qedanalytics.core.frames import floats
from qedanalytics.estimate import MOST_PATIENCE_S, Callers

_NEIGHBOURS = 25  # on either side, from which an unanswered call takes its handle time


@dataclass(frozen=True)
class Calls(ByRow):
    """By call. `row` is its interval, and NaN in `arrived_s` or `handle_s` is unknown.

    A caller waited `waited_s` at least. Those who `left` had that patience, and if `diverted` they
    were taken out of the queue. Those `lost` would be so under any roster.
    """

    row: Indexes
    queue: Indexes
    arrived_s: Floats
    handle_s: Floats
    aht_s: Floats
    waited_s: Floats
    left: Mask
    diverted: Mask
    lost: Mask


@dataclass(frozen=True)
class Traffic:
    """A log's calls, in the intervals that begin at `start_s`.

    `call_variance` is the relative variance of a handle time, where only their means are known.
    """

    calls: Calls
    start_s: Floats
    interval_s: int
    callers: Callers
    call_variance: float

    def draw(
        self, volume: float, aht_factor: float, rng: np.random.Generator
    ) -> tuple[Calls, Floats]:
        """The calls in order of arrival with nothing unknown, and each caller's patience."""
        calls = self._with_volume(volume, rng)
        anywhen = self.start_s[calls.row] + self.interval_s * rng.random(len(calls.row))
        calls = replace(
            calls, arrived_s=np.where(np.isnan(calls.arrived_s), anywhen, calls.arrived_s)
        )
        calls = calls.take(np.argsort(calls.arrived_s, kind="stable"))
        calls = replace(calls, handle_s=aht_factor * self._handle_times(calls, rng))
        patience_s = np.where(calls.left, calls.waited_s, self._patience(calls.waited_s, rng))
        return calls, patience_s

    def _with_volume(self, volume: float, rng: np.random.Generator) -> Calls:
        """Calls are left out at random, or others added at random times in the same intervals."""
        copies = np.floor(volume + rng.random(len(self.calls.row))).astype(np.int64)
        source = np.arange(len(copies)).repeat(copies)
        calls, added = self.calls.take(source), np.diff(source, prepend=-1) == 0
        return replace(
            calls,
            arrived_s=np.where(added, np.nan, calls.arrived_s),
            handle_s=np.where(added, np.nan, calls.handle_s),
            waited_s=calls.waited_s * ~added,
            left=calls.left & ~added,
            diverted=calls.diverted & ~added,
        )

    def _handle_times(self, calls: Calls, rng: np.random.Generator) -> Floats:
        """From the queue's calls of about that time, or else lognormal with its interval's mean."""
        handle_s, known = calls.handle_s.copy(), ~np.isnan(calls.handle_s)
        if not known.any():
            cell = calls.row * (calls.queue.max(initial=0) + 1) + calls.queue
            drawn = rng.lognormal(0, np.sqrt(np.log1p(self.call_variance)), len(cell))
            mean = totals(cell, drawn)[cell] / np.bincount(cell)[cell]
            return np.asarray(calls.aht_s * drawn / mean)
        for queue in np.unique(calls.queue[~known]):
            own = calls.queue == queue
            like = np.flatnonzero(known & own) if (known & own).any() else np.flatnonzero(known)
            wanted = np.flatnonzero(own & ~known)
            near = np.searchsorted(like, wanted) + rng.integers(
                -_NEIGHBOURS, _NEIGHBOURS, len(wanted)
            )
            handle_s[wanted] = handle_s[like[near % len(like)]]
        return handle_s

    def _patience(self, waited_s: Floats, rng: np.random.Generator) -> Floats:
        """Draw from the fitted law, given that it lasted `waited_s`, by inverting its hazard."""
        edges, hazards = self.callers.patience_curve or ((0.0,), (1 / self.callers.patience_s,))
        edges_s = np.append(edges, edges[-1] + 100 * MOST_PATIENCE_S)
        hazard = np.append(0, np.cumsum(np.diff(edges_s) * np.maximum(hazards, 1e-12)))
        spent = np.interp(waited_s, edges_s, hazard) + rng.standard_exponential(len(waited_s))
        # Even where nobody hangs up, nobody waits for the next day's first shift.
        return np.asarray(np.minimum(np.interp(spent, hazard, edges_s), waited_s + MOST_PATIENCE_S))


def calls_from_records(
    calls: pl.DataFrame, intervals: pl.DataFrame, queues: list[str], ring_s: float
) -> Calls:
    """The calls of the logged intervals. Times count from the first interval."""
    zero, step = intervals["start"][0], f"{intervals['interval_s'][0]}s"
    rows = intervals.select("start", "lines").with_row_index("row")
    arrived, answered, outcome = (pl.col(x) for x in ("arrived_at", "answered_at", "outcome"))

    def seconds(span: pl.Expr) -> pl.Expr:
        return span.dt.total_microseconds() / 1e6

    waited = seconds(pl.coalesce(answered, "ended_at") - arrived)
    left = outcome.is_in(["abandoned", "diverted"]) & waited.is_not_null()
    table = calls.join(rows, left_on=arrived.dt.truncate(step), right_on="start").select(
        pl.col("row").cast(pl.Int64),
        queue=pl.col("queue").replace_strict(queues, range(len(queues)), return_dtype=pl.Int64),
        arrived_s=seconds(arrived - zero),
        handle_s=seconds(pl.col("ended_at") - answered),
        aht_s=pl.lit(np.nan),
        waited_s=pl.when(left).then(waited).otherwise((waited - ring_s).clip(0)).fill_null(0),
        left=left,
        diverted=outcome.is_in(["diverted", "blocked"]),
        lost=(left & (waited <= ring_s)) | ((outcome == "blocked") & pl.col("lines").is_null()),
    )
    return Calls(*(column.to_numpy() for column in table.sort("arrived_s", "queue", "handle_s")))


def calls_from_counts(logged: pl.DataFrame, aht_s: float) -> Calls:
    """A call for each that was offered. `logged` has a `row` and a `member` number.

    `aht_s` stands in for an interval that has none.
    """
    offered = logged["offered"].to_numpy()
    source = np.arange(logged.height).repeat(offered)
    nth = np.arange(len(source)) - (offered.cumsum() - offered)[source]
    blocked = logged.select(pl.when(pl.col("lines").is_null()).then("blocked").fill_null(0))
    lost = nth < blocked.to_series().to_numpy()[source]
    row, queue = (logged[name].cast(pl.Int64).to_numpy()[source] for name in ("row", "member"))
    own_s, unknown = floats(logged["aht_s"])[source], np.full(len(source), np.nan)
    mean_s = np.where(own_s > 0, own_s, aht_s)
    return Calls(row, queue, unknown, unknown, mean_s, np.zeros(len(row)), lost & False, lost, lost)
