import numpy as np
import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.estimate.calibrate.queue_fit import estimate_ring_s
from qedanalytics.simulate import Centre, simulate
from tests.centres import only_fit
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


MAXIMA = ("max_queue", "max_idle", "max_wait_s")


def fitted_without(*columns, seed):
    """A patience of 360 s, with 85% of the agents working, from a log that has no mean waits."""
    log = simulate(Centre(peak_agents=30, weeks=3, availability=0.85), seed).intervals
    return only_fit(run_audit(log.drop("asa_s", "abandon_time_s", *columns), model="erlang-a"))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("lacking", [MAXIMA, ["answered_in_target"]], ids=["level", "maxima"])
def test_without_waits_missing_agents_are_not_taken_for_impatient_callers(lacking, seed):
    fit = fitted_without(*lacking, seed=seed)
    assert fit["patience_method"] == "abandonment"
    assert fit["patience_s"] == pytest.approx(360, rel=0.3)
    assert fit["availability"] == pytest.approx(0.85, abs=0.025)


def test_where_only_abandons_speak_of_the_queue_they_give_the_availability():
    fit = fitted_without(*MAXIMA, "answered_in_target", seed=0)
    assert (fit["patience_method"], fit["availability_method"]) == ("assumed", "abandonment")
    assert fit["availability"] == pytest.approx(0.85, abs=0.04)
    assert any("patience is taken to equal the AHT" in note for note in fit["notes"])
