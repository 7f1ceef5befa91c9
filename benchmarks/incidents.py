"""How often planted hours are found and explained, and how the bands hold on unseen real weeks.

    python benchmarks/incidents.py [FOLDER]

prints those tables of docs/background/accuracy.md. FOLDER holds the public logs that it names.
"""

import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from accuracy import row, table

from qedanalytics import run_audit
from qedanalytics.audit import audit_queue
from qedanalytics.core.settings import Settings
from qedanalytics.estimate import fit_queue
from qedanalytics.simulate import Centre, simulate
from qedanalytics.store import Store, ingest

REASONS = {"surge": "surge", "absent": "agents_missing", "slow": "handle_time", "skill": "skills"}
FORMS = ("call records and roster", "report", "report without agents")
HOUR, CLOSING_HOUR = timedelta(hours=1), 19
# The roster's aim, from one that just misses 80% in 20 s to one with room.
AIMS = (0.8, 0.9, 0.95, 0.85)


def audits(simulation):
    yield run_audit(simulation.calls, staffing=simulation.staffing)
    yield run_audit(simulation.report)
    yield run_audit(simulation.report.drop("Agents Staffed"))


def scored(simulation, result):
    """Each open hour with what was planted in it and the incident that it lies in."""
    planted = simulation.incidents
    hours = result.hours.select("hour").unique().filter(pl.col("hour").dt.hour().is_between(8, 19))
    incidents = result.incidents.select(
        "start",
        "reason",
        "significant",
        hour=pl.datetime_ranges("start", "end", "1h", closed="left"),
    )
    ordinary = pl.col("incident").is_null() & (pl.col("hour").dt.hour() != CLOSING_HOUR)
    return (
        hours.filter(pl.col("hour").dt.weekday() <= 5)
        .join(planted, "hour", "left")
        .join(incidents.explode("hour"), "hour", "left")
        .with_columns(ordinary=ordinary & ~pl.col("hour").is_in((planted["hour"] + HOUR).implode()))
        .with_columns(false=pl.col("significant") & pl.col("ordinary").all().over("start"))
    )


def detection():
    table("size", "log", *REASONS, "ordinary hours in an incident", "false and significant")
    for size, seeds in ((0.5, 2), (0.75, 2), (1.0, 8)):
        found = {form: [] for form in FORMS}
        for seed in range(seeds):
            centre = Centre.untidy(incidents=20, incident_size=size, service_level=AIMS[seed % 4])
            simulation = simulate(centre, 700 + seed)
            for form, result in zip(FORMS, audits(simulation), strict=True):
                found[form].append(scored(simulation, result))
        for form, logs in found.items():
            hours, cells = pl.concat(logs), []
            for kind, reason in REASONS.items():
                reasons = hours.filter(incident=kind)["reason"]
                right = (reasons == reason).sum()
                shown = kind != "skill" or form == FORMS[0]
                cells.append(f"{reasons.count()} / {right} of {len(reasons)}" if shown else "-")
            flagged = hours.filter("ordinary")["reason"].is_not_null().mean()
            false = sum(each.filter("false")["start"].n_unique() for each in logs)
            row(size, form, *cells, f"{flagged:.1%}", f"{false} in {8 * seeds} weeks")


def working_agents():
    table("agents", "log", "error", "inside the interval")
    for agents in (10, 50, 200):
        centre = Centre(peak_agents=agents, availability=0.85, availability_spread=0.05)
        simulation = simulate(centre, 800)
        truth = simulation.truth.group_by(pl.col("start").dt.truncate("30m")).agg(
            true=pl.mean("working_agents")
        )
        for name, dropped in (("with agents", []), ("without", ["Agents Staffed"])):
            rows = run_audit(simulation.report.drop(dropped)).intervals.join(truth, "start")
            rows = rows.drop_nulls("working_agents")
            error = (rows["working_agents"] - rows["true"]).abs().sum() / rows["true"].sum()
            inside = rows["true"].is_between(
                rows["working_agents_low"], rows["working_agents_high"]
            )
            row(agents, name, f"{error:.1%}", f"{inside.mean():.0%}")


def weeks_of(source):
    """From the fifth week on, each week of the busiest queue, after up to eight before it.

    Each is its first day, the log of its history, and that log with the week.
    """
    settings = Settings()
    with TemporaryDirectory() as folder:
        ingest([source], Path(folder), settings)
        store = Store(folder)
        logs = {queue: store.read(queue, settings) for queue in store.to_audit(settings)}
        queue = max(logs, key=lambda queue: logs[queue].intervals["offered"].sum())
        days = logs[queue].intervals["start"].dt.date()
        for first in pl.date_range(days[0] + timedelta(weeks=4), days[-1], "1w", eager=True):
            since = first - timedelta(weeks=8)
            history, log = (
                store.read(queue, settings, first=since, last=first + timedelta(last))
                for last in (-1, 6)
            )
            yield first, history, log


def weeks_ahead(weeks):
    """The tests of each week, by a fit to its history."""
    settings, tests = Settings(), []
    for first, history, log in weeks:
        audit = audit_queue(log, fit_queue(history, settings), settings).since(first)
        tests += [audit.extremes, audit.hours]
    return pl.concat(tests, how="diagonal_relaxed").drop_nulls("p_value")


def real_logs(folder):
    return {"bank, 1999": folder / "bank-1999", "VANAD, 2014": folder / "vanad-2014-calls.csv.gz"}


def real_weeks(folder):
    logs = real_logs(folder)
    found = [weeks_ahead(weeks_of(source)) for source in logs.values()]
    table("measure", *logs)
    for measure, alpha in [
        *((name, 0.01) for name in found[0]["measure"].unique(maintain_order=True)),
        ("max_queue", 0.2),
    ]:
        shares = ((tests.filter(measure=measure)["p_value"] < alpha).mean() for tests in found)
        row(f"`{measure}`{', 80% band' * (alpha == 0.2)}", *(f"{share:.1%}" for share in shares))


def vanad_without_agents(folder):
    seen = run_audit(folder / "vanad-2014-calls.csv.gz", queues="30175").intervals
    columns = ("start", "offered", "answered", "abandoned", "answered_in_target", "aht_s", "asa_s")
    both = seen.filter(pl.col("offered") >= 20).join(run_audit(seen[columns]).intervals, "start")
    opposite = (both["verdict"] + both["verdict_right"]).is_in(["underover", "overunder"]).sum()
    error = (both["working_agents_right"] - both["agents"]).abs().sum() / both["agents"].sum()
    print(
        f"\nVANAD as a report: {both['verdict_right'].count()} of {both.height} busy intervals "
        f"have a verdict, {(both['verdict'] == both['verdict_right']).mean():.0%} the same and "
        f"{opposite} the opposite. The working agents are {error:.1%} off."
    )


if __name__ == "__main__":
    detection()
    working_agents()
    if len(sys.argv) > 1:
        real_weeks(Path(sys.argv[1]))
        vanad_without_agents(Path(sys.argv[1]))
