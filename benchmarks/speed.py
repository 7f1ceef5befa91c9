"""How fast qedanalytics is, beside its peers.

    python benchmarks/speed.py [ROW...]

prints the table of docs/background/speed.md, or the rows named. It stops with an error if two sides
disagree on an answer. The peers are listed in requirements.txt.
"""

import os
import platform
import re
from argparse import ArgumentParser
from pathlib import Path

import psutil
import speed_commands as commands
import speed_formulas as formulas
import speed_release as release
from speed_measure import HEADER, MissingPeerError

ROWS = {
    **release.ROWS,
    "erlang-a": formulas.erlang_a,
    "erlang-c": formulas.erlang_c,
    "large": formulas.large_loads,
    "hourly-law": formulas.hourly_maximum,
    "simulate": formulas.simulation,
    "ingest": commands.ingest,
    "audit": commands.audit,
    "scaling": commands.scaling,
    "help": commands.start_up,
}


def hardware():
    listing = Path("/proc/cpuinfo")
    model = listing.exists() and re.search(r"model name\s*: (.*)", listing.read_text())
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"{model[1] if model else platform.machine()}, {cores} cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB, {platform.system()}, "
        f"Python {platform.python_version()}."
    )


def main():
    parser = ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    names = parser.parse_args().rows or ROWS
    if unknown := [name for name in names if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}. Choose from {', '.join(ROWS)}.")
    print(hardware(), "", HEADER, sep="\n", flush=True)
    for name in names:
        try:
            for row in ROWS[name]():
                print(row, flush=True)
        except MissingPeerError as missing:
            print(f"| {name} | | {missing} is missing | | | |", flush=True)


if __name__ == "__main__":
    main()
