"""Small logs and loads whose truth is known, for testing one estimator at a time."""

from datetime import datetime

import numpy as np
import polars as pl
from scipy import stats

from qedanalytics.core.schemas import QueueLog, conformed, interval_schema
from qedanalytics.estimate import HourlyLoad, Workload, observed_maxima, series_of
from qedanalytics.estimate.demand.hmm import DayCounts
from qedanalytics.estimate.predict.hourly_load import LEAD_IN
from qedanalytics.simulate import simulate_steps

MONDAY = 20094  # 6 January 2025, in days since 1970
AHT_S = 180.0
QUEUE, IDLE, WAIT = range(3)
_CHANCE = 0.001  # of a right estimator failing one check, under fresh seeds


def assert_mean(samples, truth, bias=0.0):
    """Student's t-test of independent samples, by column, allowing an estimator's known `bias`."""
    reach = stats.t.isf(_CHANCE / 2, len(samples) - 1) * stats.sem(samples) + bias
    gap = np.mean(samples, axis=0) - truth
    assert (np.abs(gap) <= reach).all(), f"the mean is off by {gap}, and chance explains {reach}"


def assert_share(events, truth):
    """The binomial test of independent events."""
    test = stats.binomtest(int(np.sum(events)), np.size(events), truth)
    assert test.pvalue > _CHANCE, f"{test.k} of {test.n} is not a share of {truth}"


def assert_covers(estimates, truth):
    """The 95% intervals miss no more often than chance explains, and are as wide as the estimates'
    scatter calls for, by the chi-squared test."""
    value, low, high = np.array(estimates).T
    assert ((truth < low) | (high < truth)).sum() <= stats.binom.isf(_CHANCE, len(value), 0.05)
    least, most = stats.chi2.interval(1 - _CHANCE, len(value) - 1)
    assert least < len(value) * value.var() / np.mean(((high - low) / (2 * 1.96)) ** 2) < most


def series(table=None, **columns):
    """The series of a table, or of half-hours from `MONDAY` with these columns."""
    if table is None:
        half_hours = pl.duration(minutes=30 * pl.int_range(pl.len()))
        start = pl.lit(datetime(2025, 1, 6)) + half_hours
        table = pl.DataFrame(columns, nan_to_null=True).with_columns(start=start)
    table = table.with_columns(interval_s=pl.col("start").diff().min().dt.total_seconds())
    return series_of(QueueLog("support", conformed(table, interval_schema(None))))[0]


def simulated(load, agents, seed, *, days=10, **options):
    """The series of a simulated queue. `load`, in Erlangs, and `agents` repeat by half-hour."""
    rate, agents = np.resize(load, 48 * days) / AHT_S, np.resize(agents, 48 * days)
    return series(simulate_steps(rate, agents, aht_s=AHT_S, seed=seed, **options).intervals)


def workload(load, size, *, variance=0.0, lines=np.inf):
    """So many intervals of a `load` in Erlangs, with a target of 20 s."""
    values = np.divide(load, AHT_S), variance, AHT_S, lines, 20.0
    return Workload(*(np.resize(value, size).astype(float) for value in values))


def known_hours(load, agents, *, stretch_s=1800):
    """Hours in a row, of a known `load` in Erlangs. `agents` has one number a stretch."""
    each = 3600 // stretch_s
    first = np.arange(0, len(agents), each)
    step = np.maximum(first[:, None] + np.arange(-LEAD_IN, each), 0)
    agents, ones = np.asarray(agents, dtype=float), np.ones(step.shape)
    rate = np.resize(load, len(agents))[step] / AHT_S
    return HourlyLoad(
        stretches=np.full(len(first), LEAD_IN + each),
        duration_s=ones * stretch_s,
        aht_s=ones * AHT_S,
        agents=agents[step],
        lines=ones * np.inf,
        agents_after=agents[np.minimum(first + each, len(agents) - 1)],
        working_share=np.ones(len(first)),
        weights=np.ones((len(first), 1)),
        arrival_rate=rate[:, None],
        variance=0 * rate[:, None],
        covariance=0 * rate[:, None],
        actual_rate=rate,
        actual_aht_s=ones * AHT_S,
    )


def maxima(load, agents, seed, **options):
    """The maxima by [measure, hour] of a simulated queue."""
    return observed_maxima(simulated(load, agents, seed, **options))


def gamma_factors(rng, variance, size):
    return rng.gamma(1 / variance, variance, size) if variance else np.ones(size)


def day_counts(seed, *, days=40, day=0.0, period=0.0, levels=(1.0,), leaving=0.1):
    """Days of 24 periods about a known baseline of 100 calls, with these variances of the factors.

    Two `levels` alternate, as a Markov chain that leaves either with the chance `leaving`.
    """
    rng, shape = np.random.default_rng(seed), (24, days)
    state = (rng.integers(2, size=days) + (rng.random(shape) < leaving).cumsum(0)) % len(levels)
    rate = np.array(levels)[state] * gamma_factors(rng, day, days)
    calls = rng.poisson(100 * rate * gamma_factors(rng, period, shape)).astype(float)
    return DayCounts(calls, np.full(shape, 100.0), np.zeros(shape), np.zeros(days))
