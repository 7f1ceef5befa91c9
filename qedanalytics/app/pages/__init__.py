"""The app's screens, each a module with its routes and a template of the same name."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from qedanalytics.app.jobs import FAULT
from qedanalytics.app.pages import calculator, check, frame, progress, run, start
from qedanalytics.core.errors import InputError

_GONE = "There is no such page. Uploaded files are deleted once audited, and when the app stops."


def add_pages(app: FastAPI) -> None:
    """Give the app its routes, and a page for whatever goes wrong."""
    for screen in (frame, start, check, progress, run, calculator):
        app.include_router(screen.routes)
    for kind in (HTTPException, RequestValidationError, InputError, OSError, Exception):
        app.add_exception_handler(kind, _problem)


def _problem(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException | RequestValidationError):
        status, words = getattr(error, "status_code", 404), _GONE
    elif isinstance(error, InputError | OSError):
        status, words = 400, str(error)
    else:
        status, words = 500, FAULT
    return frame.page(request, "problem.html", status, problem=words)
