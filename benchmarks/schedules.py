"""What the default schedule delivers, beside covers of Erlang C, and how close replays come.

    python benchmarks/schedules.py [FOLDER]

prints the tables of docs/reference/schedule.md and docs/reference/replay.md. FOLDER holds the logs
that the latter names. pyworkforce is listed in requirements.txt.
"""

import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
from accuracy import row, table
from plans import coming_rates
from pyworkforce.queuing import ErlangC
from pyworkforce.scheduling import MinRequiredResources
from scipy.optimize import LinearConstraint, milp

from qedanalytics import run_plan, run_replay, run_schedule
from qedanalytics.simulate import Centre, simulate, simulate_steps

HISTORIES, WEEKS = 8, 16
OPENS, WEEKDAYS = 16, ("mon", "tue", "wed", "thu", "fri")
FORMS = [[1] * 8, *([1] * before + [0] + [1] * (16 - before) for before in (7, 8, 9))]


def day_shifts(half_hours):
    """The default shifts of one day, by [shift, half-hour]."""
    return np.array(
        [
            np.pad(form, (start, half_hours - start - len(form)))
            for form in FORMS
            for start in range(half_hours - len(form) + 1)
        ]
    )


def ours(history, _):
    return run_schedule(history).intervals["scheduled_agents"].to_numpy()


def erlang_c_cover(_, plan):
    shifts = day_shifts(plan.height // 5)

    def cover(need):
        hours, enough = shifts.sum(axis=1), LinearConstraint(shifts.T, need)
        return shifts.T @ milp(hours, integrality=1, constraints=enough).x.round()

    return np.ravel([cover(day) for day in plan["erlang_c_agents"].to_numpy().reshape(5, -1)])


def pyworkforce(_, plan):
    need = [
        ErlangC(calls, aht_s / 60, 20 / 60, 30).required_positions(0.8)["raw_positions"]
        for calls, aht_s in plan.select("offered_expected", "aht_s").rows()
    ]
    half_hours = plan.height // 5
    shifts = {str(at): shift.tolist() for at, shift in enumerate(day_shifts(half_hours))}
    costs = {name: sum(shift) for name, shift in shifts.items()}
    days = np.reshape(need, (5, -1)).tolist()
    solver = MinRequiredResources(5, half_hours, shifts, days, 200, 100, costs, max_search_time=20)
    agents = np.zeros((5, half_hours))
    for each in solver.solve()["resources_shifts"]:
        agents[each["day"]] += each["resources"] * np.array(shifts[each["shift"]])
    return agents.ravel()


def delivered(agents, rates, seed):
    week = np.zeros((7, 48))
    week[:5, OPENS : OPENS + len(agents) // 5] = agents.reshape(5, -1)
    steps = np.tile(week.ravel().repeat(6), WEEKS)
    options = {"aht_s": 280, "handle_law": "lognormal", "patience_s": 360, "seed": seed}
    log = simulate_steps(rates, steps, step_minutes=5, **options).intervals
    return log["answered_in_target"].sum() / log["offered"].sum()


def weekday_centre(open_hours):
    office = {"opening_hours": dict.fromkeys(WEEKDAYS, open_hours)}
    methods = {"`qed schedule`": ours, "cheapest cover of Erlang C": erlang_c_cover}
    methods["pyworkforce"] = pyworkforce
    rates, found = coming_rates(peak_agents=60, **office), {name: [] for name in methods}
    for seed in range(HISTORIES):
        history = simulate(Centre(peak_agents=60, **office), 900 + seed).intervals
        plan = run_plan(history).intervals
        for name, method in methods.items():
            began = time.perf_counter()
            agents = method(history, plan)
            seconds = time.perf_counter() - began
            found[name].append((agents.sum() / 2, delivered(agents, rates, seed), seconds))
    for name, trials in found.items():
        hours, levels, seconds = np.transpose(trials)
        spread = f"{levels.min():.1%} to {levels.max():.1%}"
        row(
            open_hours,
            name,
            f"{hours.mean():,.0f}",
            f"{levels.mean():.1%}",
            spread,
            f"{seconds.mean():.2f}",
        )


def day_and_night():
    history = simulate(Centre(peak_agents=500), 1).intervals
    began = time.perf_counter()
    totals = run_schedule(history).totals.row(0, named=True)
    seconds = time.perf_counter() - began
    print(f"\n500 agents: {totals['hours']:,.0f} hours, gap {totals['gap']:.2%}, {seconds:.1f} s.")


def replays(folder):
    untidy = folder / "untidy-centre"
    logs = {
        "untidy centre": (untidy / "calls.csv.gz", untidy / "agent-states.csv.gz"),
        "VANAD, 2014": (folder / "vanad-2014-calls.csv.gz", None),
    }
    table("log", "queue", "logged", "replayed", "off by interval")
    for name, (calls, roster) in logs.items():
        rows = run_replay(calls, staffing=roster).check.filter(pl.col("offered") > 2000)
        shares = ("service_level_logged", "service_level", "interval_error")
        for queue, *values in rows.select("queue", *shares).rows():
            row(name, queue, *(f"{value:.1%}" for value in values))


if __name__ == "__main__":
    table("open", "method", "hours a week", "service level", "least to most", "seconds")
    weekday_centre("08:00-18:00")
    weekday_centre("08:00-20:00")
    day_and_night()
    if len(sys.argv) > 1:
        replays(Path(sys.argv[1]))
