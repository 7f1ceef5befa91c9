import multiprocessing

import pytest


@pytest.fixture(scope="session")
def processes():
    """Children come from an interpreter that has imported polars, but started no threads."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.store.faults", "pytest"])
    return context
