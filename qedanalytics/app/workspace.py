"""All that the app holds: drafts and jobs while it runs, and finished runs for good."""

import secrets
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from qedanalytics.app.drafts import Draft
from qedanalytics.app.forms import Form
from qedanalytics.app.jobs import Job
from qedanalytics.app.runs import SETTINGS, Record, Run, Runs
from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import reason
from qedanalytics.core.files.output_folder import write_all
from qedanalytics.simulate import Centre, simulate

# It is emptied without asking, so it has a name that no folder of the user's would.
_PASSING = "qed-app-uploads"


class Workspace:
    """The app's folder. `jobs` has the last job of each draft and audit, under that one's id."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.runs = folder, Runs(folder / "runs")
        self.drafts: dict[str, Draft] = {}
        self.jobs: dict[str, Job] = {}
        self.forms: dict[str, Form] = {}  # as last sent: the calculator's, and each audit's plan
        self._starting = threading.Lock()

    def new_draft(self) -> Draft:
        """Make a draft with no files."""
        draft = Draft(self._new_folder(), self.folder / "choices")
        self.drafts[draft.id] = draft
        return draft

    def example(self) -> Draft:
        """Make a draft of a simulated centre's calls and roster."""
        draft = self.new_draft()
        simulation = simulate(Centre.untidy(service_level=0.9, incidents=9), seed=1)
        _, calls, roster, *_ = simulation.write(draft.folder)
        for path, name in ((calls, "example calls.csv"), (roster, "example roster.csv")):
            with draft.receiving(name) as file:
                path.rename(file)
        return draft

    def discard(self, draft: Draft) -> None:
        """Delete a draft's files, and forget it."""
        draft.discard()
        self.drafts.pop(draft.id, None)

    def start_audit(self, draft: Draft) -> None:
        """Audit a draft's files, which are deleted as soon as that is done."""
        files: dict[str, list[Any]] = {"logs": [], "staffing": []}
        for shape, uploads in draft.shapes():
            files["staffing" if shape.table == "staffing" else "logs"] += [x.file for x in uploads]

        def arguments(run: Run) -> dict[str, Any]:
            write_all(run.out, {SETTINGS: draft.toml})
            return files | {"store": run.store, "config": run.config}

        record = Record(kind="audit", title=draft.title, made=datetime.now())
        self._start(
            draft.id, f"/drafts/{draft.id}", record, arguments, partial(self.discard, draft)
        )

    def start_plan(
        self, audit: Run, kind: str, title: str, form: Form, what_ifs: dict[str, Any]
    ) -> None:
        """Make a plan or a schedule from an audit's store."""
        record = Record(kind=kind, title=title, made=datetime.now(), audit=audit.id, form=form)
        arguments = what_ifs | {"store": audit.store, "config": audit.config}
        self._start(audit.id, f"/runs/{audit.id}/plan", record, lambda _: arguments, lambda: None)

    def is_busy(self, owner: str) -> bool:
        """Say whether a job of this draft or audit is running."""
        return owner in self.jobs and self.jobs[owner].running

    def cancel(self, owner: str) -> None:
        """Stop any job of this draft or audit."""
        if job := self.jobs.get(owner):
            job.cancel()

    def _start(
        self,
        owner: str,
        back: str,
        record: Record,
        arguments: Callable[[Run], dict[str, Any]],
        afterwards: Callable[[], None],
    ) -> None:
        def finish(queues: list[str], days: str) -> None:
            record.queues, record.days = queues, days
            self.runs.add(run)
            afterwards()

        with self._starting:
            if not self.is_busy(owner):  # a double click starts one job
                run = Run(self._new_folder(), record)
                clean = partial(shutil.rmtree, run.folder, ignore_errors=True)
                given = arguments(run) | {"out": run.out}
                self.jobs[owner] = Job(record.kind, given, finish, clean, back, f"/runs/{run.id}")

    def _new_folder(self) -> Path:
        folder = self.folder / _PASSING / secrets.token_hex(8)
        folder.mkdir(mode=0o700, parents=True)
        return folder


@contextmanager
def open_workspace(folder: Path) -> Iterator[Workspace]:
    """Take the folder for this app alone. Uploads go at the end, or after a crash at the start."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = FileLock(folder / "app.lock").acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"qed app is already running on {folder}. Use its page, or give another --folder."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: {reason(error)}. Give another --folder.") from None
    with lock:
        shutil.rmtree(folder / _PASSING, ignore_errors=True)
        workspace = Workspace(folder)
        try:
            yield workspace
        finally:
            for owner in list(workspace.jobs):
                workspace.cancel(owner)
            shutil.rmtree(folder / _PASSING, ignore_errors=True)
