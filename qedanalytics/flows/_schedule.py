"""The nightly flow on a schedule, with a server of its own unless the user has one."""

import asyncio
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from typing import Any

import httpx
import psutil
from prefect import get_client, serve
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType

from qedanalytics.core.errors import InputError
from qedanalytics.flows._nightly import nightly
from qedanalytics.flows._prefect_server import api_url, check_port, local_server
from qedanalytics.flows._tasks import dask_runner

_DEFAULT_PORT = 4200
_GRACE_S = 10


def serve_nightly(
    parameters: dict[str, Any], cron: str, zone: str, port: int | None, say: Callable[[str], None]
) -> None:
    """Run `nightly(**parameters)` on the schedule, until interrupted."""
    next_run(cron, zone)
    if parameters["dask_scheduler"] is not None:
        dask_runner(parameters["dask_scheduler"])
    # Named after the store, so that two centres can share a server.
    name = f"qed-{hashlib.sha256(os.fsencode(parameters['store'])).hexdigest()[:8]}"
    with _server(port, say) as server_pid:
        deployment: Any = nightly.to_deployment(
            name,
            schedule=Cron(cron, timezone=zone),
            parameters=parameters,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        say(f'Serving {nightly.name}/{name} on the schedule "{cron}" in {zone}.')
        say(f"The next run is at {next_run(cron, zone):%Y-%m-%d %H:%M:%S %Z}. Ctrl-C stops.")
        try:
            serve(deployment, limit=1, print_starting_message=False)
        except Exception:
            _check_server("Start qed serve again.")  # the usual cause deserves a plain message
            raise
        finally:
            _end_runs(spare=server_pid)


def next_run(cron: str, zone: str) -> datetime:
    """Return when the schedule is next due, by the server's own reckoning."""
    with suppress(ValueError, IndexError):
        return asyncio.run(CronSchedule(cron=cron, timezone=zone).get_dates(n=1))[0]
    raise InputError(
        f'"{cron}" is not a schedule that will ever run. Write minute, hour, day, month and '
        'weekday, as in "0 5 * * *".'
    )


@contextmanager
def _server(port: int | None, say: Callable[[str], None]) -> Iterator[int | None]:
    """Yields the id of the server's process, if it is started here."""
    if get_current_settings().api.url:
        if port is not None:
            raise InputError(
                f"PREFECT_API_URL names a server, {_address()}, so --port has no use. "
                "Drop the one or the other."
            )
        _check_server("Start it, or unset PREFECT_API_URL for qed serve to start its own.")
        say(f"Using the Prefect server at {_address()}.")
        yield None
        return
    port = _DEFAULT_PORT if port is None else port
    check_port(port)
    say("Starting a Prefect server, which can take half a minute.")
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{direct},127.0.0.1" if direct else "127.0.0.1"
    with (
        local_server(port, os.environ) as server,
        temporary_settings({PREFECT_API_URL: api_url(port)}),
    ):
        say(f"Its dashboard is at {api_url(port).removesuffix('/api')}.")
        yield server.pid


def _address() -> str:
    """The server's URL without any password."""
    return str(httpx.URL(get_current_settings().api.url or "").copy_with(userinfo=b""))


def _check_server(remedy: str) -> None:
    with get_client(sync_client=True) as client:
        if client.api_healthcheck():
            raise ConnectionError(
                f"The Prefect server at {_address()} does not answer. {remedy}"
            ) from None


def _end_runs(spare: int | None) -> None:
    """End what is left of a run that was cut short."""
    left = psutil.Process().children(recursive=True)
    if server := next((child for child in left if child.pid == spare), None):
        # On Windows a venv's python.exe is a launcher, and the server proper is its child.
        with suppress(psutil.NoSuchProcess):
            left = list(set(left) - {server, *server.children(recursive=True)})
    for end in (psutil.Process.terminate, psutil.Process.kill):
        for child in left:
            with suppress(psutil.NoSuchProcess):
                end(child)
        _, left = psutil.wait_procs(left, timeout=_GRACE_S)
