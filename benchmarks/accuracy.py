"""How often simulated hours leave their bands, and how close the estimates come.

    python benchmarks/accuracy.py [FOLDER]

prints those tables of docs/background/accuracy.md. FOLDER holds the public logs that it names.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from scipy.stats import gumbel_r

from qedanalytics import run_audit
from qedanalytics.queueing import hourly_law
from qedanalytics.simulate import Centre, simulate

MAXIMA = ("max_queue", "max_idle", "max_wait_s")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
MODULATED = {"state_levels": (0.85, 1.15)}
STILL = {"day_noise": 0, "interval_noise": 0}
TRAFFIC = {
    "ordinary": {},
    "ordinary, 5-minute rows": {"interval_minutes": 5},
    "modulated": MODULATED,
    "85% working": {"availability": 0.85},
}


def table(*headings):
    print(f"\n| {' | '.join(headings)} |\n|{' --- |' * len(headings)}")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def outside(extremes, alpha, column="p_value"):
    shares = (
        (extremes.filter(measure=measure)[column].fill_nan(None) < alpha).mean()
        for measure in MAXIMA
    )
    return " / ".join("-" if share is None else f"{100 * share:.1f}" for share in shares)


def with_plain_models(result):
    """Add the p-values of the limit theorem, and of Erlang A at the calendar rate."""
    halves = result.intervals.group_by_dynamic("start", every="30m", group_by="queue")
    fits, rates = result.fit["queues"], {}
    for queue, start, agents in halves.agg(pl.mean("agents")).drop_nulls().iter_rows():
        calls = fits[queue]["calls_per_hour"][WEEKDAYS[start.weekday()]].get(f"{start:%H:%M}", 0)
        rates.setdefault((queue, start.replace(minute=0)), []).append((calls / 3600, agents))

    def poisson(queue, hour, measure, observed):
        aht_s, patience_s = fits[queue]["aht_s"], fits[queue]["patience_s"] or 1e4
        laws = [
            hourly_law(measure, rate, aht_s, agents, patience_s=patience_s, duration_s=1800)
            for rate, agents in rates[queue, hour]
        ]
        below, at_most = np.prod([law.cdf([observed - 1e-6, observed]) for law in laws], axis=0)
        return 2 * min(at_most, 1 - below)

    scored = result.extremes.drop_nulls("p_value")
    limit = gumbel_r.cdf(scored["gumbel_limit"].clip(-20).to_numpy())
    rows = scored.select("queue", "hour", "measure", "observed").iter_rows()
    return scored.with_columns(
        limit=2 * np.minimum(limit, 1 - limit), poisson=np.array([poisson(*row) for row in rows])
    )


def alarm_row(name, result):
    scored = with_plain_models(result)
    hour = pl.col("hour").dt
    middle = scored.filter(hour.weekday() <= 5, hour.hour().is_between(9, 16))
    plain = (outside(scored, 0.01, column) for column in ("limit", "poisson"))
    row(name, outside(scored, 0.01), outside(middle, 0.2), *plain)


def false_alarms():
    table("traffic", "99% band", "80% band", "limit theorem, 99%", "plain Poisson, 99%")
    for seed, (name, options) in enumerate(TRAFFIC.items()):
        for agents in (5, 50, 500):
            log = simulate(Centre(peak_agents=agents, weeks=16, **options), 100 + seed).intervals
            alarm_row(f"{name}, {agents} agents", run_audit(log))


def real_counts(folder):
    flags = run_audit(folder / "bank-2003-five-minute-counts.csv").intervals["offered_flag"]
    print(f"\nBank, 2003: {flags.is_not_null().mean():.1%} of intervals leave the band of calls.")


def model_choice():
    table("generating model", "chosen, of 10", "state levels")
    for model, options in (("poisson", STILL), ("gamma", {}), ("modulated", STILL | MODULATED)):
        logs = (simulate(Centre(**options), 300 + seed).intervals for seed in range(10))
        fits = [run_audit(log["start", "offered"]).fit["queues"]["all"] for log in logs]
        levels = [fit["state_levels"] for fit in fits if "state_levels" in fit]
        ends = ([states[end] for states in levels] for end in (0, -1))
        spans = " and ".join(f"{min(end):.3f} to {max(end):.3f}" for end in ends if end)
        row(model, sum(fit["arrival_model"] == model for fit in fits), spans or "-")


def estimates():
    table("agents", "AHT", "patience", "availability", "abandoned", "blocked", "service level")
    for agents, spare_lines in ((5, 3), (50, 15), (500, 50)):
        logs = (
            simulate(Centre(peak_agents=agents, weeks=16, **options), 400).intervals
            for options in ({"spare_lines": spare_lines}, {"availability": 0.85})
        )
        result, resting = map(run_audit, logs)
        fit, rows = result.fit["queues"]["support"], result.intervals
        total = rows.select(
            (pl.col("p_abandon", "p_block", "service_level") * pl.col("offered")).sum(),
            pl.col("abandoned", "blocked", "answered_in_target", "offered").sum(),
        ).row(0, named=True)
        missed = total["service_level"] - total["answered_in_target"]
        row(
            agents,
            f"{fit['aht_s'] / 280 - 1:+.1%}",
            f"{fit['patience_s'] / 360 - 1:+.1%}",
            f"{resting.fit['queues']['support']['availability']:.3f}",
            f"{total['p_abandon'] / total['abandoned'] - 1:+.1%}",
            f"{total['p_block'] / total['blocked'] - 1:+.1%}",
            f"{100 * missed / total['offered']:+.1f}",
        )


if __name__ == "__main__":
    model_choice()
    estimates()
    false_alarms()
    if len(sys.argv) > 1:
        real_counts(Path(sys.argv[1]))
