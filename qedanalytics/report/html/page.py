"""`report.html`: one file that needs no network, and may run no script but its own."""

import base64
import hashlib
import re
from collections import Counter
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined

from qedanalytics.audit import Findings
from qedanalytics.core.words import counted
from qedanalytics.report.charts.scripts import chart_scripts
from qedanalytics.report.charts.selection import queue_charts
from qedanalytics.report.html.tables import overview_table, plan_table, without_blank_columns
from qedanalytics.report.metrics.slots import Slot, recurring_slots
from qedanalytics.report.metrics.staffing import Staffing, staffing_by_queue, staffing_in_total
from qedanalytics.report.text.fitted_model import describe_model, fit_check_rows
from qedanalytics.report.text.headline import busiest_hours, cautions, staffing_figures, verdict
from qedanalytics.report.text.summary import checks, incident_sentences, period, spans_years, totals
from qedanalytics.report.text.wording import describe_day, queue_title

_TOP_INCIDENTS, _MOST_INCIDENTS = 3, 20
_TOP_SLOTS, _MOST_SLOTS = 6, 40
_MOST_DAYS = 12
_MOST_CHARTED = 12


def render_page(findings: Findings) -> str:
    templates = Environment(
        loader=PackageLoader("qedanalytics.report.html", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    clear = Counter(findings.incidents.filter("significant")["queue"])
    ranked = _ranked(staffing_by_queue(findings), clear)
    total, slots = staffing_in_total(list(ranked.values())), recurring_slots(findings.intervals)
    several = len(ranked) > 1
    queues = [
        _queue(findings, name, place, staffing, slots)
        for place, (name, staffing) in enumerate(ranked.items(), 1)
    ]
    scripts = chart_scripts(
        {
            f"{queue['id']}-{chart.key}": chart.figure
            for queue in queues
            for chart in queue["charts"]
        }
    )
    return templates.get_template("page.html").render(
        period=period(findings),
        subject=counted(len(ranked), "queue") if several else queues[0]["title"],
        several=several,
        verdict=verdict(findings, total, ranked, slots),
        cautions=cautions(findings, total),
        judged=total.short_hours is not None,
        **_slot_lists(slots, several),
        busiest=busiest_hours(findings.intervals),
        incidents=incident_sentences(findings, _MOST_INCIDENTS),
        top_incidents=_TOP_INCIDENTS,
        totals=without_blank_columns(totals(findings)),
        checks=checks(findings),
        days=_unusual_days(findings),
        more_days=findings.unusual_days.height > _MOST_DAYS,
        overview=overview_table(ranked, clear, findings.settings.currency),
        queues=queues,
        priced=total.spare_cost is not None,
        most_charted=_MOST_CHARTED,
        coverage=f"{100 * (1 - findings.settings.alpha):g}%",
        data_quality=findings.data_quality,
        version=findings.fit["version"],
        scripts=scripts,
        script_hashes=_hashes(scripts),
    )


def _ranked(queues: dict[str, Staffing], clear: Counter[str]) -> dict[str, Staffing]:
    def attention(name: str) -> tuple[float, int, int]:
        return queues[name].short_hours or 0, clear[name], queues[name].offered

    return {name: queues[name] for name in sorted(queues, key=attention, reverse=True)}


def _slot_lists(slots: list[Slot], several: bool) -> dict[str, Any]:
    """The first screen shares its few lines between the sides, and one may use what is left."""
    short, spare = (
        [slot.sentence(named=several) for slot in slots if slot.short == side]
        for side in (True, False)
    )
    top_short = short[: max(_TOP_SLOTS // 2, _TOP_SLOTS - len(spare))]
    return {
        "top_slots": {"short": top_short, "spare": spare[: _TOP_SLOTS - len(top_short)]},
        "slots": {"short": short[:_MOST_SLOTS], "spare": spare[:_MOST_SLOTS]},
        "more_slots": len(slots) > _TOP_SLOTS,
    }


def _unusual_days(findings: Findings) -> list[str]:
    days = findings.unusual_days.sort("p_value", "day", "queue").head(_MOST_DAYS).sort("day")
    year = spans_years(findings)
    return [describe_day(day, year=year) for day in days.iter_rows(named=True)]


def _queue(
    findings: Findings, name: str, place: int, staffing: Staffing, slots: list[Slot]
) -> dict[str, Any]:
    """A name never serves as an id, since it may hold anything."""
    fit, charted = findings.fits[name], place <= _MOST_CHARTED
    return {
        "id": f"queue-{place}",
        "title": queue_title(name),
        "members": fit["members"],
        "target": staffing.target,
        "figures": staffing_figures(staffing, findings.settings.currency),
        "slots": [slot.sentence() for slot in slots if slot.queue == name][:_TOP_SLOTS],
        "charted": charted,
        "charts": queue_charts(findings, name) if charted else [],
        "plan": plan_table(findings.plan.filter(pl.col("queue") == name)),
        "model": describe_model(fit),
        "checks": fit_check_rows(fit),
        "warnings": fit["warnings"],
        "notes": fit["notes"],
    }


def _hashes(scripts: str) -> str:
    """For the content security policy."""
    bodies = re.findall(r"<script>(.*?)</script>", scripts, re.DOTALL)
    digests = (base64.b64encode(hashlib.sha256(body.encode()).digest()) for body in bodies)
    return " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"
