import gc
import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

# As in the command. The test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(20_000, 10, 100)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real logs in ../shared/data are not part of the project")
    return folder


@pytest.fixture
def page():
    chromium = shutil.which("chromium")
    if chromium is None:
        give_up = pytest.fail if os.environ.get("QED_REQUIRE_BROWSER") else pytest.skip
        give_up("needs chromium on the path")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        yield browser.new_page()
        browser.close()
