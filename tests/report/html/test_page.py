import re
from dataclasses import replace

import polars as pl
import pytest
from markupsafe import Markup

from qedanalytics import run_audit
from qedanalytics.report import summary_lines
from qedanalytics.report.html.page import render_page
from tests.example import LOG

NAMES = ["<script>", "=1+1", "../x", "Téléphonie", "</script><img src=x>" + "w" * 80]
NO_WORD = re.compile(r"\b(?:nan|NaN|None|null|inf|undefined)\b")
TABLES = ("hours", "facts", "members", "intervals", "extremes", "incidents", "unusual_days", "plan")


def audit(log, **settings):
    return run_audit(log, **settings)._findings


def words_of(html):
    return Markup(re.sub(r"<(script|style)\b.*?</\1>", "", html, flags=re.DOTALL)).striptags()


def renamed(findings, names):
    """The one queue's findings under each of the names, which saves fitting them all."""
    (fit,) = findings.fits.values()
    tables = {
        table: pl.concat(getattr(findings, table).with_columns(queue=pl.lit(n)) for n in names)
        for table in TABLES
    }
    return replace(findings, fits=dict.fromkeys(names, fit), **tables)


@pytest.fixture(scope="module")
def log():
    return pl.read_csv(LOG).drop("queue")


@pytest.fixture(scope="module")
def findings(log):
    return audit(log, wage=30, currency="EUR")


@pytest.fixture
def show(page, tmp_path):
    """Opens a report and gives its text. An error or a request in the meantime fails the test."""
    path, problems = tmp_path / "report.html", []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda call: call.url != path.as_uri() and problems.append(call.url))

    def show(findings, width=1280):
        path.write_text(render_page(findings), encoding="utf-8")
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        text = page.inner_text("body")
        assert not NO_WORD.findall(text)
        return text

    yield show
    assert problems == []


@pytest.mark.parametrize("width", [390, 1280])
def test_every_chart_is_drawn_offline(findings, show, page, width):
    text = show(findings, width)
    assert "All calls" in text
    assert ", all:" not in text
    charts = page.locator(".chart").all()
    assert len(charts) >= 8
    for chart in charts:
        chart.scroll_into_view_if_needed()
        chart.locator(".main-svg .trace, .main-svg .hm").first.wait_for(state="attached")


def test_the_first_screen_has_the_logs_own_figures(findings, log, show, page):
    show(findings)
    level = f"{log['answered_in_target'].sum() / log['offered'].sum():.1%}"
    under = findings.intervals.filter(verdict="under")
    short = (under["required_agents"] - under["agents"]).sum() / 2
    assert "missed the target" in page.inner_text("h1")
    for figure in (level, f"{short:,.0f}", f"EUR {30 * short:,.0f}"):
        assert figure in page.inner_text("#verdict")
        assert figure in "\n".join(summary_lines(findings))
    for part in ("#slots", "#incidents"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] <= 800


def test_names_stay_text(findings, show, page):
    show(renamed(findings, NAMES), 390)
    assert page.locator("#overview a").all_inner_texts() == NAMES
    assert page.locator(".queue h2").all_inner_texts() == NAMES
    assert page.locator("img").count() == 0


def test_the_policy_stops_any_other_script(findings, page):
    page.set_content(render_page(findings).replace("</main>", "<script>ran = 1</script></main>"))
    assert page.evaluate("[typeof ran, typeof Plotly]") == ["undefined", "object"]


def test_a_hundred_queues_are_ranked_and_the_file_stays_small(findings):
    many = renamed(findings, [f"q{number}" for number in range(100)])
    more = pl.col("required_agents") + (pl.col("queue") == "q57")
    html = render_page(replace(many, intervals=many.intervals.with_columns(more)))
    ranked = re.findall(r'<a href="#queue-\d+">(\w+)</a>', html)
    assert (ranked[0], len(ranked)) == ("q57", 100)
    assert len(html.encode()) < 10e6


@pytest.mark.parametrize(
    ("columns", "rows", "words"),
    [
        (["offered"], None, ["cannot judge the staffing", "Calls a day", "Busiest hours"]),
        (["offered", "aht_s"], None, ["Agent-hours needed", "add the agents on duty"]),
        (["offered", "aht_s", "agents"], None, ["An estimated", "Service level, estimated"]),
        (["offered", "aht_s", "agents"], 48, ["History is too short"]),
        (["offered"], 4, ["0 calls came"]),
    ],
)
def test_a_bare_log_says_what_it_can(log, columns, rows, words):
    text = words_of(render_page(audit(log.select("start", *columns)[:rows])))
    assert not NO_WORD.findall(text)
    assert [word for word in words if word not in text] == []


def test_inferred_staffing_is_said_beside_the_verdict(findings):
    inferred = replace(findings, intervals=findings.intervals.with_columns(agents_inferred=True))
    assert "Staffing was inferred" in render_page(inferred).partition("</header>")[0]
