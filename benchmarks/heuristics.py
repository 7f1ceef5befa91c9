"""What each heuristic is worth: the audit's errors with it switched off.

    python benchmarks/heuristics.py FOLDER [NAME...]

prints that table of docs/background/accuracy.md. FOLDER holds the public logs that it names.
"""

import math
import sys
from pathlib import Path
from unittest.mock import patch

import polars as pl
from accuracy import row, table
from incidents import REASONS, real_logs, scored, weeks_ahead, weeks_of

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate

# What to put in place of which name.
SWITCHES = {
    "nothing": {},
    "corrections": {"estimate.calibrate.corrected_scores.fit_corrections": lambda *_: {}},
    "ringing": {"estimate.calibrate.queue_fit._LONGEST_RING_S": 0.0},
    "inherited backlog": {"estimate.predict.inputs._LONG_BACKLOG_S": math.inf},
    "calls answered": {"audit.causes._fits_answered": lambda *_: True},
    "extra agents": {"estimate.predict.measures._EXTRA_AGENTS": (1, 0, 0)},
}
CENTRES = (
    Centre.untidy(incidents=20),
    Centre.untidy(incidents=20, peak_agents=12, service_level=0.9),
    Centre.untidy(incidents=8, peak_agents=250, weeks=4),
    Centre.untidy(incidents=20, patience_s=math.inf, service_level=0.9),
    Centre.untidy(incidents=20, availability=0.85, availability_spread=0.08, service_level=0.9),
    Centre(incidents=20, weeks=4, service_level=0.99, ring_s=8),
)
STRONG_P = 1e-4


def false_flags(tests):
    return f"{(tests['p_value'] < 0.01).sum()} / {(tests['p_value'] < STRONG_P).sum()}"


def on_simulations(simulations):
    hours, tests, poor = [], [], 0
    for simulation in simulations:
        for result in (
            run_audit(simulation.calls, staffing=simulation.staffing),
            run_audit(simulation.intervals),
            run_audit(simulation.report),
        ):
            hours.append(scored(simulation, result))
            tests.append(result.extremes.join(hours[-1], "hour"))
            for fit in result.fit["queues"].values():
                poor += sum(check["verdict"] == "poor" for check in fit["fit_check"].values())
    hours, tests = pl.concat(hours), pl.concat(tests)
    planted = hours.filter(pl.col("incident").is_in(list(REASONS)))
    right = (planted["reason"] == planted["incident"].replace(REASONS)).sum()
    return (
        f"{right} of {planted.height}",
        f"{hours.filter('ordinary')['reason'].is_not_null().mean():.1%}",
        false_flags(tests.filter(pl.col("incident").is_null())),
        tests.filter(pl.col("incident").ne_missing("absent"), cause="capacity").height,
        poor,
    )


def on_real_weeks(weeks):
    return false_flags(weeks_ahead(weeks))


def main(folder, names):
    simulations = [simulate(centre, 900 + seed) for seed, centre in enumerate(CENTRES)]
    logs = {name: list(weeks_of(source)) for name, source in real_logs(folder).items()}
    simulated = "right reason", "ordinary hours in an incident", "false flags"
    table("switched off", *simulated, "staff wrongly blamed", "poor fits", *logs)
    for name in names or SWITCHES:
        patches = [patch(f"qedanalytics.{path}", value) for path, value in SWITCHES[name].items()]
        for each in patches:
            each.start()
        row(name, *on_simulations(simulations), *map(on_real_weeks, logs.values()))
        patch.stopall()


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
