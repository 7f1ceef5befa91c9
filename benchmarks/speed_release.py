"""Whole audits, each beside the same command of the last release, which git provides."""

import io
import os
import subprocess
import tarfile
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from speed_commands import TIME_FORMAT, scratch
from speed_measure import MissingPeerError, agree, best, faster, process

from qedanalytics.simulate import Centre, simulate

RELEASE = "77d476e"
ROOT = Path(__file__).resolve().parents[1]


@cache
def released():
    """The folder of the release's package, which lasts until we exit."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "qedanalytics"], cwd=ROOT)
    folder = TemporaryDirectory(prefix="qed-release-")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def half_hours(queues, weeks, agents):
    centres = (Centre(peak_agents=agents, weeks=weeks, queue=f"queue-{n}") for n in range(queues))
    return pl.concat(simulate(centre, seed).intervals for seed, centre in enumerate(centres))


def call_records():
    """Of an untidy centre, whose agents are only seen in its calls, as in most exports."""
    calls = simulate(Centre.untidy(peak_agents=70, weeks=9), 0).calls.head(240_000)
    agree("the number of calls", len(calls), 240_000)
    return calls


def vanad():
    """The public log that docs/background/accuracy.md names, from the folder in QED_DATA."""
    if "QED_DATA" not in os.environ:
        raise MissingPeerError("the VANAD log")
    return pl.read_csv(Path(os.environ["QED_DATA"], "vanad-2014-calls.csv.gz"), infer_schema=False)


def beside_release(work, make_log, repeats=2, compiling=False):
    """The two sides take turns, so that a busy spell of the machine falls on both."""
    sides, log = {"ours": ROOT, "theirs": Path(released().name)}, make_log()
    with scratch() as folder:

        def audit(side, rows, **environment):
            rows.write_csv(folder / "log.csv", datetime_format=TIME_FORMAT, float_precision=2)
            command = "-m", "qedanalytics", "audit", folder / "log.csv", "--out", folder / side
            return process(*command, cwd=sides[side], env=os.environ | environment)

        for side in sides:  # caches the bytecode and the kernels
            audit(side, log.head(30_000 if "arrived_at" in log else 1500))
        costs = {side: [] for side in sides}
        for turn in range(repeats):
            for side in sides:
                empty = {"NUMBA_CACHE_DIR": str(folder / f"{side}-{turn}")} if compiling else {}
                costs[side].append(audit(side, log, **empty))
        calls = (pl.read_parquet(folder / side / "intervals.parquet")["offered"] for side in sides)
        agree("the calls audited", *(column.sum() for column in calls))
    yield faster(work, best(costs["ours"]), f"release {RELEASE}", best(costs["theirs"]))


ROWS = {
    name: partial(beside_release, f"`qed audit`, {work}", log, **options)
    for name, work, log, options in (
        ("year", "a year of half-hours, 100 agents", partial(half_hours, 1, 52, 100), {}),
        ("queues", "20 queues of eight weeks", partial(half_hours, 20, 8, 100), {}),
        ("calls", "240,000 simulated call records", call_records, {}),
        ("vanad", "VANAD's two months, 240,000 call records", vanad, {}),
        (
            "small",
            "300 small queues of two weeks",
            partial(half_hours, 300, 2, 5),
            {"repeats": 1},
        ),
        ("first", "the first after installing", partial(half_hours, 1, 8, 50), {"compiling": True}),
    )
}
