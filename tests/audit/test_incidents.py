"""Planted trouble is found and explained, and a model that does not fit says so."""

from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
from scipy.stats import false_discovery_control

from qedanalytics import InputError, run_audit
from qedanalytics.audit.incidents import _discovery_cutoff
from qedanalytics.simulate import Centre, simulate, simulate_steps
from tests.centres import audited, only_fit

CAUSES = {"surge": "volume", "lull": "volume", "absent": "capacity"}
PLANTED = {"peak_agents": 140, "incidents": 45, "weeks": 16}


@pytest.mark.parametrize("dropped", [[], ["max_queue", "max_idle"]], ids=["all", "longest wait"])
def test_planted_incidents_are_found_with_their_cause(dropped):
    simulation, result = audited(**PLANTED)
    if dropped:
        result = run_audit(simulation.intervals.drop(dropped))
    found = simulation.incidents.join_where(
        result.incidents.drop("hour"), pl.col("hour").is_between("start", "end", closed="left")
    )
    assert found.height >= 0.9 * 45
    assert (found["cause"] == found["incident"].replace(CAUSES)).mean() >= 0.85
    absent = found.filter(cause="capacity")
    assert (absent["explaining_agents"] / absent["agents"]).mean() == pytest.approx(0.7, abs=0.04)


def test_planted_incidents_rank_first_and_chance_is_rarely_significant():
    simulation, result = audited(**PLANTED)
    hours = simulation.incidents["hour"].to_list()
    spans = result.incidents.select("start", "end").rows()
    planted = np.array([any(start <= hour < end for hour in hours) for start, end in spans])
    assert result.incidents["calls_lost"].is_sorted(descending=True)
    assert planted[:25].all()  # the 30 surges and absences, since a lull harms nobody
    assert planted[result.incidents["severity"].arg_sort(descending=True)[:35]].all()
    assert planted[result.incidents["significant"].to_numpy()].mean() >= 0.85


def test_chance_flags_seldom_blame_the_staff():
    results = [audited(m, peak_agents=50, weeks=16, interval_minutes=m)[1] for m in (15, 30)]
    flags = pl.concat(result.flags for result in results)
    assert flags.height > 30
    assert (flags["cause"] == "capacity").mean() < 0.1
    assert sum(result.incidents["significant"].sum() for result in results) <= 1


def test_false_discovery_cutoff_matches_scipy():
    p_values = np.random.default_rng(1).random(500) ** np.repeat([1, 12], [450, 50])
    accepted = false_discovery_control(p_values) <= 0.05
    assert accepted.any()
    assert (accepted == (p_values <= _discovery_cutoff(p_values))).all()


def steady_weeks(rate=1.0, working=1.0, aht_s=280):
    steps = np.ones(4 * 336)
    return simulate_steps(
        0.35 * steps * rate,
        np.round(102 * steps * working),
        logged_agents=102 * steps,
        step_minutes=30,
        start=date(2025, 1, 6),
        aht_s=aht_s,
        patience_s=360,
        seed=1,
    ).intervals


def during(first, last, factor):
    factors = np.ones(4 * 336)
    factors[first:last] = factor
    return factors


def test_adjacent_hours_are_one_incident():
    result = run_audit(steady_weeks(working=during(404, 410, 0.7)))
    worst = result.incidents.row(0, named=True)
    assert worst["start"] == datetime(2025, 1, 14, 10)
    assert worst["end"] in (datetime(2025, 1, 14, 13), datetime(2025, 1, 14, 14))
    assert (worst["cause"], worst["significant"]) == ("capacity", True)


def test_slow_calls_are_put_down_to_handle_time():
    hour = pl.col("start").dt.truncate("1h") == datetime(2025, 1, 14, 10)
    log = pl.concat([steady_weeks().filter(~hour), steady_weeks(aht_s=400).filter(hour)])
    worst = run_audit(log).incidents.row(0, named=True)
    assert (worst["hour"], worst["cause"]) == (datetime(2025, 1, 14, 10), "handle_time")


def test_an_unusual_day_is_reported_as_a_day_and_a_holiday_is_not():
    log = steady_weeks(rate=during(14 * 48, 15 * 48, 0.4))
    king_day = date(2025, 1, 20)
    result = run_audit(log)
    assert result.unusual_days.select("day", "flag").rows() == [(king_day, "low")]
    assert result.flags.filter(pl.col("hour").dt.date() == king_day).height <= 3

    for setting in ({"country": "us"}, {"holidays": ["2025-01-20"]}):
        result = run_audit(log, **setting)
        assert result.unusual_days.is_empty()
        assert result.intervals["offered_high"].null_count() == 48
        assert any("2025-01-20" in note for note in only_fit(result)["notes"])


def test_holidays_stay_out_of_the_baseline():
    # With only two Mondays, nothing but the setting can tell which is the odd one.
    log = steady_weeks(rate=during(0, 48, 0.4)).head(2 * 336)
    rates = only_fit(run_audit(log, holidays=["2025-01-06"]))["calls_per_hour"]["mon"]
    assert np.mean(list(rates.values())) == pytest.approx(0.35 * 3600, rel=0.03)


def test_an_unknown_country_is_refused():
    with pytest.raises(InputError, match=r"country.*ISO code"):
        run_audit(steady_weeks(), country="Atlantis")


def test_a_model_that_does_not_fit_says_so_and_raises_no_flood():
    log = simulate(Centre(weeks=4), 1).intervals.with_columns(pl.col("aht_s") * 2)
    result = run_audit(log)
    assert result.flags.is_empty()
    assert only_fit(result)["fit_check"]["max_queue"]["verdict"] == "poor"
    assert any("does not fit" in warning for warning in only_fit(result)["warnings"])


def test_a_short_history_says_so():
    result = run_audit(simulate(Centre(weeks=1), 1).intervals.head(3 * 48))
    assert result.flags.height <= 2
    assert any("too short" in warning for warning in only_fit(result)["warnings"])


def test_day_noise_too_faint_to_prove_makes_no_day_unusual():
    logs = (simulate(Centre(peak_agents=8, weeks=4, day_noise=0.07), seed) for seed in range(8))
    results = [run_audit(log.intervals["start", "offered"]) for log in logs]
    assert any(only_fit(result)["arrival_model"] == "poisson" for result in results)
    assert sum(result.unusual_days.height for result in results) == 0
    assert sum(only_fit(result)["day_noise_ci"][1] >= 0.07 for result in results) >= 7
