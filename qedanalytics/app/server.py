"""Listening on 127.0.0.1 until the user stops the app."""

import secrets
import signal
import socket
from collections.abc import Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from qedanalytics.app.guard import Guard
from qedanalytics.app.pages import add_pages
from qedanalytics.app.workspace import open_workspace
from qedanalytics.core.errors import InputError

_LOOPBACK = "127.0.0.1"
# Closing the terminal sends SIGHUP, or on Windows SIGBREAK.
_STOPS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def serve(folder: Path, port: int, announce: Callable[[str], None]) -> None:
    """Serve the app, and give `announce` its address. Uploads are deleted when it stops."""
    with _listening(port) as listener, open_workspace(folder) as workspace:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        app = FastAPI(openapi_url=None, redirect_slashes=False)
        app.state.workspace, app.state.token = workspace, token
        add_pages(app)
        config = uvicorn.Config(
            Guard(app, port, token),
            log_level="warning",  # a line for each request would hold the token
            lifespan="off",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        for name in _STOPS:
            if hasattr(signal, name):
                signal.signal(
                    getattr(signal, name), lambda *_: setattr(server, "should_exit", True)
                )
        announce(f"http://{_LOOPBACK}:{port}/?token={token}")
        server.run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError):
        raise InputError(
            f"Port {port} cannot be used. Give another, or leave out --port."
        ) from None
