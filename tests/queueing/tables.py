"""Right answers from chains that were enumerated state by state, apart from this package."""

from pathlib import Path

import polars as pl
import pytest


def table(name):
    return pl.read_csv(
        Path(__file__).parent / "reference" / f"{name}.csv", infer_schema_length=None
    )


def rows(name):
    return pytest.mark.parametrize("row", table(name).to_dicts())


def assert_matches(found, expected, tolerance=1e-6):
    """Compare the fields that both have."""
    shared = [name for name in found._fields if name in expected]
    assert len(shared) >= 2
    for name in shared:
        assert getattr(found, name) == pytest.approx(expected[name], rel=tolerance, abs=1e-11), name
