import numpy as np
import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate
from tests.centres import only_fit


def counts(seed, **centre):
    return simulate(Centre(**centre), seed).intervals.select("start", "offered")


def within(fit, name, truth):
    low, high = fit[f"{name}_ci"]
    return low <= truth <= high


def test_confidence_intervals_cover_the_truth():
    logs = (simulate(Centre(), seed).intervals.drop("agents") for seed in range(12))
    fits = [only_fit(run_audit(log, model="erlang-a")) for log in logs]
    truths = {"day_noise": 0.10, "interval_noise": 0.05, "aht_s": 280, "patience_s": 360}
    for name, truth in truths.items():
        assert sum(within(fit, name, truth) for fit in fits) >= 10, name
        assert np.mean([fit[name] for fit in fits]) == pytest.approx(truth, rel=0.1)


def test_the_calendar_and_its_intervals_match_the_true_rate():
    calm = simulate(Centre(weeks=1, day_noise=0, interval_noise=0), 0).truth
    truth = calm["arrival_rate"].to_numpy()[::6] * 3600
    covered, errors = [], []
    for seed in range(4):
        fit = only_fit(run_audit(counts(seed), model="erlang-a"))
        rates = np.array([rate for day in fit["calls_per_hour"].values() for rate in day.values()])
        ends = np.array([ci for day in fit["calls_per_hour_ci"].values() for ci in day.values()])
        errors.append(np.abs(rates / truth - 1))
        covered.append((ends[:, 0] <= truth) & (truth <= ends[:, 1]))
    assert np.mean(errors) < 0.05  # eight days with 10% noise alone give 3%
    assert 0.9 <= np.mean(covered) < 0.999


def test_an_hour_is_predicted_without_its_own_count():
    log = counts(1)
    hour = pl.col("start").dt.truncate("1h") == log["start"][1076]
    surge = log.with_columns(offered=pl.when(hour).then(pl.col("offered") * 2).otherwise("offered"))
    before, after = (run_audit(x).intervals.filter(hour) for x in (log, surge))
    assert after["offered_flag"].to_list() == ["high", "high"]
    assert after["offered_expected"].to_list() == pytest.approx(before["offered_expected"], 0.005)


def test_incidents_hardly_move_the_fit():
    plain, troubled = (
        only_fit(run_audit(counts(1, peak_agents=140, incidents=n))) for n in (0, 30)
    )
    assert troubled["arrival_model"] == "gamma"
    assert troubled["interval_noise"] == pytest.approx(plain["interval_noise"], rel=0.1)


def test_noise_within_the_half_hour_is_measured_and_widens_the_band():
    rng = np.random.default_rng(1)
    log = counts(1, weeks=4, interval_minutes=5)
    log = log.with_columns(offered=rng.poisson(400 * rng.gamma(100, 0.01, log.height)))
    result = run_audit(log)
    assert only_fit(result)["burst_noise"] == pytest.approx(0.1, rel=0.05)
    assert 0.004 < result.intervals["offered_flag"].is_not_null().mean() < 0.015


STILL = {"day_noise": 0, "interval_noise": 0}
MODELS = {"poisson": STILL, "gamma": {}, "modulated": {**STILL, "state_levels": (0.85, 1.15)}}


@pytest.mark.parametrize("model", MODELS)
def test_auto_picks_the_generating_model(model):
    fits = [only_fit(run_audit(counts(seed, **MODELS[model]))) for seed in range(10)]
    assert sum(fit["arrival_model"] == model for fit in fits) >= 9
    if model == "modulated":
        close = [fit.get("state_levels") == pytest.approx([0.85, 1.15], rel=0.05) for fit in fits]
        assert sum(close) >= 9


def test_states_are_found_through_missing_intervals_and_give_a_generator():
    log = counts(1, peak_agents=200, weeks=16, state_stay_minutes=180, **MODELS["modulated"])
    fit = only_fit(run_audit(log.sample(fraction=0.8, seed=1)))
    assert fit["state_levels"] == pytest.approx([0.85, 1.15], rel=0.05)
    leaving = np.array([[-1, 1], [1, -1]]) / 3
    # Half-hour counts miss the briefest visits, so the fitted chain is somewhat slower.
    assert np.array(fit["generator_per_hour"]) == pytest.approx(leaving, rel=0.35)


def test_the_model_can_be_restricted_or_forced():
    modulated, poisson = (counts(1, **MODELS[model]) for model in ("modulated", "poisson"))
    assert only_fit(run_audit(modulated, model="erlang-a"))["arrival_model"] == "gamma"
    assert only_fit(run_audit(poisson, model="modulated"))["arrival_model"] == "modulated"
