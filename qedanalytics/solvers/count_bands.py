"""The law of a count of calls whose rate is a mixture of gamma laws."""

import math

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.jit import kernel


@kernel
def count_bands(
    weights: Floats, mean: Floats, variance: Floats, observed: Floats, alpha: float
) -> Floats:
    """Compute tail probabilities and prediction intervals for mixed negative binomial counts.

    The rows are P(count < observed), P(count <= observed), and the low and high ends of the 1 -
    `alpha` interval. The first three arguments are by [case, component], and `variance` is that of
    the rate over its squared mean.
    """
    table = np.empty((4, len(observed)))
    for case in range(len(observed)):
        first, last = np.inf, 0.0
        for part in range(weights.shape[1]):
            if weights[case, part] > 1e-9:
                low, high = _span(mean[case, part], variance[case, part])
                first, last = min(first, low), max(last, high)
        pmf = np.zeros(int(last - first) + 1)
        for part in range(weights.shape[1]):
            if weights[case, part] > 1e-9:
                _add_pmf(pmf, first, weights[case, part], mean[case, part], variance[case, part])
        total = below = at_most = 0.0
        low = high = first
        for place in range(len(pmf)):
            total += pmf[place]
            calls = first + place
            below = total if calls < observed[case] else below
            at_most = total if calls <= observed[case] else at_most
            low += total < alpha / 2
            high += total < 1 - alpha / 2
        table[0, case], table[1, case], table[2, case], table[3, case] = below, at_most, low, high
    return table


@kernel
def _span(mean: float, variance: float) -> tuple[float, float]:
    deviation = math.sqrt(mean + variance * mean**2)
    high = mean + 6 * deviation + 15 * (1 + variance * mean)
    return max(mean - 6 * deviation, 0.0) // 1, high // 1


@kernel
def _add_pmf(pmf: Floats, first: float, weight: float, mean: float, variance: float) -> None:
    """Add a negative binomial, by the ratios of its terms."""
    mean, shape = max(mean, 1e-12), 1 / max(variance, 1e-7)
    low, high = _span(mean, variance)
    odds = mean / (mean + shape)
    log_term = math.lgamma(low + shape) - math.lgamma(shape) - math.lgamma(low + 1)
    term = weight * math.exp(log_term + low * math.log(odds) + shape * math.log1p(-odds))
    for calls in range(int(low), int(high) + 1):
        pmf[calls - int(first)] += term
        term *= odds * (calls + shape) / (calls + 1)
