"""One real Prefect server for all tests. Mark those that use it `xdist_group("prefect")`."""

import os
import socket

import pytest


def _clean(home):
    env = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "DO_NOT_TRACK"))}
    return env | {"PREFECT_HOME": str(home), "no_proxy": "127.0.0.1"}


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The API URL of a server on a free loopback port."""
    from qedanalytics.flows._server import api_url, local_server

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    env = _clean(tmp_path_factory.mktemp("prefect-server")) | {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
    }
    with local_server(port, env):
        yield api_url(port)


@pytest.fixture
def default_env(tmp_path):
    """The environment of a user who has never set up Prefect."""
    return _clean(tmp_path / "prefect")


@pytest.fixture
def prefect_env(default_env, prefect_server):
    """The environment for a child process that uses the shared server."""
    return default_env | {"PREFECT_API_URL": prefect_server}
