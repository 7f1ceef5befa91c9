import re
from datetime import datetime, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest
from openpyxl import load_workbook

from qedanalytics import InputError, run_audit, run_schedule
from qedanalytics.cli import main
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import read_log
from qedanalytics.queueing import erlang
from qedanalytics.simulate import Centre, simulate, simulate_steps
from tests.centres import only_fit
from tests.example import LOG

HOUR = timedelta(hours=1)
OFFICE = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), "08:00-18:00")
QUEUE = {"aht_s": 180, "patience_s": 300}
HUMP = 60 + 120 * np.sin(np.linspace(0, np.pi, 24))
NIGHT = {"name": "night", "hours": 8, "starts": "22:00"}
DAYS = [
    {"name": "early", "hours": 8, "starts": "06:00"},
    {"name": "late", "hours": 8, "starts": "08:00-14:00"},
]


def forecast(calls, start=datetime(2025, 6, 2, 8), minutes=30):
    starts = [start + timedelta(minutes=minutes * row) for row in range(len(calls))]
    return pl.DataFrame({"start": starts, "offered": np.array(calls, float)})


def schedule(calls=HUMP, **options):
    return run_schedule(
        forecast=calls if hasattr(calls, "height") else forecast(calls), **QUEUE | options
    )


def total(result, column):
    return result.totals[column].item()


def by_shift(result):
    return result.shifts.group_by("agent", maintain_order=True).agg("start", "end").rows()


def test_it_is_as_cheap_as_a_search_of_every_schedule():
    # The AHT is so short that the load does not lag the calls.
    calls, shifts = [2000, 3000, 6000, 7000, 3000, 1500], [{"name": "hour", "hours": 1}]
    result = schedule(calls, aht_s=1, patience_s=2, target="80/0.1", schedule={"shifts": shifts})
    counts = np.array(list(product(range(7), repeat=5)))
    agents = np.pad(counts, ((0, 0), (0, 1))) + np.pad(counts, ((0, 0), (1, 0)))
    level = erlang(np.divide(calls, 1800), 1, agents, patience_s=2, target_s=0.1).service_level
    meets = (level @ calls >= 0.8 * sum(calls)) & (level >= 0.5).all(axis=1)
    assert total(result, "hours") == counts[meets].sum(axis=1).min()
    for hours in (12, 14):
        best = (level @ calls)[(counts.sum(axis=1) <= hours) & (level >= 0.5).all(axis=1)].max()
        options = {"target": "80/0.1", "schedule": {"shifts": shifts}, "hours": hours}
        found = schedule(calls, aht_s=1, patience_s=2, **options)
        assert total(found, "service_level") == pytest.approx(best / sum(calls), abs=0.01)


def test_the_default_shifts_have_their_form_and_give_the_cover():
    result = schedule()
    for _, starts, ends in by_shift(result):
        lengths = [(end - start) / HOUR for start, end in zip(starts, ends, strict=True)]
        assert lengths in ([4], [3.5, 4.5], [4, 4], [4.5, 3.5])
        assert len(starts) == 1 or starts[1] - ends[0] == HOUR / 2
        assert 8 <= starts[0].hour < ends[-1].hour <= 20
    on_shift = [
        result.shifts.filter(pl.col("start") <= at, pl.col("end") > at).height
        for at in result.intervals["start"]
    ]
    assert result.intervals["scheduled_agents"].to_list() == on_shift
    assert 0.8 <= round(total(result, "service_level"), 3) < 0.82
    assert result.intervals["service_level"].min() >= 0.5


def test_a_schedule_delivers_its_target_on_weeks_not_seen():
    def centre(**options):
        return Centre(peak_agents=60, opening_hours=OFFICE, **options)

    calm = simulate(centre(weeks=1, day_noise=0, interval_noise=0), 0).truth
    rates = simulate(centre(weeks=12), 9).truth["arrival_rate"]
    rates *= calm["arrival_rate"].mean() / rates.mean()
    levels = []
    for seed in range(3):
        result = run_schedule(simulate(centre(), seed).intervals, schedule={"time_limit_s": 2})
        agents = np.zeros((7, 48))
        agents[:5, 16:36] = result.intervals["scheduled_agents"].to_numpy().reshape(5, 20)
        steps = np.tile(agents.ravel().repeat(6), 12)
        log = simulate_steps(rates, steps, step_minutes=5, aht_s=280, patience_s=360, seed=seed)
        levels.append(log.intervals["answered_in_target"].sum() / log.intervals["offered"].sum())
    assert 0.78 <= np.mean(levels) <= 0.84


@pytest.mark.parametrize("floor", [0, 0.2, 0.79])
def test_the_target_and_any_floor_hold_and_the_solver_prints_nothing(floor, capfd):
    result = schedule(target="60/20", schedule={"floor": floor})
    assert total(result, "service_level") >= 0.5999
    assert result.intervals["service_level"].min() >= floor
    assert capfd.readouterr().out == ""


def test_shrinkage_and_a_limit_on_occupancy_take_more_hours():
    usual = total(schedule(), "hours")
    assert total(schedule(shrinkage=0.25), "hours") == pytest.approx(usual / 0.75, rel=0.04)
    assert schedule(max_occupancy=0.7).intervals["occupancy"].max() <= 0.7


def test_costs_and_limits_decide_the_mix():
    def part_time(cost=1.0, most=None, **rules):
        part = {"name": "part", "hours": 4, "part_time": True, "cost": cost, "most_a_day": most}
        shifts = [{"name": "full", "hours": 8, "break_minutes": 30}, part]
        names = (
            schedule(schedule={"shifts": shifts, "time_limit_s": 3, **rules})
            .shifts["agent"]
            .unique()
        )
        return names.str.starts_with("part")

    assert part_time(cost=0.9).mean() > part_time().mean() > part_time(cost=2.5).mean() == 0
    assert 0 < part_time(cost=0.9, max_part_time=0.3).mean() <= 0.3
    assert part_time(cost=0.9, most=3).sum() == 3


def test_more_people_give_better_service_and_each_has_five_shifts_a_week():
    week = pl.concat(forecast(HUMP / 3, datetime(2025, 6, 2 + day, 8)) for day in range(7))
    few, more = (schedule(week, headcount=people) for people in (14, 16))
    assert (total(few, "shifts"), total(more, "shifts")) == (70, 80)
    assert total(few, "service_level") < total(more, "service_level")


@pytest.mark.parametrize(
    ("day", "hours"), [(datetime(2025, 3, 29), 47), (datetime(2025, 10, 25), 49)]
)
def test_nights_and_changes_of_the_clock_are_covered_and_read_back(tmp_path, day, hours):
    zone = "Europe/Amsterdam"
    start = pl.datetime_range(
        day, day + 48 * HOUR, "30m", closed="left", time_zone=zone, eager=True
    )
    rows = pl.DataFrame({"start": start, "offered": 30.0})
    fill = {"name": "fill", "hours": 1, "starts": "05:00-07:00", "cost": 3}
    result = schedule(
        rows,
        timezone=zone,
        schedule={"shifts": [*DAYS, NIGHT, fill], "time_limit_s": 2},
        out=tmp_path,
    )
    assert result.intervals["scheduled_agents"].gt(0).sum() == 2 * hours
    nights = result.shifts.filter(pl.col("agent").str.starts_with("night"))
    assert set(nights["start"].dt.hour()) == {22}
    assert set((nights["end"] - nights["start"]).dt.total_hours()) == {8}
    assert nights["start"].min().date() == (day - HOUR).date()
    (read,) = read_log(tmp_path / "shifts.csv", Settings(timezone=zone), staffing=True)
    columns = ("agent", "start", "end")
    assert (
        read.rows.select(columns).sort(columns).equals(result.shifts.select(columns).sort(columns))
    )


def test_shifts_that_may_start_at_any_time_stay_within_the_days():
    shifts = schedule(forecast([40] * 96, datetime(2025, 6, 2))).shifts
    assert (shifts["start"].min(), shifts["end"].max()) == (
        datetime(2025, 6, 2),
        datetime(2025, 6, 4),
    )


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_forecast_in_other_intervals_is_put_on_the_shifts_steps(minutes):
    rows = schedule(forecast([2 * minutes] * (600 // minutes), minutes=minutes)).intervals
    assert rows["offered_expected"].to_list() == pytest.approx([60] * 20)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hours": 40}, r"floor of 50% in every interval within the 40 hours. It takes \d+ hours"),
        ({"headcount": 5}, "floor of 50% in every interval within the headcount of 5"),
        ({"lines": 12}, "lines are too few"),
        ({"schedule": {"shifts": [{"name": "long", "hours": 13}]}}, "Monday 2025-06-02 at 08:00"),
        ({"schedule": {"shifts": DAYS[:1]}}, "no shift can cover"),
        (
            {
                "schedule": {
                    "shifts": [DAYS[1] | {"most_a_day": 21}],
                    "max_part_time": 0.5,
                    "floor": 0.1,
                }
            },
            'target of 80% in 20 s within the limit of 21 "late" shifts a day \\(most_a_day\\)\\. ',
        ),
        ({"schedule": {"shifts": [{"name": "odd", "hours": 7.75}]}}, "step_minutes = 15"),
        (
            {
                "schedule": {
                    "shifts": [DAYS[1] | {"break_minutes": 30, "break_after_hours": [9, 10]}]
                }
            },
            "no time to start",
        ),
        ({"hours": -1}, "above 0"),
    ],
)
def test_an_impossible_demand_names_what_is_at_fault(options, words):
    with pytest.raises(InputError, match=words):
        schedule(**options)


def test_a_stray_call_out_of_hours_is_said_and_stops_nothing():
    rows = pl.concat([forecast(HUMP), forecast([0.6, 0.6], datetime(2025, 6, 2, 22))])
    assert "No shift fits 2 quiet intervals" in str(schedule(rows))


def test_the_command_writes_a_page_and_a_workbook_in_which_names_stay_text(tmp_path, capsys, page):
    name = "=<img src=x>"
    forecast(HUMP).with_columns(queue=pl.lit(name)).write_csv(tmp_path / "next.csv")
    (tmp_path / "qed.toml").write_text(f'[[schedule.shifts]]\nname = "{name}"\nhours = 4\n')
    given = ["--forecast", tmp_path / "next.csv", "--aht", "180", "--config", tmp_path / "qed.toml"]
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    for command, charts, more in (("plan", 2, []), ("schedule", 4, ["--floor", "70%"])):
        assert main(list(map(str, [command, *given, *more, "--out", tmp_path]))) == 0
        page.goto((tmp_path / f"{command}.html").as_uri())
        assert (
            page.locator(".chart .main-svg .trace").count()
            >= page.locator(".chart").count()
            == charts
        )
        assert (page.inner_text("h2"), page.locator("img").count(), problems) == (name, 0, [])
        cell = load_workbook(tmp_path / f"{command}.xlsx")["Summary"]["A4"]
        assert (cell.value, cell.data_type) == (name, "s")
    assert "70% or more in every interval" in capsys.readouterr().out
    assert pl.read_csv(tmp_path / "shifts.csv")["agent"].str.starts_with("'=").all()


class TestInHindsight:
    """The roster is flat, and the calls are not."""

    RATE = np.tile(np.pad(HUMP, (16, 8)) / 1800, 28)

    def found(self, rate=RATE, **options):
        log = simulate_steps(rate, 17 * (rate > 0), seed=1, **QUEUE).intervals
        self.result = run_audit(log, model="erlang-a", **options)
        return only_fit(self.result)["better_shifts"]

    def test_what_it_says_of_better_shifts_comes_true_in_simulation(self):
        found = self.found()
        assert found["hours"] == 17 * 12 * 7
        assert found["better_service_level"] > found["service_level"] + 0.1
        assert "cut into better shifts would have delivered" in str(self.result)
        agents = schedule(hours=17 * 12).intervals["scheduled_agents"].to_numpy()
        log = simulate_steps(self.RATE, np.tile(np.pad(agents, (16, 8)), 28), seed=2, **QUEUE)
        level = log.intervals["answered_in_target"].sum() / log.intervals["offered"].sum()
        assert found["better_service_level"] == pytest.approx(level, abs=0.025)
        assert found["fewest_hours"] == pytest.approx(7 * total(schedule(), "hours"), rel=0.04)

    def test_it_cannot_follow_a_days_own_calls(self):
        by_day = np.repeat(np.resize([0.7, 1.3], 28), 48)  # each weekday is both, in turn
        assert self.found(self.RATE * by_day)["fewest_hours"] > 1.08 * self.found()["fewest_hours"]

    def test_a_single_week_is_not_tried(self):
        assert self.found(first="2025-01-27") is None


def test_days_that_are_all_closed_have_no_service_level(tmp_path):
    weekend = run_schedule(LOG, first="2025-02-22", days=2, out=tmp_path)
    assert weekend.shifts.is_empty()
    assert ">0%<" not in (tmp_path / "schedule.html").read_text(encoding="utf-8")


def test_the_night_shift_works_the_extra_hour_if_no_other_can():
    starts = pl.datetime_range(
        datetime(2025, 10, 25),
        datetime(2025, 10, 28),
        "30m",
        closed="left",
        eager=True,
        time_zone="Europe/London",
    )
    calls = pl.DataFrame({"start": starts}).with_columns(offered=30.0)
    result = schedule(calls, schedule={"shifts": [*DAYS, NIGHT]})
    assert result.intervals["scheduled_agents"].min() > 0
    longer = result.shifts.filter(pl.col("end") - pl.col("start") != 8 * HOUR)
    spans = longer.select(pl.col("start", "end").dt.strftime("%d %R")).unique()
    assert spans.rows() == [("25 22:00", "26 06:00")]
    assert "As the clocks go back" in str(result)


@pytest.mark.parametrize("rules", [{}, {"max_part_time": 0}])
def test_the_hours_that_a_refusal_names_are_enough(rules):
    with pytest.raises(InputError) as refusal:
        schedule(hours=40, schedule=rules)
    hours = int(re.search(r"It takes (\d+) hours", str(refusal.value))[1])
    assert total(schedule(hours=hours, schedule=rules), "hours") <= hours
    with pytest.raises(InputError):
        schedule(hours=hours - 1, schedule=rules)
