"""A public Python call in a process of its own, so that it can be cancelled at any moment."""

import logging
import multiprocessing
import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import qedanalytics
from qedanalytics import InputError

FAULT = "This is a fault in qedanalytics. Please report it, with the lines in the app's window."
_KILLED = "The work was stopped from outside, perhaps for want of memory. Try a shorter period."


class Job:
    """Runs `qedanalytics.run_<kind>`, and keeps its steps and how it ended.

    `finish` gets the queues and the days that the result covers. `clean` is called in any case.
    `back` is the page that started the job, and `onward` the one that shows its result.
    """

    def __init__(
        self,
        kind: str,
        arguments: dict[str, Any],
        finish: Callable[[list[str], str], None],
        clean: Callable[[], None],
        back: str,
        onward: str,
    ) -> None:
        self.kind, self.back, self.onward = kind, back, onward
        self.steps = ["Starting"]
        self.error: str | None = None
        self.done = False
        self._cancelled, self._began = False, time.monotonic()
        spawn = multiprocessing.get_context("spawn")  # a fork of polars' threads can deadlock
        self._reports, sending = spawn.Pipe(duplex=False)
        self._process = spawn.Process(target=_work, args=(kind, arguments, sending))
        self._process.start()
        sending.close()
        self._watcher = threading.Thread(target=self._watch, args=(finish, clean), daemon=True)
        self._watcher.start()

    @property
    def running(self) -> bool:
        """Whether the job has yet to end."""
        return self._watcher.is_alive()

    @property
    def seconds(self) -> float:
        """The time since it began."""
        return time.monotonic() - self._began

    def cancel(self) -> None:
        """Stop the work, and return once its files are gone."""
        self._cancelled = True
        self._process.kill()
        self._watcher.join()

    def _watch(self, finish: Callable[[list[str], str], None], clean: Callable[[], None]) -> None:
        outcome: tuple[str, Any] = ("error", _KILLED)
        with self._reports, suppress(EOFError, OSError):
            while (report := self._reports.recv())[0] == "step":
                self.steps.append(report[1])
            outcome = report
        self._process.join()
        try:
            if outcome[0] == "done":
                finish(*outcome[1])
                self.done = True
            elif not self._cancelled:
                self.error = outcome[1]
        except (InputError, OSError) as error:
            self.error = str(error)
        finally:
            clean()


def _work(kind: str, arguments: dict[str, Any], reports: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the app, which then stops us
    threading.Thread(target=_end_with_the_app, daemon=True).start()
    one_at_a_time = threading.Lock()

    def report(step: str) -> None:
        with one_at_a_time:
            reports.send(("step", step))

    class AsSteps(logging.Handler):
        """The notice that the numerical code is being compiled explains a long wait."""

        def emit(self, record: logging.LogRecord) -> None:
            report(record.getMessage())

    logging.getLogger("qedanalytics").addHandler(AsSteps())
    try:
        rows = getattr(qedanalytics, f"run_{kind}")(**arguments, progress=report).intervals
        first, last = rows["start"].min(), rows["start"].max()
        days = f"{first:%Y-%m-%d} to {last:%Y-%m-%d}" if first else "no open day"
        reports.send(("done", (rows["queue"].unique(maintain_order=True).to_list(), days)))
    except (InputError, OSError) as error:
        reports.send(("error", str(error)))
    except Exception:
        traceback.print_exc()
        reports.send(("error", FAULT))


def _end_with_the_app() -> None:
    if app := multiprocessing.parent_process():
        app.join()
        os._exit(1)
