"""The second screen: see how each file was read, correct it, and start the audit."""

from zoneinfo import available_timezones

from fastapi import APIRouter, Request, Response

from qedanalytics.app import choices, shapes
from qedanalytics.app.drafts import Draft
from qedanalytics.app.forms import typed
from qedanalytics.app.pages.frame import Held, Posted, found, go_to, page
from qedanalytics.app.pages.start import LIMITS
from qedanalytics.app.readings import DraftReading
from qedanalytics.app.runs import SETTINGS
from qedanalytics.app.workspace import Workspace
from qedanalytics.ingest import title_key

routes = APIRouter()

_ZONES = sorted(available_timezones())


@routes.get("/drafts/{draft_id}")
def check(request: Request, workspace: Held, draft_id: str) -> Response:
    """Show the files and the choices, unless their audit is under way or done."""
    job = workspace.jobs.get(draft_id)
    if job and (job.running or job.done):
        return go_to(request, f"/jobs/{draft_id}")
    draft = found(workspace.drafts, draft_id)
    with draft.lock:
        return _page(request, workspace, draft, DraftReading(draft))


@routes.post("/drafts/{draft_id}")
def choose(request: Request, workspace: Held, draft_id: str, form: Posted) -> Response:
    """Take the form's choices, and do what its button asks."""
    if workspace.is_busy(draft_id) or draft_id not in workspace.drafts:
        return go_to(request, f"/drafts/{draft_id}")
    draft, action = workspace.drafts[draft_id], typed(form, "do")
    with draft.lock:
        workspace.jobs.pop(draft.id, None)
        draft.refusals.clear()
        draft.remove(typed(form, "remove"))
        if action == "discard" or not draft.uploads:
            workspace.discard(draft)
            return go_to(request, "/")
        draft.form = form
        if action == "afresh":
            draft.start_afresh()
        reading = DraftReading(draft)
        if not reading.obstacle:
            draft.remember()
        if action == "audit" and not reading.obstacle:
            workspace.start_audit(draft)
        elif action == "save" and not reading.errors:
            headers = {"Content-Disposition": f'attachment; filename="{SETTINGS}"'}
            return Response(draft.toml(), headers=headers, media_type="application/toml")
    return go_to(request, f"/drafts/{draft.id}")


def _page(request: Request, workspace: Workspace, draft: Draft, reading: DraftReading) -> Response:
    job = workspace.jobs.get(draft.id)
    return page(
        request,
        "check.html",
        draft=draft,
        reading=reading,
        form=draft.form,
        errors=reading.errors,
        failure=job.error if job else None,
        cancelled=bool(job and not job.error),
        choices=choices,
        shapes=shapes,
        title_key=title_key,
        zones=_ZONES,
        **LIMITS,
    )
