"""The folder of a day. It appears whole, with a `status.json` that says how the day went."""

import shutil
from contextlib import ExitStack, suppress
from datetime import date
from functools import partial
from html import escape
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from qedanalytics.core.files.open_files import check_closed, replacing, write_synced
from qedanalytics.core.files.os_errors import exists, writing_in
from qedanalytics.core.files.output_folder import write_all
from qedanalytics.report import INDEX, REPORT, Day, DayFigures, render_days
from qedanalytics.workflows import Audit

_STATUS = "status.json"
State = Literal["complete", "closed", "partial", "missing", "failed"]


class DayStatus(BaseModel):
    """How a day went, as its `status.json` says.

    `fingerprint` names the day's data, and `files` are those that the run wrote. `queues`
    has the figures for the page across days.
    """

    day: date
    state: State
    problems: list[str]
    fingerprint: str
    files: list[str] = []
    queues: list[DayFigures] = []


def written_days(out: Path) -> dict[date, DayStatus]:
    """Return the status of each day that has a folder.

    A folder that a killed run had moved aside is put back first.
    """
    for aside in out.glob(".????-??-??.old"):
        if exists(folder := out / aside.stem[1:]):
            shutil.rmtree(aside)
        else:
            aside.rename(folder)
    statuses = map(_status_in, sorted(out.glob("????-??-??")))
    return {status.day: status for status in statuses if status}


def write_day(out: Path, status: DayStatus, audit: Audit | None) -> None:
    """Write a day's folder in one step, with its audit or a page on why there is none."""
    folder = out / str(status.day)
    draft, aside = (out / f".{status.day}.{stage}" for stage in ("draft", "old"))
    # Windows moves no folder that has an open file in it, and does not say which it is.
    check_closed(sorted(path for path in folder.rglob("*") if path.is_file()))
    shutil.rmtree(draft, ignore_errors=True)
    with writing_in(out), ExitStack() as undo:
        undo.callback(shutil.rmtree, draft, ignore_errors=True)
        draft.mkdir(parents=True)
        if audit:
            audit.write(draft)
        else:
            write_synced(draft / REPORT, _notice(status).encode())
        status.files = sorted(path.name for path in draft.iterdir())
        write_synced(draft / _STATUS, status.model_dump_json(indent=2).encode() + b"\n")
        if exists(folder):
            _keep_other_files(folder, draft, status)
            _swap(folder, draft, aside)
        else:
            draft.rename(folder)


def write_index(out: Path) -> None:
    """Write the page across all the days that have a folder."""
    days = [
        Day(day, each.state, each.problems, each.queues) for day, each in written_days(out).items()
    ]
    if days:
        write_all(out, {INDEX: partial(render_days, days)})


def _swap(folder: Path, draft: Path, aside: Path) -> None:
    with replacing(folder):
        folder.rename(aside)
        try:
            draft.rename(folder)
        except OSError:
            aside.rename(folder)
            raise
    shutil.rmtree(aside, ignore_errors=True)


def _status_in(folder: Path) -> DayStatus | None:
    with suppress(OSError, ValueError):
        status = DayStatus.model_validate_json((folder / _STATUS).read_bytes())
        if str(status.day) == folder.name:
            return status
    return None


def _keep_other_files(folder: Path, draft: Path, status: DayStatus) -> None:
    """What people have put beside the report outlives a redo."""
    before = _status_in(folder)
    ours = [_STATUS, *status.files, *(before.files if before else [])]
    shutil.copytree(
        folder,
        draft,
        symlinks=True,
        ignore=lambda parent, _: ours if Path(parent) == folder else [],
        dirs_exist_ok=True,
    )


def _notice(status: DayStatus) -> str:
    """The page of a day that has no tables."""
    title = f"{status.day}: {'closed' if status.state == 'closed' else 'not audited'}"
    sentences = status.problems or ["There were no calls, and none were expected."]
    body = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{title}</title>'
        '<body style="font-family: system-ui; max-width: 45em; margin: 3em auto">'
        f"<h1>{title}</h1>{body}</body></html>\n"
    )
