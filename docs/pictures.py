"""Remake the manual's pictures, and the example report of a centre with a faulty roster."""

import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from playwright.sync_api import Page, sync_playwright

from qedanalytics import run_audit, run_schedule
from qedanalytics.simulate import Centre, simulate, simulate_steps

DOCS = Path(__file__).resolve().parent
REPORT, IMAGES, DATA = DOCS / "example" / "report.html", DOCS / "images", DOCS.parent / "data"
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


def charts(page: Page, path: Path, pictures: dict[str, str]) -> None:
    """Photograph each chart, with its caption, under the picture's name."""
    page.set_viewport_size({"width": 960, "height": 900})
    page.goto(path.as_uri())
    for key, name in pictures.items():
        figure = page.locator("figure", has=page.locator(f"#queue-1-{key}"))
        figure.scroll_into_view_if_needed()
        figure.locator(".main-svg").first.wait_for()
        figure.screenshot(path=IMAGES / f"{name}.png")


def example_report(page: Page, folder: Path) -> None:
    faulty_log().write_csv(folder / "simulated.csv")
    print(run_audit(folder / "simulated.csv", out=folder, wage=28, currency="€", shrinkage=0.25))
    shutil.copyfile(folder / REPORT.name, REPORT)
    page.set_viewport_size({"width": 1280, "height": 560})
    page.goto(REPORT.as_uri())
    page.screenshot(path=IMAGES / "report.png")
    charts(page, REPORT, {"week": "week", "offered": "band"})


def guides(page: Page, folder: Path) -> None:
    """What the commands of "Explain a bad day" and "Build next week's roster" draw."""
    log, shared = DATA / "intervals.csv", {"config": DATA / "qed.toml", "out": folder}
    run_audit(log, first="2025-01-28", last="2025-01-28", **shared)
    pictures = {"offered": "day-calls", "working_agents": "day-agents"}
    charts(page, folder / "report.html", pictures | {"service_level": "day-service"})
    print(run_schedule(log, shrinkage=0.15, schedule={"max_part_time": 0.3}, **shared))
    pictures = {"forecast": "forecast", "shifts": "shifts", "cover": "cover"}
    charts(page, folder / "schedule.html", pictures)


def app(page: Page, folder: Path) -> None:
    export = folder / "January and February.csv"
    simulate(Centre.untidy(), seed=1).report.write_csv(export)
    command = [sys.executable, "-m", "qedanalytics", "app", "--no-browser", "--folder", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = next(found for line in server.stdout if (found := re.search("http.*", line)))
            page.set_viewport_size({"width": 1100, "height": 720})
            page.goto(address[0])
            page.locator("input[type=file]").first.set_input_files(export)
            page.get_by_role("heading", name="The first rows").wait_for()
            page.screenshot(path=IMAGES / "app.png")
        finally:
            server.terminate()


if __name__ == "__main__":
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for make in (example_report, guides, app):
            with TemporaryDirectory() as folder:
                make(page, Path(folder))
