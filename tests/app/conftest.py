import pytest

from tests.app.running import started


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    with started(tmp_path_factory.mktemp("app")) as running:
        yield running


@pytest.fixture
def browser(app, page):
    """The first screen. No test may cause a script's error, or a request to anywhere else."""
    faults, requests = [], []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.set_default_timeout(90_000)  # the first audit may have to compile
    page.goto(app.address)
    yield page
    assert not faults
    assert all(url.startswith((app.origin, "data:", "blob:")) for url in requests)
