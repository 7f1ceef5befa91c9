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
from scipy.special import ndtr

from qedanalytics.core.arrays import ByRow, Floats, Mask
from qedanalytics.estimate.waits.inversion import MARGINS

# This share of rows are incidents, and miss the expected margin by about so much.
_OUTLIER_SHARE, _OUTLIER_SD = 0.05, 3.0
_MOST_ROWS = 1500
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

    @property
    def at_ceiling(self) -> Mask:
        """The rows whose waits show only that there were enough agents."""
        return self.implied >= self.ceiling - 1e-9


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
        own, other = ndtr((margin - mean) / sd), ndtr(self.background_score(rows, margin))
        return np.asarray(own + other * (1 - own))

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
        own, other = (rows.implied - mean) / sd, self.background_score(rows, rows.implied)
        either = _normal(own) / sd * ndtr(-other) + _normal(other) / self.background_sd * ndtr(-own)
        return np.where(rows.at_ceiling, ndtr(-own) * ndtr(-other), either)

    def background_score(self, rows: Margins, margin: Floats) -> Floats:
        """The margin in standard deviations of the second term."""
        return (margin - rows.ceiling + self.background) / self.background_sd


def fit_margin_law(rows: Margins) -> MarginLaw:
    """Fit the law by maximum a posteriori, with a share of outliers."""
    usable = np.flatnonzero(np.isfinite(rows.implied + rows.agents) & (rows.load > 0))
    rows = rows.take(usable[:: len(usable) // _MOST_ROWS + 1])

    # The optimiser works in units of each parameter's rough standard error.
    unit = _PRIOR_SD * [1, 0.2, 1, 1, 1, 1]

    def scaled(y: Floats) -> tuple[float, Floats]:
        value, gradient = posterior_loss(y * unit, rows)
        return value, gradient * unit

    bounds = np.array(_BOUNDS) / unit[:, None]
    best = minimize(
        scaled, _PRIOR_MEAN / unit, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-5
    )
    return MarginLaw._make(map(float, _natural(best.x * unit)))


def posterior_loss(x: Floats, rows: Margins) -> tuple[float, Floats]:
    """Minus the log posterior of the parameters, the deviations as logarithms, and its gradient."""
    law = MarginLaw._make(_natural(x))
    mean, noise_sd = law.noise(rows)
    sd = noise_sd + np.array([[0], [_OUTLIER_SD]])
    share = np.array([[1 - _OUTLIER_SHARE], [_OUTLIER_SHARE]])
    own, other = (rows.implied - mean) / sd, law.background_score(rows, rows.implied)
    own_density, other_density = _normal(own), _normal(other)
    own_above, other_above, inside = ndtr(-own), ndtr(-other), ~rows.at_ceiling
    # The terms of `density`: either risk came first, or neither did before the ceiling.
    first = inside * own_density / sd * other_above
    second = inside * other_density / law.background_sd * own_above
    likelihood = (share * (first + second + ~inside * own_above * other_above)).sum(axis=0) + 1e-12

    # Minus its derivatives by the two scores.
    by_own = own * first + own_density * np.where(
        inside, other_density / law.background_sd, other_above
    )
    by_other = other * second + other_density * np.where(inside, own_density / sd, own_above)
    by_mean, by_sd, by_background, by_log_background_sd = (
        (share * slope).sum(axis=0) / likelihood
        for slope in (
            by_own / sd,
            (by_own * own - first) / sd,
            -by_other / law.background_sd,
            by_other * other - second,
        )
    )
    score = [
        by_mean,
        by_mean * 2 * np.sqrt(rows.agents),
        by_sd * law.sd**2 / noise_sd,
        by_sd * law.spread**2 * rows.load / noise_sd,
        by_background,
        by_log_background_sd,
    ]
    prior = (x - _PRIOR_MEAN) / _PRIOR_SD
    loss = prior @ prior / 2 - np.log(likelihood).sum()
    return float(loss), prior / _PRIOR_SD - np.sum(score, axis=1)


def _natural(x: Floats) -> Floats:
    """The deviations are fitted as logarithms."""
    return np.where([0, 0, 1, 1, 0, 1], np.exp(x), x)


def _normal(score: Floats) -> Floats:
    return np.asarray(np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))
