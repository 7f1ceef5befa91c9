"""Remake the example report and its picture, from a simulated centre with a faulty roster."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from playwright.sync_api import sync_playwright

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate, simulate_steps

REPORT = Path(__file__).resolve().with_name("report.html")
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
# Weekday from 1, first hour, last hour, and the agents added to a sound roster.
FAULTS = ((1, 9, 10, -9), (3, 12, 13, -7), (5, 14, 17, 7))


def faulty_log() -> pl.DataFrame:
    hours = dict.fromkeys(WEEKDAYS, "08:00-18:00")
    centre = Centre(opening_hours=hours, day_noise=0.05, availability=0.9, incidents=6)
    start = pl.col("start").dt
    fault = sum(
        agents * ((start.weekday() == weekday) & start.hour().is_between(first, last))
        for weekday, first, last, agents in FAULTS
    )
    steps = simulate(centre, seed=1).truth.with_columns(pl.col("working_agents", "agents") + fault)
    return simulate_steps(
        steps["arrival_rate"],
        steps["working_agents"],
        logged_agents=steps["agents"],
        aht_s=centre.aht_s,
        handle_law=centre.handle_law,
        patience_s=centre.patience_s,
        step_minutes=5,
        interval_minutes=30,
        queue="Billing",
        seed=1,
    ).intervals


def photograph(page_path: Path, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 540})
        page.goto(page_path.as_uri())
        page.screenshot(path=picture)
        browser.close()


if __name__ == "__main__":
    with TemporaryDirectory() as out:
        log = Path(out, "simulated.csv")
        faulty_log().write_csv(log)
        print(run_audit(log, out=out, wage=28, currency="€", shrinkage=0.25))
        shutil.copyfile(Path(out, REPORT.name), REPORT)
    photograph(REPORT, REPORT.parents[1] / "report.png")
