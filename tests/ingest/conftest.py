import pytest

from tests.ingest.reading import Reader


@pytest.fixture
def reader(tmp_path):
    return Reader(tmp_path)
