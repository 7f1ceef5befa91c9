"""A Prefect server on loopback, for as long as it is needed."""

import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from tempfile import TemporaryFile

import httpx

from qedanalytics.core.errors import InputError
from qedanalytics.core.files.os_errors import reason

_HOST = "127.0.0.1"
_START_S, _STOP_S = 300, 20


def check_port(port: int) -> None:
    """Raise InputError unless a server can listen on this port of the loopback address."""
    if not 0 < port < 65536:
        raise InputError(f"{port} is not a port. Use a number from 1 to 65535.")
    try:
        socket.create_server((_HOST, port)).close()
    except OSError as error:
        why = reason(error).partition(" (while attempting")[0]
        raise InputError(
            f"Port {port} cannot be used: {why}. Choose another with "
            "--port, or set PREFECT_API_URL if a Prefect server of yours is there."
        ) from None


def api_url(port: int) -> str:
    """Return the URL of the API of a local server on this port."""
    return f"http://{_HOST}:{port}/api"


def answers(url: str) -> bool:
    """Say whether the server at this URL passes its health check."""
    try:
        return httpx.get(f"{url}/health", trust_env=False).is_success
    except httpx.HTTPError:
        return False


@contextmanager
def local_server(port: int, env: Mapping[str, str]) -> Iterator["subprocess.Popen[bytes]"]:
    """Start a Prefect server, and yield its process once it answers at `api_url(port)`."""
    command = [sys.executable, "-P", "-m", "prefect", "server", "start"]
    # Out of reach of Ctrl-C: it must outlive the runs, to record how they ended.
    flags = 0
    if sys.platform == "win32":  # which has no sessions
        flags = subprocess.CREATE_NEW_PROCESS_GROUP
    with TemporaryFile() as output:
        server = subprocess.Popen(
            [*command, "--host", _HOST, "--port", str(port)],
            env={**env, "PREFECT_API_URL": api_url(port)},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
            creationflags=flags,
        )
        try:
            deadline = time.monotonic() + _START_S
            while not answers(api_url(port)):
                if server.poll() is not None or time.monotonic() > deadline:
                    output.seek(0)
                    last_words = output.read()[-1000:].decode(errors="replace").strip()
                    raise ChildProcessError(f"The Prefect server did not start:\n{last_words}")
                time.sleep(0.2)
            yield server
        finally:
            server.terminate()
            try:
                server.wait(_STOP_S)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()
