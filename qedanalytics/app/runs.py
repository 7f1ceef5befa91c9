"""Finished audits, plans and schedules, each in a folder that outlives the app."""

import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError

from qedanalytics.app.forms import Form

SETTINGS = "qed.toml"
_RECORD = "run.json"
_PAGES = {"audit": "report.html", "plan": "plan.html", "schedule": "schedule.html"}


class Record(BaseModel):
    """What is listed of a run. A plan or a schedule names its `audit`, and keeps its `form`."""

    kind: str
    title: str
    made: datetime
    queues: list[str] = []
    days: str = ""
    audit: str | None = None
    form: Form = {}


class Run:
    """A run's folder: the files to download, and for an audit the store that plans read."""

    def __init__(self, folder: Path, record: Record) -> None:
        self.folder, self.record, self.id = folder, record, folder.name
        self.out, self.store = folder / "files", folder / "store"
        self.config = self.out / SETTINGS

    @property
    def page(self) -> str:
        """The name of the file that a person reads."""
        return _PAGES[self.record.kind]

    def files(self) -> dict[str, Path]:
        """Find the files to download, by name."""
        return {path.name: path for path in sorted(self.out.glob("*")) if path.is_file()}


class Runs:
    """The runs under one folder."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def all(self) -> dict[str, Run]:
        """Read the runs by their ids, the newest first."""
        found = []
        for path in self._root.glob(f"*/{_RECORD}"):
            with suppress(OSError, ValidationError):  # removed meanwhile, or not ours
                found.append(Run(path.parent, Record.model_validate_json(path.read_bytes())))
        return {run.id: run for run in sorted(found, key=lambda run: run.record.made, reverse=True)}

    def of(self, audit: Run) -> list[Run]:
        """List the plans and schedules that were made from an audit."""
        return [run for run in self.all().values() if run.record.audit == audit.id]

    def add(self, run: Run) -> None:
        """Move a finished run here, whole or not at all."""
        (run.folder / _RECORD).write_text(run.record.model_dump_json(), encoding="utf-8")
        self._root.mkdir(exist_ok=True)
        run.folder.rename(self._root / run.id)

    def delete(self, run: Run) -> None:
        """Delete a run, with any that were made from it."""
        for each in (*self.of(run), run):
            shutil.rmtree(each.folder)
