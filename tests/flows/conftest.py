"""One real Prefect server for all tests. Mark those that use it `xdist_group("prefect")`."""

import pytest

from tests.flows.processes import free_port, user_env


@pytest.fixture(scope="session")
def prefect_server(tmp_path_factory):
    """The API URL of a server on a free loopback port."""
    from qedanalytics.flows._prefect_server import api_url, local_server

    port = free_port()
    env = user_env(tmp_path_factory.mktemp("prefect-server")) | {
        "DO_NOT_TRACK": "1",
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
        "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    with local_server(port, env):
        yield api_url(port)


@pytest.fixture
def default_env(tmp_path):
    return user_env(tmp_path / "prefect")


@pytest.fixture
def prefect_env(default_env, prefect_server):
    """The environment for a child process that uses the shared server."""
    return default_env | {"PREFECT_API_URL": prefect_server}
