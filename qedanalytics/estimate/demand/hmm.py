"""A hidden Markov model of a day's counts about their baseline.

    calls ~ Poisson(baseline x day factor x level of a hidden state x period factor)

Both factors are gamma with mean 1, so a count is negative binomial given the day factor and the
state. With one state this is the gamma model, and with no variance in the factors, Poisson. The
baseline's own error adds to both variances. The day factor is put on a grid, and the states are
summed out by the forward-backward recursions. A small share of periods and days are outliers from a
much broader law, so that incidents barely move what is inferred around them.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import gammaln

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.solvers.forward_backward import forward_backward
from qedanalytics.solvers.markov_chain import state_shares

OUTLIER_SHARE, OUTLIER_VARIANCE = 0.01, 1 / 3
_OUTLIER_DAY_SHARE, _OUTLIER_DAY_VARIANCE = 0.02, 0.5
_LEAST_VARIANCE = 1e-7
_MOST_NODES = 31


@dataclass(frozen=True)
class RateModel:
    """Relative variances of the two factors, and the hidden chain from period to period."""

    day_variance: float = 0.0
    period_variance: float = 0.0
    levels: Floats = field(default_factory=lambda: np.ones(1))
    transition: Floats = field(default_factory=lambda: np.ones((1, 1)))

    @cached_property
    def shares(self) -> Floats:
        """The long-run share of time in each state."""
        return state_shares(self.transition)

    @cached_property
    def state_variance(self) -> float:
        """The relative variance of the level over the long run."""
        return float(self.shares @ (self.levels / (self.shares @ self.levels) - 1) ** 2)


@dataclass(frozen=True)
class DayCounts:
    """Counts and their baseline by [period, day]. `expected` is 0 where a period tells nothing."""

    calls: Floats
    expected: Floats
    error: Floats
    day_error: Floats  # [day]

    def take(self, days: Indexes) -> Self:
        """The counts of these days alone."""
        return type(self)(*(getattr(self, field.name)[..., days] for field in fields(self)))


def day_levels(days: DayCounts, parameters: RateModel) -> tuple[Floats, Floats]:
    """Estimate each day's volume over its baseline, and the variance of its log.

    This is Huber's M-estimator on the Pearson residuals, by Fisher scoring.
    """
    variance = days.error + parameters.period_variance
    level = (days.calls.sum(axis=0) + 0.5) / (days.expected.sum(axis=0) + 0.5)
    for _ in range(6):
        mean = days.expected * level
        spread = 1 + mean * (variance + parameters.state_variance)
        limit = 2 * np.sqrt(mean * spread) + 2
        pull = (np.clip(days.calls - mean, -limit, limit) / spread).sum(axis=0)
        level = level * np.exp(pull / ((mean / spread).sum(axis=0) + 1))
    mean = days.expected * level
    return level, 1 / ((mean / (1 + mean * variance)).sum(axis=0) + 1)


class Posterior:
    """The posterior of the day factor and the states. Arrays are [period, state, day, node]."""

    def __init__(self, days: DayCounts, parameters: RateModel) -> None:
        self.days, self.parameters = days, parameters
        self.day_variance = parameters.day_variance + days.day_error + _LEAST_VARIANCE
        self.variance = (parameters.period_variance + days.error + _LEAST_VARIANCE)[
            :, None, :, None
        ]
        self.level, self.level_variance = day_levels(days, parameters)
        self.log_factor, self.usual_prior, prior = self._day_prior()
        self.usual_prior /= prior
        self.calls = days.calls[:, None, :, None]
        expected = np.maximum(days.expected, 1e-12)
        factor = parameters.levels[:, None, None] * np.exp(self.log_factor)
        self.mean = np.multiply(expected[:, None, :, None], factor, order="C")

        self.outlier_mean = np.maximum(days.expected * self.level, 1e-12)
        log_outlier = _log_pmf(days.calls, self.outlier_mean, np.array(OUTLIER_VARIANCE))
        variance = self.variance[:, 0, :, 0]
        self.emission = _emission(
            days.calls,
            expected,
            factor,
            variance,
            _log_pmf(days.calls, expected, variance) - log_outlier,
        )
        # `forward` has seen the day before a period, and `backward` from the next one on.
        self.forward, self.backward, log_ratio = forward_backward(
            self.emission, parameters.shares[:, None, None] * prior, parameters.transition
        )
        self.log_likelihood: Floats = log_outlier.sum(axis=0) + log_ratio

    def marginals(self) -> tuple[Floats, Floats]:
        """P(state, node), and the part of it in which the period is not an outlier."""
        either = self.forward * self.backward
        both = either * self.emission
        total = both.sum(axis=(1, 3), keepdims=True)
        both /= total
        either *= OUTLIER_SHARE / total
        return both, both - either

    def _day_prior(self) -> tuple[Floats, Floats, Floats]:
        """Nodes of the log day factor around its posterior; the usual and the whole prior."""
        observed, sharp = np.log(self.level), self.level_variance
        blurred = sharp + self.parameters.state_variance / 2  # a state may last most of a day
        usual = (1 - _OUTLIER_DAY_SHARE) * _normal(observed, self.day_variance + blurred)
        outlier = _OUTLIER_DAY_SHARE * _normal(observed, _OUTLIER_DAY_VARIANCE + blurred)
        prior = np.where(usual >= outlier, self.day_variance, _OUTLIER_DAY_VARIANCE)
        width = 9 * np.sqrt(prior * blurred / (prior + blurred))
        spacing = 1.3 * np.sqrt(prior * sharp / (prior + sharp))
        nodes = min(int(np.median(width / spacing)) + 2, _MOST_NODES)
        centre = observed * prior / (prior + blurred)
        log_factor = centre[:, None] + width[:, None] * np.linspace(-0.5, 0.5, nodes)

        shape, step = 1 / self.day_variance[:, None], width[:, None] / (nodes - 1)
        log_gamma = shape * (log_factor - np.exp(log_factor) + np.log(shape)) - gammaln(shape)
        usual = (1 - _OUTLIER_DAY_SHARE) * np.exp(np.maximum(log_gamma, -200))
        usual *= np.minimum(step, 2.5 / np.sqrt(shape))  # no node may hold more than all of it
        outlier = _OUTLIER_DAY_SHARE * _normal(log_factor, np.array(_OUTLIER_DAY_VARIANCE)) * step
        return log_factor, usual, usual + outlier


def _emission(
    calls: Floats, expected: Floats, factor: Floats, variance: Floats, log_ratio: Floats
) -> Floats:
    """The likelihood of each count over an outlier's, given its `log_ratio` at a factor of 1."""
    calls, share, shape, log_ratio = (
        x[:, None, :, None]
        for x in (calls, 1 / (1 + 1 / (expected * variance)), 1 / variance, log_ratio)
    )
    # This is most of the fit's time, so it is worked in place.
    table: Floats = np.multiply(share, factor - 1, order="C")
    table += 1
    np.log(table, out=table)
    table *= -(calls + shape)
    table += calls * np.log(factor)
    table += log_ratio
    np.exp(np.clip(table, -50, 50, out=table), out=table)
    table *= 1 - OUTLIER_SHARE
    table += OUTLIER_SHARE
    return table


def _normal(value: Floats, variance: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * value**2 / variance) / np.sqrt(2 * np.pi * variance))


def _log_pmf(calls: Floats, mean: Floats, variance: Floats) -> Floats:
    """Negative binomial, less the log factorial of `calls`, which every model shares."""
    shape = 1 / variance
    constant = gammaln(calls + shape) - gammaln(shape) - calls * np.log(shape)
    return np.asarray(calls * np.log(mean) - (calls + shape) * np.log1p(mean * variance) + constant)
