"""Simulated centres and their audits, shared between test modules."""

from functools import cache

import polars as pl

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate

MEASURES = ("max_queue", "max_idle", "max_wait_s")
WEEKDAY_DAYTIME = (pl.col("hour").dt.weekday() <= 5) & pl.col("hour").dt.hour().is_between(9, 16)


@cache
def audited(seed=1, **centre):
    simulation = simulate(Centre(**centre), seed)
    return simulation, run_audit(simulation.intervals)


def only_fit(result):
    (fit,) = result.fit["queues"].values()
    return fit


def share_outside(extremes, alpha):
    shares = extremes.group_by("measure").agg((pl.col("p_value") < alpha).mean())
    return dict(shares.rows())


def predicted_total(intervals, share):
    return (intervals[share] * intervals["offered"]).sum()
