"""The forecast on real logs, by rolling origin, beside the four-week average and MSTL.

    python benchmarks/forecasts.py FOLDER

prints the tables of docs/reference/forecast.md. Each plan is made from the rows before its first
day alone.
MSTL is that of statsforecast, which requirements.txt lists.
"""

import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
from accuracy import row, table
from statsforecast.models import MSTL

from qedanalytics import run_plan

# The file, its country, and the weeks from one origin to the next.
SERIES = {
    "bank, 2003": ("bank-2003-five-minute-counts.csv", "US", 1),
    "VANAD, 2014": ("vanad-2014-half-hours.csv", "NL", 1),
    "AXA international": ("axa-international.csv.gz", "FR", 5),
    "AXA services": ("axa-services.csv.gz", "FR", 5),
    "AXA telephony": ("axa-telephony.csv.gz", "FR", 5),
}
DAY, CLOCK = pl.col("start").dt.date(), pl.col("start").dt.time()
CELL = {"weekday": DAY.dt.weekday(), "clock": CLOCK}
WEEK, FIRST_WEEKS, MSTL_WEEKS = timedelta(weeks=1), 6, 6


def read(path):
    return pl.read_csv(path, try_parse_dates=True, new_columns=["start", "offered"])


def planned(history, country, first, days):
    """The AHT is needed for a plan, and has no part in its calls."""
    plan = run_plan(history, country=country, first=first, days=days, aht_s=180)
    return plan.intervals.select("start", "offered_expected", "offered_low", "offered_high")


def four_week_average(history):
    return history.group_by(**CELL).agg(average=pl.col("offered").tail(4).mean())


def mstl(history, origin):
    """On the times of the week that are logged, with the four-week average in any gaps."""
    average = four_week_average(history)
    start = pl.datetime_range(origin - MSTL_WEEKS * WEEK, origin + WEEK, "30m", closed="left")
    grid = pl.select(start=start).with_columns(**CELL).join(average, list(CELL)).sort("start")
    past = grid.filter(origin > DAY).join(history, "start", "left", maintain_order="left")
    model = MSTL([average["clock"].n_unique(), average.height])
    calls = past.select(pl.coalesce("offered", "average")).to_series().to_numpy()
    ahead = model.forecast(calls, average.height)["mean"].clip(0)
    return grid.filter(origin <= DAY).select("start", "average", mstl=ahead)


def weeks_ahead(log, country, every):
    """Each half-hour of each week that is tried, with its forecasts."""
    first, last = log["start"][0].date(), log["start"][-1].date()
    monday = first + FIRST_WEEKS * WEEK + timedelta(-first.weekday() % 7)
    for origin in pl.date_range(monday, last, f"{every}w", eager=True):
        history, week = log.filter(origin > DAY), log.filter(origin <= DAY, origin + WEEK > DAY)
        if week.height:
            week = week.join(planned(history, country, origin, 7), "start", "left")
            yield week.join(mstl(history, origin), "start", "left")


def week_ahead_errors(folder):
    table("series", "weeks", "ours", "four-week average", "MSTL", "outside the 99% band")
    gains = []
    for name, (file, country, every) in SERIES.items():
        log = read(folder / file).group_by(pl.col("start").dt.truncate("30m")).sum().sort("start")
        weeks = list(weeks_ahead(log, country, every))
        rows = pl.concat(weeks)
        errors = [
            (rows[method].fill_null(0) - rows["offered"]).abs().sum() / rows["offered"].sum()
            for method in ("offered_expected", "average", "mstl")
        ]
        outside = 1 - rows["offered"].is_between(rows["offered_low"], rows["offered_high"]).mean()
        row(name, len(weeks), *(f"{share:.1%}" for share in (*errors, outside)))
        gains.append(1 - errors[0] / errors[1])
    print(f"\nLess error than the average: {np.mean(gains):.1%}; without the bank, ", end="")
    print(f"{np.mean(gains[1:]):.1%}.")


def bank_by_five_minutes(folder):
    log = read(folder / SERIES["bank, 2003"][0])
    days, errors = log["start"].dt.date().unique().sort(), []
    for first, day in zip(days[-164:-100], days[-64:], strict=True):
        plan = planned(log.filter(first <= DAY, day > DAY), "US", day, 1)
        rows = log.filter(day == DAY).join(plan, "start", "left").fill_null(0)
        errors.append(((rows["offered"] - rows["offered_expected"]) ** 2).mean() ** 0.5)
    print(f"The bank's last 64 days, a day ahead: a mean RMSE of {np.mean(errors):.2f}.")


if __name__ == "__main__":
    week_ahead_errors(Path(sys.argv[1]))
    bank_by_five_minutes(Path(sys.argv[1]))
