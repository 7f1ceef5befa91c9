"""Ordinary traffic must raise about as many flags as the bands promise, and no more."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import gumbel_r, kstest

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate
from tests.centres import WEEKDAY_DAYTIME, audited, only_fit, predicted_total, share_outside


def assert_calibrated(result, agents):
    assert max(share_outside(result.extremes, 0.01).values()) <= 0.015
    assert result.extremes["p_value"].count() >= 0.95 * result.extremes["observed"].count()
    if agents >= 50:
        for share in share_outside(result.extremes.filter(WEEKDAY_DAYTIME), 0.2).values():
            assert 0.10 <= share <= 0.25


@pytest.mark.parametrize("minutes", [5, 15, 30])
@pytest.mark.parametrize("agents", [5, 50, 500])
def test_ordinary_traffic(agents, minutes):
    _, result = audited(minutes, peak_agents=agents, weeks=16, interval_minutes=minutes)
    assert_calibrated(result, agents)
    assert only_fit(result)["aht_s"] == pytest.approx(280, rel=0.02)
    assert only_fit(result)["patience_s"] == pytest.approx(360, rel=0.10)


@pytest.mark.parametrize(("agents", "spare_lines"), [(5, 3), (50, 15), (500, 50)])
def test_predicted_service_adds_up_to_the_observed(agents, spare_lines):
    intervals = audited(peak_agents=agents, weeks=16, spare_lines=spare_lines)[1].intervals
    total = intervals.select(pl.col(pl.Int64).sum()).row(0, named=True)
    assert predicted_total(intervals, "p_abandon") == pytest.approx(total["abandoned"], rel=0.10)
    assert predicted_total(intervals, "p_block") == pytest.approx(total["blocked"], rel=0.30)
    assert predicted_total(intervals, "service_level") == pytest.approx(
        total["answered_in_target"], abs=0.03 * total["offered"]
    )


def test_scores_are_standard_gumbel():
    extremes = audited(30, peak_agents=500, weeks=16, interval_minutes=30)[1].extremes
    scores = extremes.filter(measure="max_idle")["gumbel"]
    assert kstest(scores, gumbel_r.cdf).statistic < 0.05


@pytest.mark.parametrize("roster", [True, False])
def test_call_records(roster):
    simulation = simulate(Centre(), 2)
    result = run_audit(simulation.calls, staffing=simulation.staffing if roster else None)
    assert_calibrated(result, 50)


def test_drift_and_opening_hours_raise_no_flood():
    hours = dict.fromkeys(["mon", "tue", "wed", "thu", "fri"], "08:00-18:00")
    simulation = simulate(Centre(weeks=26, drift=0.02, opening_hours=hours), 3)
    result = run_audit(simulation.intervals)
    assert max(share_outside(result.extremes, 0.01).values()) <= 0.015
    drift = np.array(list(only_fit(result)["drift"].values()))
    rate = simulation.truth["arrival_rate"].to_numpy().reshape(26, -1).sum(axis=1)
    assert drift[-4:].mean() / drift[:4].mean() == pytest.approx(
        rate[-4:].mean() / rate[:4].mean(), rel=0.08
    )


@pytest.mark.parametrize("agents", [5, 50, 500])
def test_modulated_traffic(agents):
    assert_calibrated(audited(peak_agents=agents, weeks=16, state_levels=(0.85, 1.15))[1], agents)


@pytest.mark.parametrize(("agents", "spread"), [(5, 0), (50, 0), (500, 0), (200, 0.06)])
def test_agents_who_are_logged_but_not_working(agents, spread):
    _, result = audited(peak_agents=agents, weeks=16, availability=0.85, availability_spread=spread)
    assert_calibrated(result, agents)
    assert only_fit(result)["availability"] == pytest.approx(0.85, abs=0.03)
    assert only_fit(result)["availability_spread"] == pytest.approx(spread, abs=0.025)


@pytest.mark.parametrize(
    ("kept", "method"),
    [("max_wait_s", "maxima"), ("answered_in_target", "service level"), ("lines", "answer speed")],
)
def test_availability_from_whatever_the_log_has(kept, method):
    log = simulate(Centre(availability=0.85), 1).intervals
    columns = ["start", "offered", "abandoned", "aht_s", "asa_s", "agents", kept]
    fit = only_fit(run_audit(log.select(columns)))
    assert fit["availability_method"] == method
    assert fit["availability"] == pytest.approx(0.85, abs=0.03)


@pytest.mark.parametrize("pattern", ["bank-1999/*.txt", "vanad-2014-calls.csv.gz"])
def test_real_call_logs(shared_data, pattern):
    result = run_audit(sorted(shared_data.glob(pattern)))
    assert max(share_outside(result.extremes, 0.01).values()) <= 0.03
    assert share_outside(result.extremes, 0.2)["max_queue"] >= 0.08
    calls = result.intervals.filter(pl.col("offered") > 0)
    hours = calls.select("queue", pl.col("start").dt.truncate("1h")).n_unique()
    assert result.extremes.filter(measure="max_queue")["p_value"].count() >= 0.95 * hours


def test_real_counts(shared_data):
    intervals = run_audit(shared_data / "bank-2003-five-minute-counts.csv").intervals
    assert 0.003 <= intervals["offered_flag"].is_not_null().mean() <= 0.03
