"""What a day's counts say about the random factors on its calendar rate.

    rate = calendar x day factor x level of a hidden state x period factor

Both factors are gamma with mean 1. With one state this is the gamma model, and with no variance in
the factors, Poisson. The calendar's own error adds to both variances. The day factor is put on a
grid and the states are summed out by the forward-backward recursions. A small share of periods and
days may come from a much broader law, so that incidents barely move what is inferred around them.
"""

from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np
from scipy.special import gammaln

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.solvers.markov_chain import state_shares

ODD_PERIOD_SHARE, ODD_PERIOD_VARIANCE = 0.01, 1 / 3
_ODD_DAY_SHARE, _ODD_DAY_VARIANCE = 0.02, 0.5
_LEAST_VARIANCE = 1e-7
_MOST_NODES = 31


@dataclass(frozen=True)
class Noise:
    """Relative variances of the two factors, and the hidden chain from period to period."""

    day_variance: float = 0.0
    period_variance: float = 0.0
    levels: Floats = field(default_factory=lambda: np.ones(1))
    transition: Floats = field(default_factory=lambda: np.ones((1, 1)))

    @property
    def shares(self) -> Floats:
        """The long-run share of time in each state."""
        return state_shares(self.transition)

    @property
    def state_variance(self) -> float:
        return float(self.shares @ (self.levels / (self.shares @ self.levels) - 1) ** 2)


@dataclass(frozen=True)
class Days:
    """Arrays [period, day]. `expected` is 0 where a period tells nothing."""

    calls: Floats
    expected: Floats
    error: Floats
    day_error: Floats  # [day]

    def take(self, days: Indexes) -> Self:
        return type(self)(*(getattr(self, field.name)[..., days] for field in fields(self)))


def day_levels(days: Days, noise: Noise) -> tuple[Floats, Floats]:
    """Each day's volume over the calendar's, robustly, and the variance of its log."""
    variance = days.error + noise.period_variance
    level = (days.calls.sum(axis=0) + 0.5) / (days.expected.sum(axis=0) + 0.5)
    for _ in range(6):
        mean = days.expected * level
        spread = 1 + mean * (variance + noise.state_variance)
        limit = 2 * np.sqrt(mean * spread) + 2
        pull = (np.clip(days.calls - mean, -limit, limit) / spread).sum(axis=0)
        level = level * np.exp(pull / ((mean / spread).sum(axis=0) + 1))
    mean = days.expected * level
    return level, 1 / ((mean / (1 + mean * variance)).sum(axis=0) + 1)


class Inference:
    """The posterior of the day factor and the states. Arrays are [period, state, day, node]."""

    def __init__(self, days: Days, noise: Noise) -> None:
        self.days, self.noise = days, noise
        self.day_variance = noise.day_variance + days.day_error + _LEAST_VARIANCE
        self.variance = (noise.period_variance + days.error + _LEAST_VARIANCE)[:, None, :, None]
        self.level, self.level_variance = day_levels(days, noise)
        self.log_factor, self.usual_prior, prior = self._day_prior()
        self.usual_prior /= prior
        self.calls = days.calls[:, None, :, None]
        self.mean = np.maximum(days.expected, 1e-12)[:, None, :, None] * (
            noise.levels[:, None, None] * np.exp(self.log_factor)
        )

        self.odd_mean = np.maximum(days.expected * self.level, 1e-12)
        log_odd = _log_pmf(days.calls, self.odd_mean, np.array(ODD_PERIOD_VARIANCE))
        usual = _log_pmf(self.calls, self.mean, self.variance) - log_odd[:, None, :, None]
        self.emission = np.exp(np.clip(usual, -50, 50, out=usual), out=usual)
        self.emission *= 1 - ODD_PERIOD_SHARE
        self.emission += ODD_PERIOD_SHARE

        # `before` has seen the day up to a period and `after` from the next one on.
        self.before, self.after = np.empty_like(self.mean), np.ones_like(self.mean)
        self.log_likelihood: Floats = log_odd.sum(axis=0)
        belief = noise.shares[:, None, None] * prior
        for period, emission in enumerate(self.emission):
            self.before[period] = belief
            belief = belief * emission
            total = belief.sum(axis=(0, 2))
            self.log_likelihood += np.log(total)
            belief = _step(noise.transition.T, belief / total[:, None])
        for period in range(len(self.emission) - 1, 0, -1):
            later = _step(noise.transition, self.after[period] * self.emission[period])
            self.after[period - 1] = later / later.sum(axis=(0, 2))[:, None]

    def posterior(self) -> tuple[Floats, Floats]:
        """P(state, node), and the part of it in which the period is not an odd one."""
        either = self.before * self.after
        both = either * self.emission
        total = both.sum(axis=(1, 3), keepdims=True)
        both /= total
        either *= ODD_PERIOD_SHARE / total
        return both, both - either

    def _day_prior(self) -> tuple[Floats, Floats, Floats]:
        """Nodes of the log day factor around its posterior; the usual and the whole prior."""
        observed, sharp = np.log(self.level), self.level_variance
        blurred = sharp + self.noise.state_variance / 2  # a state may last most of a day
        usual = (1 - _ODD_DAY_SHARE) * _normal(observed, self.day_variance + blurred)
        odd = _ODD_DAY_SHARE * _normal(observed, _ODD_DAY_VARIANCE + blurred)
        prior = np.where(usual >= odd, self.day_variance, _ODD_DAY_VARIANCE)
        width = 9 * np.sqrt(prior * blurred / (prior + blurred))
        spacing = 1.3 * np.sqrt(prior * sharp / (prior + sharp))
        nodes = min(int(np.median(width / spacing)) + 2, _MOST_NODES)
        centre = observed * prior / (prior + blurred)
        log_factor = centre[:, None] + width[:, None] * np.linspace(-0.5, 0.5, nodes)

        shape, step = 1 / self.day_variance[:, None], width[:, None] / (nodes - 1)
        log_gamma = shape * (log_factor - np.exp(log_factor) + np.log(shape)) - gammaln(shape)
        usual = (1 - _ODD_DAY_SHARE) * np.exp(np.maximum(log_gamma, -200))
        usual *= np.minimum(step, 2.5 / np.sqrt(shape))  # no node may hold more than all of it
        odd = _ODD_DAY_SHARE * _normal(log_factor, np.array(_ODD_DAY_VARIANCE)) * step
        return log_factor, usual, usual + odd


def _step(matrix: Floats, belief: Floats) -> Floats:
    return (matrix @ belief.reshape(len(matrix), -1)).reshape(belief.shape)


def _normal(value: Floats, variance: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * value**2 / variance) / np.sqrt(2 * np.pi * variance))


def _log_pmf(calls: Floats, mean: Floats, variance: Floats) -> Floats:
    """Negative binomial, less the log factorial of `calls`, which every model shares."""
    shape = 1 / variance
    constant = gammaln(calls + shape) - gammaln(shape) - calls * np.log(shape)
    return np.asarray(calls * np.log(mean) - (calls + shape) * np.log1p(mean * variance) + constant)
