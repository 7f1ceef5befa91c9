"""Clocks, the check that two sides agree, and the rows of the table."""

import subprocess
import sys
from importlib import import_module
from time import perf_counter
from typing import NamedTuple

import numpy as np

HEADER = (
    "| work | ours | beside | its time | ratio | goal | met | our peak memory |\n"
    "| --- | --- | --- | --- | --- | --- | --- | --- |"
)

# A child starts with its parent's peak memory, so a small process stands between us and it.
_WATCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


class MissingPeerError(Exception):
    pass


class Cost(NamedTuple):
    """Wall time, and for a command the peak memory of its largest process."""

    seconds: float
    gigabytes: float | None = None


def peer(module, package):
    try:
        return import_module(module)
    except ImportError:
        raise MissingPeerError(package) from None


def timed(work, repeats=5):
    """The least cost of several runs, so not that of compiling, and the last answer."""
    seconds = []
    for _ in range(repeats):
        began = perf_counter()
        answer = work()
        seconds.append(perf_counter() - began)
    return Cost(min(seconds)), answer


def sampled(work, cases, size):
    """The cost of `work` on all the cases, from evenly spaced ones; their indexes and answers."""
    chosen = np.linspace(0, len(cases) - 1, size).astype(int)
    work(*cases[0])
    cost, answers = timed(lambda: [work(*cases[index]) for index in chosen], repeats=1)
    return Cost(cost.seconds * len(cases) / size), chosen, np.array(answers)


def process(*arguments):
    """The cost of one whole Python process."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"python {' '.join(command[4:])} failed:\n{done.stderr}")
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9)


def best(costs):
    """The least time, with the most memory."""
    seconds, gigabytes = zip(*costs, strict=True)
    return Cost(min(seconds), max(gigabytes))


def agree(what, ours, theirs, within=0.0):
    gap = np.max(np.abs(np.asarray(ours, float) - np.asarray(theirs, float)))
    if not gap <= within:
        sys.exit(f"The two sides disagree on {what}: by {gap:g}, where {within:g} is allowed.")


def faster(work, ours, beside, theirs, *, times, gigabytes=None):
    """A row whose goal is to be so many `times` faster."""
    ratio = theirs.seconds / ours.seconds
    verdict = f"{_figure(ratio)} times faster", f"{times:,} times", ratio >= times
    return _row(work, ours, beside, theirs, *verdict, gigabytes)


def at_most(work, ours, beside, theirs, *, times, gigabytes=None):
    """A row whose goal is to take at most so many `times` as long."""
    ratio = ours.seconds / theirs.seconds
    verdict = f"{_figure(ratio)} times the time", f"at most {times}", ratio <= times
    return _row(work, ours, beside, theirs, *verdict, gigabytes)


def _row(work, ours, beside, theirs, ratio, goal, met, gigabytes):
    if gigabytes:
        goal += f"; under {gigabytes:.2g} GB"
        met &= ours.gigabytes < gigabytes
    memory = f"{ours.gigabytes:.2f} GB" if ours.gigabytes else ""
    cells = work, _time(ours), beside, _time(theirs), ratio, goal, "yes" if met else "no", memory
    return f"| {' | '.join(cells)} |"


def _time(cost):
    seconds = cost.seconds
    return f"{_figure(seconds)} s" if seconds >= 1 else f"{_figure(1000 * seconds)} ms"


def _figure(number):
    return f"{float(f'{number:.3g}'):,.10g}"
