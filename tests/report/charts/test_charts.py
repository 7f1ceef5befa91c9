import json
from dataclasses import replace
from datetime import datetime, timedelta

import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.report.charts.scripts import chart_scripts
from qedanalytics.report.charts.selection import queue_charts
from tests.example import LOG

NAME = "</script><b>Zoë</b>"


@pytest.fixture(scope="module")
def findings():
    log = pl.read_csv(LOG).with_columns(queue=pl.lit(NAME))
    return run_audit(log, timezone="Asia/Tokyo")._findings


def figures(findings):
    return {chart.key: chart.figure for chart in queue_charts(findings, NAME)}


def by_time(trace, values="y"):
    start, step = datetime.fromisoformat(trace["x0"]), timedelta(milliseconds=trace["dx"])
    return {start + i * step: y for i, y in enumerate(trace[values]) if y is not None}


def test_a_full_log_gets_every_chart_and_none_holds_its_text(findings):
    drawn = figures(findings)
    assert set(drawn) == {
        *("week", "staffing", "offered", "max_queue", "max_idle", "max_wait_s"),
        *("service_level", "asa_s", "abandoned", "aht_s", "working_agents"),
        *("incident-1", "incident-2", "incident-3", "gumbel", "abandonment", "delay"),
    }
    assert "Zoë" not in json.dumps(drawn, allow_nan=False, ensure_ascii=False)


def test_counts_alone_get_only_charts_of_calls():
    log = pl.read_csv(LOG).select("start", "offered", queue=pl.lit(NAME))
    keys = {key for key in figures(run_audit(log)._findings) if "incident" not in key}
    assert keys == {"week", "offered"}


def test_rows_are_on_the_local_clock_and_a_missing_day_is_a_gap(findings):
    rows = findings.intervals.filter(pl.col("start").dt.weekday() != 3, pl.col("offered") > 0)
    dots = figures(replace(findings, intervals=rows))["offered"]["layout"]["meta"]["detail"][1]
    logged = rows.select(pl.col("start").dt.replace_time_zone(None), "offered")
    assert by_time(dots) == dict(logged.rows())


def test_the_heat_map_averages_staffed_minus_required(findings):
    heat = figures(findings)["week"]["data"][0]
    gaps = [
        row["agents"] - row["required_agents"]
        for row in findings.intervals.to_dicts()
        if (row["start"].weekday(), row["start"].hour) == (1, 10)
    ]
    cell = heat["z"][heat["y"].index("10:00")][heat["x"].index("Tue")]
    assert cell == pytest.approx(sum(gaps) / len(gaps), abs=0.051)


def test_the_overview_marks_each_flagged_day_outside_its_band(findings):
    band, _, *flags = figures(findings)["max_queue"]["data"]
    lows, widths = by_time(band, "base"), by_time(band)
    marks = {
        datetime.fromisoformat(x): y for f in flags for x, y in zip(f["x"], f["y"], strict=True)
    }
    flagged = findings.flags.filter(measure="max_queue")["hour"].dt.date()
    assert {day.date() for day in marks} == set(flagged) != set()
    assert not any(lows[day] <= y <= lows[day] + widths[day] for day, y in marks.items())


def test_many_queues_share_the_room_for_detail(findings):
    crowded = replace(findings, fits=dict.fromkeys([NAME, *range(200)], findings.fits[NAME]))
    chart = next(chart for chart in queue_charts(crowded, NAME) if chart.key == "offered")
    assert "last 10 days" in chart.caption
    assert len({t.date() for t in by_time(chart.figure["layout"]["meta"]["detail"][1])}) <= 10


def test_a_browser_zooms_hovers_and_draws_the_rest_for_printing(findings, page):
    drawn = figures(findings)
    drawn |= {f"more-{i}": drawn["week"] for i in range(6)}
    problems = []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: problems.append(request.url))
    page.set_content(
        "".join(f'<div id="{key}"></div>' for key in drawn) + str(chart_scripts(drawn))
    )
    step_h = "(([a, b]) => (new Date(b) - new Date(a)) / 36e5)(max_queue.data[0].x)"
    assert page.evaluate(step_h) == 24
    page.locator("#max_queue .nsewdrag").click(force=True)
    page.wait_for_function(f"{step_h} == 1")
    page.click("#max_queue + .zoom >> text=All")
    assert page.evaluate(step_h) == 24

    page.evaluate("Plotly.Fx.hover('max_queue', [{curveNumber: 0, pointNumber: 1}])")
    band = drawn["max_queue"]["data"][0]
    low, high = band["base"][1], band["base"][1] + band["y"][1]
    assert f"Normal: {low} to {high}" in page.text_content("#max_queue .hoverlayer")

    assert page.locator(".js-plotly-plot").count() < len(drawn)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".js-plotly-plot").count() == len(drawn)
    assert not problems
