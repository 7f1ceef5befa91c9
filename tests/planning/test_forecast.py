"""What plans and audits make of the calendar, of changes and of the user's own forecast."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from qedanalytics import InputError, run_audit, run_plan
from qedanalytics.cli import main
from qedanalytics.simulate import Centre, simulate, simulate_steps
from tests.centres import only_fit
from tests.estimate.days import DAY, HOUR, OFFICE, WEEKDAY, counts, when

CHANGE = date(2025, 2, 17)
USUAL = 2000
START = pl.col("start").dt


def plan_of(log, **options):
    return run_plan(log, **{"aht_s": 180, "model": "erlang-a", **options})


def by_day(plan):
    return dict(plan.intervals.group_by(DAY).agg(pl.sum("offered_expected") / USUAL).rows())


def test_growth_is_carried_on_but_no_further_than_it_has_come():
    logs = (counts(140, 1.003 ** START.ordinal_day(), seed=seed) for seed in range(4))
    plans = [by_day(plan_of(log, days=365)) for log in logs]
    near, far = (np.mean([x[day] for x in plans]) for day in (date(2025, 6, 18), date(2026, 5, 20)))
    assert near == pytest.approx(1.003**169, rel=0.035)  # the last level is 7% lower
    assert 1.003**200 < far < 1.003 ** (146 + 140)


def test_the_monthly_cycle_is_learnt():
    days = by_day(plan_of(counts(182, when(START.day() >= 22, 1.3)), days=28))
    assert days[date(2025, 7, 25)] / days[date(2025, 7, 11)] == pytest.approx(1.3, rel=0.07)


def test_the_yearly_cycle_is_learnt_given_the_history_and_else_that_is_said():
    summer = 1 + (-(((START.ordinal_day() - 210) / 25) ** 2)).exp()
    log = counts(2 * 364 + 60, summer, calls=50)
    days = by_day(plan_of(log, days=365))
    assert days[date(2027, 7, 29)] == pytest.approx(1, rel=0.12)
    assert days[date(2027, 11, 17)] == pytest.approx(0.5, rel=0.12)
    assert "nothing of the seasons" in str(plan_of(log.head(48 * 56), days=200))


def test_a_shape_that_moves_is_followed():
    late = when((date(2025, 4, 14) <= DAY) & (HOUR >= 13), 1.5)
    rows = plan_of(counts(140, late)).intervals
    afternoon, morning = (rows.filter(x)["offered_expected"].sum() for x in (HOUR >= 13, HOUR < 13))
    assert 1.38 < afternoon / morning < 1.55  # the mean of the whole history is 1.15


def test_each_holiday_closes_or_not_as_it_did_and_a_new_one_is_open():
    closed = DAY.is_in([date(2024, 5, 27), date(2024, 9, 2), date(2025, 1, 20)])
    rush = when(DAY.is_in([date(2024, 5, 28), date(2024, 9, 3), date(2025, 1, 21)]), 1.3)
    quiet = when(DAY.is_in([date(2024, 6, 19), date(2024, 7, 4)]), 0.5)
    log = counts(364, rush * quiet, opened=OFFICE & ~closed, first=date(2024, 5, 6))
    for rows in (log, log.filter(pl.col("offered") > 0)):
        plan = plan_of(rows, country="US", days=70)
        days = by_day(plan)
        assert date(2025, 5, 26) not in days
        assert days[date(2025, 5, 27)] == pytest.approx(1.3, rel=0.08)
        assert days[date(2025, 7, 4)] < 0.75
        assert "closed, as it was last time: Memorial Day (2025-05-26)" in str(plan)
    unseen = plan_of(log.filter(date(2024, 12, 26) < DAY), country="US", days=28)
    assert by_day(unseen)[date(2025, 5, 26)] > 0.8
    assert "has not seen Memorial Day (2025-05-26)" in str(unseen)


def test_events_teach_those_of_their_name_and_leave_the_rest_alone():
    past, coming = (date(2025, 2, 24), date(2025, 2, 28)), date(2025, 3, 3)
    events = [
        {"name": "sale", "first": past[0], "last": past[1]},
        {"name": "sale", "first": coming},
        {"name": "mailing", "first": coming + timedelta(1), "volume": 1.2},
        {"name": "move", "first": coming + timedelta(2), "volume": 0},
        {"name": "<launch>", "first": coming + timedelta(4)},
    ]
    plan = plan_of(counts(56, when(DAY.is_between(*past), 1.6)), events=events)
    found = [by_day(plan).get(coming + timedelta(ahead), 0) for ahead in range(5)]
    assert found == pytest.approx([1.6, 1.2, 0, 1, 1], rel=0.07)
    assert 'no earlier event named "<launch>"' in str(plan)
    with pytest.raises(InputError, match="ends before it begins"):
        plan_of(counts(7), events=[{"name": "sale", "first": past[1], "last": past[0]}])


def test_the_first_of_the_month_is_no_incident():
    result = run_audit(counts(182, when(START.day() == 1, 1.6)), model="erlang-a")
    assert result.unusual_days.is_empty()
    firsts = result.intervals.filter(START.day() == 1, OFFICE)
    assert firsts["offered_flag"].count() <= 2
    other = run_audit(counts(182, when(date(2025, 4, 9) == DAY, 1.6)), model="erlang-a")
    assert other.unusual_days["day"].to_list() == [date(2025, 4, 9)]


def test_a_step_in_volume_is_said_and_followed(tmp_path):
    log = counts(54, when(DAY >= CHANGE, 3))
    result, plan = run_audit(log, out=tmp_path), plan_of(log)
    (change,) = only_fit(result)["changes"]
    assert (change["day"], change["kind"]) == ("2025-02-17", "volume")
    assert (change["before"], change["after"]) == pytest.approx((USUAL, 3 * USUAL), rel=0.06)
    for text in (str(result), str(plan), (tmp_path / "report.html").read_text()):
        assert "On Mon 17 Feb 2025, calls rose from about" in text
    assert result.unusual_days.is_empty()
    assert list(by_day(plan).values()) == pytest.approx([3] * 5, rel=0.07)


def test_a_step_in_aht_is_said_and_followed():
    parts = [
        simulate(Centre(peak_agents=20, weeks=weeks, start=start, aht_s=aht_s), 1).intervals
        for weeks, start, aht_s in ((6, date(2025, 1, 6), 250), (2, CHANGE, 320))
    ]
    result = run_audit(pl.concat(parts), model="erlang-a")
    (change,) = (each for each in only_fit(result)["changes"] if each["kind"] == "aht")
    assert change["day"] == "2025-02-17"
    assert (change["before"], change["after"]) == pytest.approx((250, 320), rel=0.03)
    assert result.plan["aht_s"].mean() == pytest.approx(320, rel=0.03)
    assert result.hours.filter(measure="aht_s")["flag"].count() <= 5


@pytest.mark.parametrize(
    ("opened", "day", "words"),
    [
        (OFFICE | ((DAY >= CHANGE) & (WEEKDAY <= 5) & (HOUR == 18)), 1.1, "now come at 18:00-19"),
        (OFFICE & ~((DAY >= CHANGE) & (HOUR >= 16)), 0.8, "no longer come at 16:00-18:00"),
    ],
)
def test_new_opening_hours_are_said_and_followed(opened, day, words):
    log = counts(56, opened=opened)
    plan, result = plan_of(log), run_audit(log)
    assert list(by_day(plan).values()) == pytest.approx([day] * 5, rel=0.06)
    assert words in str(plan)
    assert words in str(result)
    assert not result.incidents["significant"].any()


def test_the_stated_error_is_that_of_plans_made_at_the_time():
    log, gaps = counts(42, 1.004 ** START.ordinal_day()), np.zeros(3)
    calls = log["offered"].to_numpy().reshape(6, -1)
    for week in range(2, 6):
        rows = log.slice(336 * week, 336).join(plan_of(log.head(336 * week)).intervals, "start")
        average = calls[max(week - 4, 0) : week].mean(axis=0)
        ours = (rows["offered"] - rows["offered_expected"]).abs().sum()
        gaps += calls[week].sum(), ours, np.abs(calls[week] - average).sum()
    ours, theirs = gaps[1:] / gaps[0]
    stated = f"was {ours:.1%} off by half-hour. The four-week average was {theirs:.1%} off"
    assert stated in str(plan_of(log))
    assert "error is not known" in str(plan_of(log.head(336 * 2)))


def test_bands_hold_on_weeks_not_seen():
    outside = []
    for seed in range(8):
        log = counts(63, seed=seed, noise=0.1)
        rows = log.join(plan_of(log.head(56 * 48), alpha=0.2).intervals, "start")
        outside.extend(~rows["offered"].is_between(rows["offered_low"], rows["offered_high"]))
    assert 0.1 < np.mean(outside) < 0.28


@pytest.mark.parametrize(
    ("goal", "remedy"),
    [
        (["--max-blocked", "1%"], "--lines"),
        (["--max-abandon", "3%"], "patience_s"),
        (["--least-cost", "--wage", "20", "--lost-call-cost", "5"], "patience_s"),
    ],
)
def test_a_goal_that_any_team_meets_is_refused_alone(tmp_path, capsys, goal, remedy):
    counts(21).write_csv(tmp_path / "log.csv")
    command = ["plan", str(tmp_path / "log.csv"), "--aht", "180", "--out", str(tmp_path), *goal]
    assert main(command) == 2
    assert remedy in capsys.readouterr().err
    assert main([*command, "--target", "80/20"]) == 0
    assert remedy in capsys.readouterr().out


def test_such_a_goal_stops_no_audit_and_one_met_by_losing_callers_is_warned_of():
    result = run_audit(counts(21), aht_s=180, max_blocked=0.01)
    assert result.plan.is_empty()
    assert "--lines" in only_fit(result)["plan_notes"][0]
    assert "this plan loses" in str(plan_of(counts(21), max_blocked=0.01, lines=99, patience_s=60))


def test_a_plan_from_a_forecast_alone_takes_queues_and_pools():
    rows = counts(1).filter(OFFICE)
    forecast = pl.concat(rows.with_columns(queue=pl.lit(name)) for name in "abc")

    def agents(**options):
        plan = run_plan(forecast=forecast, aht_s=180, **options).intervals
        return dict(plan.group_by("queue").agg(pl.sum("agents")).rows())

    apart, pooled = agents(), agents(pool=["a", "b"])
    assert agents(queues="b") == {"b": apart["b"]}
    assert pooled.keys() == {"a + b", "c"}
    assert 1.7 * apart["a"] < pooled["a + b"] < 1.95 * apart["a"]
    assert agents(pools={"team": ["a", "b"]}, queues="a") == {"team": pooled["a + b"]}
    with pytest.raises(InputError, match='no queue "d"'):
        agents(queues="d")


def test_a_plan_says_which_rows_were_set_aside():
    log = counts(21).cast({"offered": pl.String})
    log[100, "offered"] = "many"
    assert "set aside" in str(plan_of(log))


class TestTheCentresOwnForecast:
    """The roster is right for 180 calls a half-hour."""

    def log(self, calls, agents=22):
        rate = np.full(21 * 48, calls / 1800)
        log = simulate_steps(rate, agents, aht_s=180, patience_s=300, seed=1).intervals
        return log.drop("max_queue", "max_idle", "max_wait_s")

    def test_one_that_was_too_low_takes_the_blame(self):
        log = self.log(216)
        result = run_audit(log.with_columns(pl.lit(180).alias("Forecast Calls")))
        found = only_fit(result)["own_forecast"]
        assert found["bias"] == pytest.approx(180 / log["offered"].mean() - 1)
        error = (log["offered"] - 180).abs().sum() / log["offered"].sum()
        assert found["error"] == pytest.approx(error)
        assert found["share_of_missed"] > 0.9
        assert "too low in total" in str(result)

    def test_one_that_was_right_is_not_blamed_for_a_thin_roster(self):
        log = self.log(180, agents=18)
        result = run_audit(log, forecast=log.select("start", offered=180.0))
        assert only_fit(result)["own_forecast"]["share_of_missed"] < 0.1

    @pytest.mark.parametrize("minutes", [15, 60])
    def test_its_intervals_may_be_of_another_length(self, minutes):
        log = self.log(180)
        start = pl.datetime_range(log["start"][0], log["start"][-1], f"{minutes}m", eager=True)
        forecast = pl.DataFrame({"start": start, "offered": 6.5 * minutes})
        result = run_audit(log, forecast=forecast, first="2025-01-20")
        assert result.intervals["offered_forecast"].drop_nulls().to_numpy() == pytest.approx(195)
        assert only_fit(result)["own_forecast"]["interval_s"] == max(1800, 60 * minutes)

    def test_one_for_other_days_is_refused(self):
        log = self.log(180)
        later = log.select(pl.col("start") + timedelta(365), "offered")
        with pytest.raises(InputError, match="covers none"):
            run_audit(log, forecast=later)
