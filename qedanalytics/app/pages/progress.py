"""The screen of a job under way."""

from fastapi import APIRouter, Request, Response

from qedanalytics.app.pages.frame import Held, found, go_to, page

routes = APIRouter()


@routes.get("/jobs/{owner}")
def progress(request: Request, workspace: Held, owner: str) -> Response:
    """Show the steps so far, and afterwards go on to the result or back to the form."""
    job = found(workspace.jobs, owner)
    if job.running:
        return page(request, "progress.html", job=job, owner=owner)
    return go_to(request, job.onward if job.done else job.back)


@routes.post("/jobs/{owner}/cancel")
def cancel(request: Request, workspace: Held, owner: str) -> Response:
    """Stop the job."""
    workspace.cancel(owner)
    return go_to(request, f"/jobs/{owner}")
