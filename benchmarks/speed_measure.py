"""Clocks, the check that two sides agree, and the rows of the table."""

import subprocess
import sys
from importlib import import_module
from time import perf_counter
from typing import NamedTuple

import numpy as np

HEADER = (
    "| work | ours | beside | its time | ratio | our peak memory |\n"
    "| --- | --- | --- | --- | --- | --- |"
)

# A child starts with its parent's peak memory, so a small process stands between us and it.
# The system knows the peak of one process; with its helpers, it has to be watched, and the
# libraries that they share count once.
_WATCHER = """
import contextlib, psutil, resource, subprocess, sys, threading, time
def size(process):
    memory = process.memory_full_info()
    return getattr(memory, "pss", memory.rss)
def watch():
    global peak
    while True:
        with contextlib.suppress(psutil.Error):
            if len(family := psutil.Process().children(True)) > 1:
                peak = max(peak, sum(map(size, family)))
        time.sleep(1)
peak, began = 0, time.perf_counter()
threading.Thread(target=watch, daemon=True).start()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
own = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - began, max(peak, own * (1 if sys.platform == "darwin" else 1024)))
sys.exit(status)
"""


class MissingPeerError(Exception):
    pass


class Cost(NamedTuple):
    """Wall time, and for a command the peak memory of all its processes."""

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


def process(*arguments, **options):
    """The cost of one whole Python process. `options` are those of `subprocess.run`."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"python {' '.join(command[4:])} failed:\n{done.stderr}")
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak / 1e9)


def best(costs):
    """The least time, with the most memory."""
    seconds, gigabytes = zip(*costs, strict=True)
    return Cost(min(seconds), max(gigabytes))


def agree(what, ours, theirs, within=0.0):
    gap = np.max(np.abs(np.asarray(ours, float) - np.asarray(theirs, float)))
    if not gap <= within:
        sys.exit(f"The two sides disagree on {what}: by {gap:g}, where {within:g} is allowed.")


def faster(work, ours, beside, theirs):
    """A row that says how many times as fast we are."""
    ratio = f"{_figure(theirs.seconds / ours.seconds)} times as fast"
    return _row(work, ours, beside, theirs, ratio)


def times_the_time(work, ours, beside, theirs):
    """A row that says how many times as long we take."""
    ratio = f"{_figure(ours.seconds / theirs.seconds)} times the time"
    return _row(work, ours, beside, theirs, ratio)


def _row(work, ours, beside, theirs, ratio):
    memory = f"{ours.gigabytes:.2f} GB" if ours.gigabytes else ""
    return f"| {' | '.join((work, _time(ours), beside, _time(theirs), ratio, memory))} |"


def _time(cost):
    seconds = cost.seconds
    return f"{_figure(seconds)} s" if seconds >= 1 else f"{_figure(1000 * seconds)} ms"


def _figure(number):
    return f"{float(f'{number:.3g}'):,.10g}"
