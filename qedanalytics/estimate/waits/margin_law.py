"""The law of an implied margin, given the margin that was expected.

    implied = min(expected + noise, ceiling - background)

Both terms are normal and independent, as in a model of competing risks. The background stands for
the waits that more agents would not remove, such as those for a scarce skill. So an hour with few
calls or few waits shows only that there were enough agents, and not how many.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr

from qedanalytics.core.arrays import ByRow, Floats
from qedanalytics.estimate.waits.inversion import MARGINS

# This share of rows are incidents, and miss the expected margin by about so much.
_OUTLIER_SHARE, _OUTLIER_SD = 0.05, 3.0
_MOST_ROWS, _STEP = 1500, 1e-6
# A weak normal prior on the parameters, which decides them where the rows cannot.
_PRIOR_MEAN = np.array([0.0, 1.0, np.log(0.5), np.log(0.03), 0.3, np.log(0.4)])
_PRIOR_SD = np.array([0.7, 0.15, 0.5, 1.0, 0.7, 0.5])
_BOUNDS = [(-3, 3), (0.5, 1.5), (np.log(0.2), 1.5), (-6, -0.5), (-2, 4), (np.log(0.15), 1)]


@dataclass(frozen=True)
class Margins(ByRow):
    """By row: the implied margin and its ceiling, and the load and the agents expected."""

    implied: Floats
    ceiling: Floats
    load: Floats
    agents: Floats


class MarginLaw(NamedTuple):
    """The noise has the variance `sd`^2 + `spread`^2 x load, since a relative error in the load or
    the agents moves a large team's margin more. `scale` multiplies the root of the agents."""

    shift: float
    scale: float
    sd: float
    spread: float
    background: float
    background_sd: float

    def noise(self, rows: Margins) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the first term."""
        mean = self.shift + 2 * (self.scale * np.sqrt(rows.agents) - np.sqrt(rows.load))
        return mean, np.sqrt(self.sd**2 + self.spread**2 * rows.load)

    def cdf(self, rows: Margins, margin: Floats) -> Floats:
        """P(implied <= margin)."""
        mean, sd = self.noise(rows)
        above = log_ndtr((mean - margin) / sd) + log_ndtr(-self._background_score(rows, margin))
        return np.asarray(-np.expm1(above))

    def quantile(self, rows: Margins, probability: float) -> Floats:
        """The margin at which `cdf` reaches the probability, by bisection."""
        low, high = np.full((2, len(rows.load)), [[MARGINS[0]], [2 * MARGINS[-1]]])
        for _ in range(16):
            middle = (low + high) / 2
            reached = self.cdf(rows, middle) >= probability
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.asarray((low + high) / 2 + 0 * rows.agents * rows.ceiling)

    def density(self, rows: Margins, mean: Floats, sd: Floats | float) -> Floats:
        """The density of the implied margins, if the first term had this mean and deviation.

        A margin at its ceiling is censored there, and has the chance of reaching it instead.
        """
        own, other = (rows.implied - mean) / sd, self._background_score(rows, rows.implied)
        either = _normal(own) / sd * ndtr(-other) + _normal(other) / self.background_sd * ndtr(-own)
        at_ceiling = rows.implied >= rows.ceiling - 1e-9
        return np.where(at_ceiling, ndtr(-own) * ndtr(-other), either)

    def _background_score(self, rows: Margins, margin: Floats) -> Floats:
        return (margin - rows.ceiling + self.background) / self.background_sd


def fit_margin_law(rows: Margins) -> MarginLaw:
    """Fit the law by maximum a posteriori, with a share of outliers."""
    usable = np.flatnonzero(np.isfinite(rows.implied + rows.agents) & (rows.load > 0))
    rows = rows.take(usable[:: len(usable) // _MOST_ROWS + 1])

    def loss(x: Floats) -> tuple[float, Floats]:
        """With its gradient, by differences that are all taken in one pass."""
        trials = x + _STEP * np.eye(len(x) + 1, len(x), -1)
        law = MarginLaw._make(_natural(trials).T[..., None])
        mean, sd = law.noise(rows)
        ordinary, outlier = (law.density(rows, mean, each) for each in (sd, sd + _OUTLIER_SD))
        likelihood = (1 - _OUTLIER_SHARE) * ordinary + _OUTLIER_SHARE * outlier + 1e-12
        prior = (((trials - _PRIOR_MEAN) / _PRIOR_SD) ** 2).sum(axis=1) / 2
        losses = prior - np.log(likelihood).sum(axis=1)
        return float(losses[0]), (losses[1:] - losses[0]) / _STEP

    # The optimiser works in units of each parameter's rough standard error.
    unit = _PRIOR_SD * [1, 0.2, 1, 1, 1, 1]

    def scaled(y: Floats) -> tuple[float, Floats]:
        value, gradient = loss(y * unit)
        return value, gradient * unit

    bounds = np.array(_BOUNDS) / unit[:, None]
    best = minimize(
        scaled, _PRIOR_MEAN / unit, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-5
    )
    return MarginLaw._make(map(float, _natural(best.x * unit)))


def _natural(x: Floats) -> Floats:
    """The deviations are fitted as logarithms."""
    return np.where([0, 0, 1, 1, 0, 1], np.exp(x), x)


def _normal(score: Floats) -> Floats:
    return np.asarray(np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))
