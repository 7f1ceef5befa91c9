"""How patience is distributed, from the waits of single calls."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from qedanalytics.core.arrays import Floats, Indexes, Mask

_MOST_PIECES, _ABANDONS_A_PIECE = 10, 25
_POINTS = 60
_LEAST_AT_RISK = 20  # beyond the wait that so few reached, the curve is mostly noise


@dataclass(frozen=True)
class CurveFit:
    """The Kaplan-Meier curve, and a piecewise-constant hazard that follows it.

    `gain` is that hazard's log-likelihood on held-out days less a constant hazard's.
    """

    wait_s: Floats
    still_waiting: Floats
    edges_s: Floats
    hazards: Floats
    gain: float
    gain_error: float

    @property
    def better(self) -> bool:
        """Whether it beats the exponential by two standard errors."""
        return self.gain > 2 * self.gain_error


def fit_patience_curve(calls: pl.DataFrame) -> CurveFit | None:
    """Fit the Kaplan-Meier curve of patience, and a piecewise-exponential law by maximum
    likelihood.

    An answered or diverted call is censored at its wait. Returns None where too few hung up.
    """
    left_at = pl.coalesce("answered_at", "ended_at")
    waits = calls.filter(pl.col("outcome") != "blocked").select(
        wait_s=(left_at - pl.col("arrived_at")).dt.total_microseconds() / 1e6,
        hung_up=pl.col("outcome") == "abandoned",
        day=pl.col("arrived_at").dt.date().rank("dense") - 1,
    )
    waits = waits.filter((pl.col("wait_s") > 0) | (pl.col("hung_up") & (pl.col("wait_s") == 0)))
    wait_s, hung_up, day = (column.to_numpy() for column in waits.sort("wait_s"))
    pieces = min(int(hung_up.sum()) // _ABANDONS_A_PIECE, _MOST_PIECES)
    if pieces < 2 or not wait_s[-_LEAST_AT_RISK] > 0:
        return None

    # Edges fall between whole seconds, to which most logs round.
    cuts = np.quantile(wait_s[hung_up], np.arange(pieces) / pieces)
    edges_s = np.unique(np.append(0, np.maximum(np.ceil(cuts) - 0.5, 0)))
    abandons, exposure_s = _by_day_and_piece(wait_s, hung_up, day.astype(np.int64), edges_s)
    gains = np.zeros(len(abandons))
    for held in (np.arange(len(gains)) % 2 == side for side in (0, 1)):
        curved, flat = _hazards(abandons[~held], exposure_s[~held])
        gains[held] = abandons[held] @ np.log(curved / flat) - exposure_s[held] @ (curved - flat)
    error = gains.std(ddof=1) * np.sqrt(len(gains)) if len(gains) > 3 else np.inf

    points_s = np.linspace(0, wait_s[-_LEAST_AT_RISK], _POINTS)
    hazards, _ = _hazards(abandons, exposure_s)
    survival = _kaplan_meier(wait_s, hung_up, points_s)
    return CurveFit(points_s, survival, edges_s, hazards, float(gains.sum()), float(error))


def _kaplan_meier(sorted_s: Floats, hung_up: Mask, points_s: Floats) -> Floats:
    times_s, abandons = np.unique(sorted_s[hung_up], return_counts=True)
    at_risk = len(sorted_s) - np.searchsorted(sorted_s, times_s)
    survival = np.append(1, np.cumprod(1 - abandons / at_risk))
    return np.asarray(survival[np.searchsorted(times_s, points_s, side="right")])


def _by_day_and_piece(
    wait_s: Floats, hung_up: Mask, day: Indexes, edges_s: Floats
) -> tuple[Floats, Floats]:
    """The callers who hung up, and the time that all spent waiting."""
    piece = np.searchsorted(edges_s, wait_s, side="right") - 1
    shape = day.max() + 1, len(edges_s)
    left, abandons, last_s = (
        np.bincount(day * shape[1] + piece, weights, shape[0] * shape[1]).reshape(shape)
        for weights in (np.ones(len(day)), hung_up, wait_s - edges_s[piece])
    )
    outlasted = left.sum(axis=1, keepdims=True) - left.cumsum(axis=1)
    return np.asarray(abandons), last_s + outlasted * np.diff(edges_s, append=edges_s[-1])


def _hazards(abandons: Floats, exposure_s: Floats) -> tuple[Floats, float]:
    """By piece, and overall. Half a caller and half a second keep each above 0 and finite."""
    flat = (abandons.sum() + 0.5) / (exposure_s.sum() + 0.5)
    return (abandons.sum(axis=0) + 0.5) / (exposure_s.sum(axis=0) + 0.5), float(flat)
