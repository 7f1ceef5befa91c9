"""The rows measured as whole processes, from Python's start to its exit."""

import json
import shutil
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from speed_formulas import pyworkforce
from speed_measure import agree, best, faster, process, sampled, times_the_time

from qedanalytics.queueing import erlang
from qedanalytics.simulate import Centre, simulate

CALLS = 5_000_000
TIME_FORMAT = "%Y-%m-%d %H:%M:%S"
POLARS_ALONE = f"""
import sys, polars as pl
times = pl.col("arrived_at", "answered_at", "ended_at").str.to_datetime("{TIME_FORMAT}")
pl.scan_csv(sys.argv[1], infer_schema=False).with_columns(times).sink_parquet(sys.argv[2])
"""


@contextmanager
def scratch():
    with TemporaryDirectory(prefix="qed-speed-") as folder:
        yield Path(folder)


def qed(*arguments):
    return process("-m", "qedanalytics", *arguments)


def call_records(queues):
    """A year or so of calls in order of arrival. Each queue has agents of its own."""
    parts = []
    for number in range(queues):
        centre = Centre(peak_agents=200 // queues, weeks=52, queue=f"queue-{number}")
        parts.append(simulate(centre, number).calls.with_columns(pl.col("agent") + f"-{number}"))
    calls = pl.concat(parts).sort("arrived_at").head(CALLS)
    agree("the number of calls", len(calls), CALLS)
    return calls


def ingest():
    for queues, label in ((1, "one queue"), (20, "20 queues")):
        with scratch() as folder:
            log, typed, store = folder / "calls.csv", folder / "calls.parquet", folder / "store"
            call_records(queues).write_csv(log, datetime_format=TIME_FORMAT)
            ours, theirs = [], []
            for _ in range(3):
                shutil.rmtree(store, ignore_errors=True)
                ours.append(qed("ingest", log, "--store", store))
                theirs.append(process("-c", POLARS_ALONE, log, typed))
            _check_intervals(store, typed)
        work, beside = f"`qed ingest`, 5 million calls in {label}", "polars, CSV to parquet"
        yield times_the_time(work, best(ours), beside, best(theirs))


def _check_intervals(store, typed):
    counted = (
        pl.scan_parquet(typed)
        .group_by("queue", start=pl.col("arrived_at").dt.truncate("30m"))
        .agg(offered=pl.len(), answered=pl.col("answered_at").count())
    )
    stored = pl.scan_parquet(store / "intervals/*/*/*.parquet").filter(pl.col("offered") > 0)
    ours, theirs = (
        table.sort("queue", "start").select("offered", "answered").collect()
        for table in (stored, counted)
    )
    agree("the number of intervals with calls", len(ours), len(theirs))
    agree("the calls of each interval", ours, theirs)


def audited(folder, *, weeks, queues=1, repeats=1):
    """The cost of auditing half-hours of queues that peak at 100 agents, and the intervals out."""
    centres = (Centre(peak_agents=100, weeks=weeks, queue=f"queue-{n}") for n in range(queues))
    log = pl.concat(simulate(centre, seed).intervals for seed, centre in enumerate(centres))
    log.write_csv(folder / "log.csv", datetime_format=TIME_FORMAT, float_precision=2)
    cost = best(qed("audit", folder / "log.csv", "--out", folder / "out") for _ in range(repeats))
    intervals = pl.read_parquet(folder / "out/intervals.parquet")
    agree("the calls audited", intervals["offered"].sum(), log["offered"].sum())
    return cost, intervals


def audit(weeks=52):
    level, _ = pyworkforce()
    with scratch() as folder:
        audited(folder, weeks=8)  # fills the cache of compiled kernels
        ours, intervals = audited(folder, weeks=weeks, repeats=2)
        (fit,) = json.loads((folder / "out/fit.json").read_text())["queues"].values()
    busy = intervals.filter(pl.col("offered") > 0, pl.col("agents") > 0)
    cases = busy.select(pl.col("offered") / 1800, "agents").to_numpy()
    aht_s, patience_s = fit["aht_s"], fit["patience_s"]
    cost, chosen, theirs = sampled(lambda *case: level(*case, aht_s, patience_s), cases, 200)
    rates, agents = cases[chosen].T
    plain = erlang(rates, aht_s, agents, patience_s=patience_s).service_level
    agree("Erlang A at the audit's fit", plain, theirs, within=1e-6)
    # The audit does not take an interval's count for its true rate, so only the means can agree.
    predicted = busy["service_level"].gather(chosen).mean()
    agree("the mean service level", predicted, theirs.mean(), within=0.04)
    work = f"`qed audit`, {weeks} weeks of half-hours, 100 agents at the peak"
    beside = "pyworkforce, service levels only, from 200 intervals"
    yield faster(work, ours, beside, cost)


def scaling(weeks=13):
    with scratch() as folder:
        base, _ = audited(folder, weeks=weeks, repeats=3)
        beside = f"ourselves, one queue of {weeks} weeks, {base.gigabytes:.2f} GB"
        wide, _ = audited(folder, weeks=weeks, queues=10)
        work = "`qed audit`, ten times the queues"
        yield times_the_time(work, wide, beside, base)
        long, _ = audited(folder, weeks=10 * weeks)
        yield times_the_time("`qed audit`, ten times the days", long, beside, base)


def start_up():
    ours = best(qed("--help") for _ in range(7))
    theirs = best(process("-c", "import polars") for _ in range(7))
    yield times_the_time("`qed --help`", ours, "importing polars", theirs)
