"""The screens of a finished run: its page and its files, and the way on to a plan and shifts."""

import re
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import FileResponse

from qedanalytics.app.choices import TARGET, setting
from qedanalytics.app.forms import Field, Form, field_behind, read_fields, typed
from qedanalytics.app.pages.frame import Held, Posted, found, go_to, page
from qedanalytics.app.runs import Run
from qedanalytics.app.workspace import Workspace
from qedanalytics.core.errors import InputError
from qedanalytics.core.settings import load_settings
from qedanalytics.core.target import format_target
from qedanalytics.core.typed_values import day, factor, seconds, share, whole

routes = APIRouter()


def _change(text: str) -> float:
    """A bare 10 would be ten times the calls."""
    if not re.fullmatch(r"[+-][\d. ]+%", text):
        raise InputError(f'"{text}" is not a change. Write it with its sign, as +10% or -5%')
    return factor(text)


_WHAT_IFS = (
    Field("volume", "Volume", "A change such as +10%", _change, placeholder="as forecast"),
    Field("aht_s", "AHT", "Seconds, or m:ss", seconds, placeholder="as in the log", flag="--aht"),
    setting("shrinkage", "Shrinkage", "Time not on calls, such as 30%", share, placeholder="none"),
)
_DAYS = (
    Field("first", "First day", "As 2025-03-04", day, placeholder="after the log", flag="--from"),
    Field("days", "Days", read=whole, placeholder="7"),
)


@routes.get("/runs/{run_id}")
def show(request: Request, workspace: Held, run_id: str) -> Response:
    """Show an audit's report, or a plan or a schedule under the form that made it."""
    runs = workspace.runs.all()
    run = found(runs, run_id)
    if run.record.audit is None:
        return page(request, "report.html", run=run, audit=run)
    return _plan_page(request, workspace, found(runs, run.record.audit), run.record.form, {}, run)


@routes.get("/runs/{run_id}/files/{name}")
def download(workspace: Held, run_id: str, name: str) -> Response:
    """Give one of a run's files."""
    return FileResponse(found(found(workspace.runs.all(), run_id).files(), name), filename=name)


@routes.get("/runs/{run_id}/page")
def read(workspace: Held, run_id: str) -> Response:
    """Give a run's page to be read in place. It brings its own content security policy."""
    run = found(workspace.runs.all(), run_id)
    headers = {"Content-Security-Policy": "frame-ancestors 'self'"}
    return FileResponse(found(run.files(), run.page), headers=headers)


@routes.post("/runs/{run_id}/delete")
def delete(request: Request, workspace: Held, run_id: str) -> Response:
    """Delete a run, and what was made from it."""
    run = found(workspace.runs.all(), run_id)
    workspace.cancel(run.id)
    workspace.runs.delete(run)
    return go_to(request, "/")


@routes.get("/runs/{run_id}/plan")
def plan_form(request: Request, workspace: Held, run_id: str) -> Response:
    """Show the form for a plan, with the error of the last one if it failed."""
    audit, job = found(workspace.runs.all(), run_id), workspace.jobs.get(run_id)
    if job and job.running:
        return go_to(request, f"/jobs/{run_id}")
    form, fields = workspace.forms.get(run_id, {}), _fields(audit)
    _, errors = read_fields(form, fields)
    if job and job.error and not errors:
        errors[field_behind(job.error, fields) or ""] = job.error
    return _plan_page(request, workspace, audit, form, errors)


@routes.post("/runs/{run_id}/plan")
def plan(request: Request, workspace: Held, run_id: str, form: Posted) -> Response:
    """Start a plan or a schedule."""
    audit = found(workspace.runs.all(), run_id)
    fields = _fields(audit)
    what_ifs, errors = read_fields(form, fields)
    workspace.forms[run_id] = form
    if errors:
        return go_to(request, f"/runs/{run_id}/plan")
    kind = "schedule" if typed(form, "do") == "schedule" else "plan"
    changed = [each for each in fields if each.name in what_ifs and each not in _DAYS]
    title = ", ".join(f"{each.label} {typed(form, each.name)}" for each in changed)
    workspace.start_plan(audit, kind, title or "No what-ifs", form, what_ifs)
    return go_to(request, f"/jobs/{run_id}")


def _fields(audit: Run) -> list[Field]:
    target = replace(TARGET, placeholder=format_target(load_settings(audit.config).target))
    names = {"": "All"} | {name: name for name in audit.record.queues}
    queue = [Field("queues", "Queue", options=names, flag="--queue")] if len(names) > 2 else []
    return [*_WHAT_IFS, target, *_DAYS, *queue]


def _plan_page(
    request: Request,
    workspace: Workspace,
    audit: Run,
    form: Form,
    errors: dict[str, str],
    run: Run | None = None,
) -> Response:
    values: dict[str, Any] = {"fields": _fields(audit), "form": form, "errors": errors}
    return page(request, "plan.html", audit=audit, run=run, runs=workspace.runs.of(audit), **values)
