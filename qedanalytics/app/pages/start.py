"""The first screen: drop files or try the example, and find earlier runs."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from qedanalytics.app.drafts import MOST_FILES, Draft
from qedanalytics.app.pages.frame import Held, address, found, go_to, page
from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import reason
from qedanalytics.ingest import MOST_BYTES, check_size

routes = APIRouter()
LIMITS = {"most_bytes": MOST_BYTES, "most_files": MOST_FILES}


@routes.get("/")
def start(request: Request, workspace: Held) -> Response:
    """Show the place to drop files, the files that wait, and the runs."""
    drafts = [draft for draft in list(workspace.drafts.values()) if draft.uploads]
    runs = list(workspace.runs.all().values())
    return page(request, "start.html", drafts=drafts, runs=runs, folder=workspace.folder, **LIMITS)


@routes.post("/example")
def example(request: Request, workspace: Held) -> Response:
    """Go on with a simulated centre's files."""
    return go_to(request, f"/drafts/{workspace.example().id}")


@routes.post("/drafts")
def new_draft(request: Request, workspace: Held) -> Response:
    """Make a place for files, and give the address that takes them and then shows them."""
    return JSONResponse({"address": address(request, f"/drafts/{workspace.new_draft().id}")})


@routes.put("/drafts/{draft_id}")
async def upload(
    request: Request, workspace: Held, draft_id: str, name: str, size: int
) -> Response:
    """Stream the body to disk as one file. The reason for a refusal is kept for the next screen."""
    draft = found(workspace.drafts, draft_id)
    try:
        if workspace.is_busy(draft.id):
            raise InputError(f"{name}: the audit had begun. Drop the file again.")
        await _receive(request, draft, name, size)
    except InputError as error:
        draft.refusals.append(str(error))
        return Response(str(error), 400, media_type="text/plain")
    return Response(status_code=204)


async def _receive(request: Request, draft: Draft, name: str, size: int) -> None:
    cut_off = "the file did not arrive whole. Drop it again."
    with draft.receiving(name) as upload:
        check_size(size, size, upload.name)
        try:
            with upload.path.open("xb") as file:
                async for chunk in request.stream():
                    if file.tell() + len(chunk) > size:
                        raise InputError(f"{upload.name}: {cut_off}")
                    await run_in_threadpool(file.write, chunk)
                if file.tell() != size:
                    raise InputError(f"{upload.name}: {cut_off}")
        except ClientDisconnect:
            raise InputError(f"{upload.name}: {cut_off}") from None
        except OSError as error:
            raise InputError(f"{upload.name}: {reason(error)}, in {draft.folder}.") from None
