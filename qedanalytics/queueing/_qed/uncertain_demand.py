"""Staffing for demand that varies more than Poisson.

As in section 6.5 of van Leeuwaarden, Mathijsen and Zwart (2019), demand is the number of calls
that unlimited agents would have in hand. Its mean is the load. Its variance is `dispersion` times
the load, plus the variance that the load takes from an uncertain rate.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from qedanalytics.core.arrays import Floats
from qedanalytics.solvers.arguments import Numbers, cases, shaped

# Below this excess of variance over mean, the negative binomial's parameters lose their digits.
_POISSON = 1e-8


def agents_for_demand(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    *,
    p_exceed: ArrayLike,
    arrival_rate_sd: ArrayLike = 0.0,
    dispersion: ArrayLike = 1.0,
) -> Numbers:
    """Find the fewest agents whom demand exceeds with probability `p_exceed` at most.

    Demand is the number of calls that unlimited agents would have in hand. It is Poisson with a
    gamma-distributed mean, so negative binomial, with the load as its mean and the variance
    dispersion * load + (arrival_rate_sd * aht_s)^2. Arguments broadcast.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        p_exceed: The largest probability with which demand may exceed the agents.
        arrival_rate_sd: The standard deviation of the arrival rate, in calls a second.
        dispersion: The variance of demand over its mean at a known rate: 1 for Poisson calls.

    Examples:
        A Poisson demand of mean 1 exceeds 2 with probability 0.080, and 3 with 0.019.

        >>> agents_for_demand(1 / 180, 180, p_exceed=0.05)
        3.0
    """
    from scipy.stats import nbinom, poisson

    shape, load, variance, risk = _demand(
        arrival_rate, aht_s, p_exceed, arrival_rate_sd, dispersion
    )
    with np.errstate(all="ignore"):
        mixed = nbinom.isf(risk, load**2 / (variance - load), load / variance)
        agents = np.where(variance <= load * (1 + _POISSON), poisson.isf(risk, load), mixed)
    return shaped(np.where(load == 0, 0.0, agents), shape)


def agents_for_demand_qed(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    *,
    p_exceed: ArrayLike,
    arrival_rate_sd: ArrayLike = 0.0,
    dispersion: ArrayLike = 1.0,
) -> Numbers:
    """Approximate `agents_for_demand` by the mean demand plus beta standard deviations.

    This is (6.10) of van Leeuwaarden, Mathijsen and Zwart (2019), rounded up. Arguments broadcast.

    With `arrival_rate_sd` alone this is the paper's rule for an estimated rate. Beta is the normal
    quantile of 1 - `p_exceed`, which the paper misprints as 1 less the quantile of `p_exceed`.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        p_exceed: The largest probability with which demand may exceed the agents.
        arrival_rate_sd: The standard deviation of the arrival rate, in calls a second.
        dispersion: The variance of demand over its mean at a known rate: 1 for Poisson calls.

    Examples:
        At 100 Erlangs the rule gives 100 + 1.645 * 10.

        >>> agents_for_demand_qed(100 / 180, 180, p_exceed=0.05)
        117.0
    """
    shape, load, variance, risk = _demand(
        arrival_rate, aht_s, p_exceed, arrival_rate_sd, dispersion
    )
    agents = np.ceil(np.maximum(load - ndtri(risk) * np.sqrt(variance), 0))
    return shaped(np.where(load == 0, 0.0, agents), shape)


def _demand(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    p_exceed: ArrayLike,
    arrival_rate_sd: ArrayLike,
    dispersion: ArrayLike,
) -> tuple[tuple[int, ...], Floats, Floats, Floats]:
    """The broadcast shape, the mean and variance of demand, and the risk allowed."""
    shape, table = cases(
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        p_exceed=p_exceed,
        arrival_rate_sd=arrival_rate_sd,
        dispersion=dispersion,
    )
    rate, aht, risk, rate_sd, factor = table
    load = np.where(np.isnan(table).any(axis=0), np.nan, rate * aht)
    return shape, load, factor * load + (rate_sd * aht) ** 2, risk
