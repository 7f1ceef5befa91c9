"""What every screen shares: the templates, the style, the script, and addresses with the token."""

from collections.abc import Mapping
from functools import partial
from importlib.resources import files
from typing import Annotated, Any, TypeVar
from urllib.parse import parse_qs, quote

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from qedanalytics import InputError, __version__
from qedanalytics.app.forms import Form, typed
from qedanalytics.app.workspace import Workspace
from qedanalytics.report import page_style

routes = APIRouter()

_Found = TypeVar("_Found")
_MOST_FORM_BYTES = 2_000_000
_TEMPLATES = Environment(
    loader=PackageLoader("qedanalytics.app", "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def address(request: Request, path: str) -> str:
    """Give one of the app's paths the token."""
    return f"{quote(path)}?token={request.app.state.token}"


def page(request: Request, template: str, status: int = 200, **values: Any) -> Response:
    """Fill a screen's template."""
    shared = {"url": partial(address, request), "typed": typed, "version": __version__}
    return HTMLResponse(_TEMPLATES.get_template(template).render(shared | values), status)


def go_to(request: Request, path: str) -> Response:
    """Send the browser to another screen."""
    return RedirectResponse(address(request, path), 303)


def found(things: Mapping[str, _Found], key: str) -> _Found:
    """Look up what an address names. No part of an address is ever joined to a path."""
    if key not in things:
        raise HTTPException(404)
    return things[key]


async def _form(request: Request) -> Form:
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_FORM_BYTES:
            raise InputError("The form is too large. Make fewer choices.")
    return parse_qs(body.decode(errors="replace"), keep_blank_values=True)


async def _workspace(request: Request) -> Any:
    return request.app.state.workspace


Posted = Annotated[Form, Depends(_form)]
Held = Annotated[Workspace, Depends(_workspace)]


@routes.get("/app.css")
def style() -> Response:
    """The report's style, and that of the controls."""
    return Response(page_style() + _static("app.css"), media_type="text/css")


@routes.get("/app.js")
def script() -> Response:
    """The one script."""
    return Response(_static("app.js"), media_type="text/javascript")


def _static(name: str) -> str:
    return (files("qedanalytics.app") / "static" / name).read_text(encoding="utf-8")
