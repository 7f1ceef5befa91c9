"""The short cuts of the sweep give what a whole sweep of its own gives."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics.core.settings import Settings
from qedanalytics.intervals.from_calls import intervals_from_calls, totals_from_calls
from qedanalytics.intervals.spans import logged_spans
from qedanalytics.simulate import Centre, simulate


@pytest.fixture(scope="module")
def calls():
    log = simulate(Centre(peak_agents=5, weeks=1), seed=1).calls
    return log.filter(pl.col("arrived_at").dt.weekday() != 3).sample(
        fraction=1, shuffle=True, seed=1
    )


def test_detail_follows_the_intervals(calls):
    apart = [intervals_from_calls(calls, Settings(interval_minutes=each)) for each in (30, 10)]
    assert_frame_equal(intervals_from_calls(calls, Settings(), detail_minutes=10), pl.concat(apart))


def test_totals_alone(calls):
    offered = totals_from_calls(
        calls.with_columns(wait_unknown=False), Settings(), logged_spans(calls["arrived_at"])
    )
    assert_frame_equal(
        offered, intervals_from_calls(calls, Settings()).select(offered.columns), check_dtypes=False
    )
