import numpy as np
import polars as pl
import pytest

from qedanalytics.estimate.calibrate.queue_fit import estimate_ring_s
from tests.estimate.known import series, simulated


def ringing(ring_s, seed):
    """A queue that is calm for a third of the time, with `ring_s` added to every wait."""
    table = simulated(10, [11] * 8 + [25] * 4, seed, patience_s=120).table
    return series(table.with_columns(pl.col("asa_s", "max_wait_s") + ring_s))


@pytest.mark.parametrize(("ring_s", "found_s"), [(0, 0), (6, 6), (50, 30)])
def test_the_ring_time_is_recovered_up_to_30_seconds(ring_s, found_s):
    found = [estimate_ring_s(ringing(ring_s, seed)) for seed in range(3)]
    assert found == pytest.approx([found_s] * 3)


def test_one_long_wait_in_every_interval_is_not_ringing():
    log = series(offered=np.full(48, 100), asa_s=np.full(48, 0.2), max_wait_s=np.full(48, 20.0))
    assert estimate_ring_s(log) < 1


def test_a_log_without_longest_waits_has_no_ring_time():
    assert estimate_ring_s(series(offered=[50, 60], asa_s=[8.0, 9.0])) == 0
