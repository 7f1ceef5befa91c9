"""Gaussian-process regression on days, with a variance to learn for each term of the covariance.

The variances maximise the marginal likelihood, by MacKay's fixed point. Days that lie far from
what the others predict get a variance of their own, so that they teach little. The notation is that
of Rasmussen and Williams (2006), chapters 2 and 5.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dpotri

from qedanalytics.core.arrays import Floats, Indexes, totals

_OUTLYING = 3.0  # standard deviations
_PRIOR_DEGREES = 0.5  # a term's prior variance counts as so many observations of it


class Term(NamedTuple):
    """One part of the covariance, with its `variance`, which is a prior guess if it is `learnt`.

    By its `kind`, `values` gives the correlation at each lag in days, or regressors by [column,
    day], or the days that each have a value of their own.
    """

    kind: Literal["lag", "columns", "own"]
    values: Callable[[Indexes], Floats]
    variance: float
    learnt: bool = True


class Observations(NamedTuple):
    """A value by day, with the variance of its sampling error."""

    day: Indexes
    value: Floats
    noise: Floats


@dataclass(frozen=True)
class Process:
    """A fitted process. `inverse` is that of the observations' covariance.

    `outlying` is the variance added to each day, and `evidence` the log marginal likelihood.
    """

    seen: Observations
    terms: dict[str, Term]
    variances: dict[str, float]
    outlying: Floats
    inverse: Floats
    evidence: float

    @cached_property
    def weights(self) -> Floats:
        """The weight of each day in a prediction, which is alpha in the book."""
        return np.asarray(self.inverse @ self.seen.value)

    @property
    def shared(self) -> list[str]:
        """The terms by which one day says something of another."""
        return [name for name, term in self.terms.items() if term.kind != "own"]

    def covariance(self, names: Iterable[str], a: Indexes, b: Indexes) -> Floats:
        """The covariance of the sum of these shared terms, by [day of a, day of b]."""
        lag = np.abs(a[:, None] - b)
        first, second = (_values({n: self.terms[n] for n in names}, day, lag) for day in (a, b))
        return _covariance(self.terms, self.variances, first, second, lag)

    def own_variance(self, day: Indexes) -> Floats:
        """The variance of what each day shares with no other."""
        own = self.terms.keys() - self.shared
        return np.asarray(sum(self.variances[n] * self.terms[n].values(day) for n in sorted(own)))

    def mean(self, names: Iterable[str], day: Indexes) -> Floats:
        """The mean of the sum of these terms. No day sees its own value."""
        cross = self.covariance(names, day, self.seen.day)
        mean, (row, own) = cross @ self.weights, self._own_days(day)
        pull = np.einsum("ij,ij->i", cross[row], self.inverse[own]) / self.inverse[own, own]
        mean[row] -= pull * self.weights[own]
        return mean

    def variance(self, day: Indexes) -> Floats:
        """The variance of the sum of the shared terms, likewise."""
        variance, (row, own) = np.empty(len(day)), self._own_days(day)
        noise = self.own_variance(self.seen.day) + self.seen.noise + self.outlying
        variance[row] = (1 / np.diag(self.inverse) - noise)[own]
        if (new := ~np.isin(day, self.seen.day)).any():
            variance[new] = np.diag(self.posterior_covariance(day[new]))
        return np.maximum(variance, 0)

    def posterior_covariance(self, day: Indexes) -> Floats:
        """The covariance of the errors in the shared terms, on days that were not seen."""
        cross = self.covariance(self.shared, day, self.seen.day)
        return self.covariance(self.shared, day, day) - cross @ self.inverse @ cross.T

    def _own_days(self, day: Indexes) -> tuple[Indexes, Indexes]:
        _, row, own = np.intersect1d(day, self.seen.day, assume_unique=True, return_indices=True)
        return row, own


def fit_process(
    seen: Observations,
    terms: dict[str, Term],
    outlying: Floats,
    rounds: int,
    start: Mapping[str, float],
    *,
    robust: bool = False,
) -> Process:
    """Fit the variances in so many `rounds` from a `start`, and if `robust`, the outlying days'."""
    variances = {name: start.get(name, term.variance) for name, term in terms.items()}
    lag = np.abs(seen.day[:, None] - seen.day)
    values = _values(terms, seen.day, lag)
    own = [name for name, term in terms.items() if term.kind == "own"]
    while True:
        total = _covariance(terms, variances, values, values, lag)
        total[np.diag_indices(len(lag))] += (
            seen.noise + outlying + sum(variances[name] * values[name] for name in own)
        )
        inverse, log_determinant = _inverted(total)
        weights = inverse @ seen.value
        if not rounds:
            evidence = -(float(weights @ seen.value) + log_determinant) / 2
            return Process(seen, terms, variances, outlying, inverse, evidence)
        rounds -= 1
        for name, (squares, trace) in _moments(terms, values, seen.day, lag, weights, inverse):
            prior, now = _PRIOR_DEGREES * terms[name].variance, variances[name]
            variances[name] = (now**2 * squares + prior) / (now * trace + _PRIOR_DEGREES)
        if robust:
            left_out = 1 / np.diag(inverse)
            outlying = excess_variance(weights * left_out, left_out - outlying)


def excess_variance(residual: Floats, variance: Floats | float) -> Floats:
    """The variance that each residual needs, beyond the usual, to be no outlier."""
    return np.asarray(np.maximum((residual / _OUTLYING) ** 2 - variance, 0))


def _values(terms: Mapping[str, Term], day: Indexes, lag: Indexes) -> dict[str, Floats]:
    lags = np.arange(lag.max(initial=0) + 1)
    return {name: term.values(lags if term.kind == "lag" else day) for name, term in terms.items()}


def _covariance(
    terms: Mapping[str, Term],
    variances: Mapping[str, float],
    first: Mapping[str, Floats],
    second: Mapping[str, Floats],
    lag: Indexes,
) -> Floats:
    """The terms of a kind are added while they are small, so that one matrix is made of each."""
    by_lag, linear = ([n for n in first if terms[n].kind == kind] for kind in ("lag", "columns"))
    total = np.zeros(lag.shape)
    if by_lag:
        total = np.sum([variances[name] * first[name] for name in by_lag], axis=0)[lag]
    if linear:
        scaled = np.vstack([variances[name] * first[name] for name in linear])
        total += scaled.T @ np.vstack([second[name] for name in linear])
    return total


def _moments(
    terms: Mapping[str, Term],
    values: Mapping[str, Floats],
    day: Indexes,
    lag: Indexes,
    weights: Floats,
    inverse: Floats,
) -> Iterable[tuple[str, tuple[float, float]]]:
    """For the covariance C of each term that is learnt: alpha' C alpha, and the trace of K^-1 C."""
    spaced = totals(day - day[0], weights)
    products = np.correlate(spaced, spaced, "full")[len(spaced) - 1 :]
    products[1:] *= 2
    traces = totals(lag.ravel(), inverse.ravel())
    for name, term in terms.items():
        x = values[name]
        if term.learnt and term.kind == "lag":
            yield name, (float(x @ products), float(x @ traces))
        elif term.learnt and term.kind == "own":
            yield name, (float(x @ weights**2), float(x @ np.diag(inverse)))
        elif term.learnt:
            yield name, (float(((x @ weights) ** 2).sum()), float((x @ inverse * x).sum()))


def _inverted(matrix: Floats) -> tuple[Floats, float]:
    """The inverse and the log determinant, by Cholesky's factor."""
    factor = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    half, _ = dpotri(factor, lower=True, overwrite_c=True)
    half[np.diag_indices(len(half))] /= 2
    return half.T + half, log_determinant
