"""The `qed` program: the command, in a process that is set up for it."""

import gc
import os

from qedanalytics.cli import main


def run() -> int:
    """Run the command. A process that is not ours keeps its own settings, by calling `main`."""
    # Our matrices are small, and BLAS threads that spin take cores from the ones that work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries leave half a million lasting objects, which each full collection walks again.
    gc.set_threshold(5_000, 10, 100)
    try:
        return main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    raise SystemExit(run())
