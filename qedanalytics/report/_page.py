"""`report.html`: one file that needs no network and runs no script."""

from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from qedanalytics.audit import MEASURE_NAMES, Findings
from qedanalytics.report._chart import band_chart
from qedanalytics.report._summary import (
    headlines,
    incident_sentences,
    period,
    spans_years,
    totals,
)
from qedanalytics.report._wording import describe_day

_MOST_INCIDENTS = 20


def render_page(findings: Findings) -> str:
    templates = Environment(
        loader=PackageLoader("qedanalytics.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    year = spans_years(findings)
    return templates.get_template("_page.html").render(
        period=period(findings),
        totals=totals(findings),
        headlines=headlines(findings),
        incidents=incident_sentences(findings, _MOST_INCIDENTS),
        incident_count=findings.incidents.height,
        days=[describe_day(day, year=year) for day in findings.unusual_days.iter_rows(named=True)],
        coverage=f"{100 * (1 - findings.settings.alpha):g}%",
        queues=[_queue(findings, name) for name in findings.fits],
        measure_names=MEASURE_NAMES,
        data_quality=findings.data_quality,
        version=findings.fit["version"],
    )


def _queue(findings: Findings, name: str) -> dict[str, Any]:
    intervals, extremes, flags = (
        table.filter(pl.col("queue") == name)
        for table in (findings.intervals, findings.extremes, findings.flags)
    )
    interval_s = intervals["interval_s"][0]
    demand = intervals.select(
        time="start",
        observed="offered",
        low="offered_low",
        high="offered_high",
        flag="offered_flag",
    )
    charts = [band_chart(f"Calls in {interval_s // 60} minutes", demand, interval_s)]
    for (measure,), rows in extremes.group_by("measure", maintain_order=True):
        unit = ", in seconds" if measure.endswith("_s") else ""
        title = f"{MEASURE_NAMES[measure].capitalize()} of each hour{unit}"
        charts.append(band_chart(title, rows.rename({"hour": "time"}), 3600))
    return {
        "name": name,
        "fit": findings.fits[name],
        "target": findings.settings.for_queue(name).target,
        "charts": [chart for chart in charts if chart],
        "flags": flags.to_dicts(),
    }
