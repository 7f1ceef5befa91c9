from functools import cache

import numpy as np
import polars as pl
import pytest
from scipy.stats import CensoredData, ecdf

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate
from tests.centres import only_fit


@cache
def audit(law, **settings):
    simulation = simulate(Centre(peak_agents=15, weeks=4, patience_law=law, patience_s=120), 1)
    return simulation.calls, run_audit(simulation.calls, staffing=simulation.staffing, **settings)


def test_the_curve_is_kaplan_meier_and_finds_the_true_law():
    calls, result = audit("uniform")
    curve = only_fit(result)["patience_curve"]
    waited = pl.coalesce("answered_at", "ended_at") - pl.col("arrived_at")
    wait_s = calls.select(waited.dt.total_microseconds() / 1e6).to_series().to_numpy()
    data = CensoredData.right_censored(wait_s, calls["answered_at"].is_not_null().to_numpy())
    points_s = np.array(curve["wait_s"])
    # The last point lies on a step, which rounding in fit.json can put it either side of.
    theirs = ecdf(data).sf.evaluate(points_s[:-1])
    assert curve["still_waiting"][:-1] == pytest.approx(theirs, abs=2e-3)
    well_seen = points_s[points_s < 120]
    assert curve["still_waiting"][: len(well_seen)] == pytest.approx(1 - well_seen / 240, abs=0.03)


@pytest.mark.parametrize(("law", "used"), [("exponential", False), ("gamma", True)])
def test_the_curve_is_used_only_where_it_predicts_better(law, used):
    result = audit(law)[1]
    assert only_fit(result)["patience_curve"]["used"] is used
    assert len(result.chart("patience").data) == 2


def test_the_curve_predicts_abandonment_better_across_loads():
    def error_by_load(result):
        rows = result.intervals.sort("beta").with_row_index()
        thirds = rows.group_by(3 * pl.col("index") // rows.height).agg(
            error=(pl.col("p_abandon") * pl.col("offered")).sum() - pl.sum("abandoned")
        )
        return thirds["error"].abs().sum()

    curved = audit("deterministic")[1]
    flat = audit("deterministic", patience_s=only_fit(curved)["patience_s"])[1]
    assert not only_fit(flat)["patience_curve"]["used"]
    assert error_by_load(curved) < 0.7 * error_by_load(flat)
