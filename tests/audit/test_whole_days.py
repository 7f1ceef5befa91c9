"""A day that is wrong from opening to closing is blamed on its cause, and not on the roster."""

from datetime import date
from functools import cache

import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate, simulate_steps
from tests.centres import only_fit

DAY = date(2025, 2, 12)
ON_THE_DAY = pl.col("start").dt.date() == DAY
OFFICE = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), "08:00-18:00")


@cache
def history(seed):
    return simulate(Centre(weeks=6, opening_hours=OFFICE), seed).intervals


def audit_with(seed, calls=1.0, aht_s=280):
    log = history(seed)
    day = log.filter(ON_THE_DAY)
    rate, agents = calls * day["offered"].to_numpy() / 1800, day["agents"].to_numpy().round()
    played = simulate_steps(rate, agents, step_minutes=30, aht_s=aht_s, patience_s=360, seed=seed)
    again = played.intervals.with_columns(day["start"], day["queue"])
    log = pl.concat([log.filter(~ON_THE_DAY), again], how="vertical_relaxed")
    return run_audit(log.drop("max_queue", "max_idle"), first=DAY, last=DAY, model="erlang-a")


@pytest.mark.parametrize("seed", [1, 2])
def test_a_day_of_extra_calls_is_a_surge(seed):
    assert "it was down to surges" in str(audit_with(seed, calls=1.8))


@pytest.mark.parametrize("seed", [1, 2])
def test_a_day_of_long_calls_is_an_incident_and_needs_more_agents(seed):
    result, usual = audit_with(seed, aht_s=400), audit_with(seed)
    assert "it was down to long calls" in str(result)
    assert result.incidents.select("reason", "significant").row(0) == ("handle_time", True)
    needed = result.intervals["required_agents"].sum() / usual.intervals["required_agents"].sum()
    assert needed == pytest.approx(400 / 280, rel=0.1)
    rows = result.intervals
    logged_s = (rows["aht_s"] * rows["answered"]).sum() / rows["answered"].sum()
    assert f" {logged_s:.0f} s " in str(result)


def test_a_roster_too_thin_on_every_day_is_blamed():
    log = simulate(Centre(weeks=3, opening_hours=OFFICE, service_level=0.4), 1).intervals
    assert "it was down to too few agents" in str(run_audit(log, model="erlang-a"))


def test_a_forecast_that_came_true_is_blamed_for_nothing():
    log = history(1).with_columns(forecast="offered")
    fit = only_fit(run_audit(log, model="erlang-a"))
    assert fit["own_forecast"]["share_of_missed"] == 0
