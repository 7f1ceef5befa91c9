"""Tabulated laws of maxima, a row an hour, and the scores that follow from them."""

from dataclasses import dataclass

import numpy as np

from qedanalytics.core.arrays import Floats

MAXIMA = ("max_queue", "max_idle", "max_wait_s")
# The inversion cannot tell smaller tails apart, so scores stop here.
SMALLEST_TAIL = 1e-8


@dataclass(frozen=True)
class Laws:
    """The tabulated distribution functions of one maximum, with a row an hour.

    `cdf[row, k]` is P(maximum <= k), or for waits P(maximum <= `ages_s[row, k]`).

    A wait's law has an atom at 0 and is linear between its levels. A single row serves any number
    of observations.
    """

    cdf: Floats
    ages_s: Floats | None = None

    def levels(self) -> Floats:
        """Return the level to which each entry of `cdf` belongs."""
        if self.ages_s is not None:
            return self.ages_s
        return np.broadcast_to(np.arange(self.cdf.shape[1], dtype=np.float64), self.cdf.shape)

    def tails(self, observed: Floats) -> tuple[Floats, Floats]:
        """Compute P(maximum < observed) and P(maximum <= observed), or NaN for a missing value."""
        return self.below(observed), self.at_most(observed)

    def below(self, level: Floats) -> Floats:
        """Compute P(maximum < level) for each row."""
        if self.ages_s is None:
            return self.at_most(np.ceil(level) - 1)
        return np.where(level <= 0, 0.0, self.at_most(level))

    def quantile(self, probability: float | Floats) -> Floats:
        """Find the least level whose cdf reaches `probability`, or inf where none does."""
        wanted = np.broadcast_to(probability, len(self.cdf))
        upper = (self.cdf < wanted[:, None]).sum(axis=1)
        if self.ages_s is None:
            level = upper.astype(np.float64)
        else:
            level = _between(self.cdf, self.ages_s, wanted, upper)
        return np.where(upper < self.cdf.shape[1], level, np.inf)

    def at_most(self, level: Floats) -> Floats:
        """Compute P(maximum <= level) for each row."""
        if self.ages_s is None:
            column = np.fmin(np.fmax(level, 0), self.cdf.shape[1] - 1).astype(np.int64)
            found = np.where(np.isnan(level), np.nan, self.cdf[np.arange(len(self.cdf)), column])
        elif len(self.cdf) == 1:
            found = np.interp(level, self.ages_s[0], self.cdf[0])
        else:
            upper = (self.ages_s < level[:, None]).sum(axis=1)
            found = _between(self.ages_s, self.cdf, level, upper)
        return np.where(level < 0, 0.0, found)


def _between(known: Floats, values: Floats, point: Floats, upper: np.ndarray) -> Floats:
    """Interpolate each row's `values` at `point`, which lies just before column `upper`."""
    rows = np.arange(len(known))
    high = np.minimum(upper, known.shape[1] - 1)
    low = np.maximum(high - 1, 0)
    width = np.maximum(known[rows, high] - known[rows, low], 1e-300)
    share = np.clip(point - known[rows, low], 0, width) / width
    return np.asarray(values[rows, low] * (1 - share) + values[rows, high] * share)


def law_of(measure: str, tables: tuple[Floats, Floats, Floats, Floats]) -> Laws:
    """Take one measure from the result of `hour_laws`, and clear it of the inversion's ripple."""
    cdf = np.maximum.accumulate(np.maximum(tables[MAXIMA.index(measure)], 0), axis=1)
    cdf[:, -1] = 1.0
    return Laws(np.minimum(cdf, 1), tables[-1] if measure == "max_wait_s" else None)


def p_value(below: Floats, at_most: Floats) -> Floats:
    """Compute the two-sided p-value from P(X < observed) and P(X <= observed)."""
    return np.asarray(np.clip(2 * np.minimum(at_most, 1 - below), 2 * SMALLEST_TAIL, 1))


def gumbel_score(below: Floats, at_most: Floats) -> Floats:
    """Put an observation on the standard Gumbel scale: -log(-log(p)), for p from `mid_step`."""
    return np.asarray(-np.log(-np.log(mid_step(below, at_most))))


def mid_step(below: Floats, at_most: Floats) -> Floats:
    """Compute the mid-distribution function: the mean of P(X < observed) and P(X <= observed)."""
    return np.asarray(np.clip((below + at_most) / 2, SMALLEST_TAIL, 1 - SMALLEST_TAIL))
