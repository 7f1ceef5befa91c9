import re

import pytest
from plotly.graph_objects import Figure

from qedanalytics import InputError, run_audit
from qedanalytics.report.charts.selection import queue_charts
from tests.example import CONFIG, LOG, ROOT


@pytest.fixture(scope="module")
def result():
    return run_audit(LOG, config=CONFIG)


def test_the_summary_has_the_totals_and_the_worst_incidents(result):
    html = result._repr_html_()
    assert f"<td>{result.intervals['offered'].sum():,}</td>" in html
    assert html.count(" is normal.") == 5


def test_every_chart_of_the_report_is_a_valid_figure_and_is_documented(result):
    manual = (ROOT / "docs" / "reference" / "audit.md").read_text(encoding="utf-8")
    for chart in queue_charts(result._findings, "support"):
        figure = result.chart(chart.key)
        assert isinstance(figure, Figure)
        assert figure.layout.title.text == chart.title
        assert figure.data
        assert f"`{re.sub('[23]$', '1', chart.key)}`" in manual


def test_a_chart_has_every_hour_and_not_one_a_day(result):
    hours = result.extremes.filter(measure="max_queue").drop_nulls("p_value")
    logged = next(trace for trace in result.chart("max_queue").data if trace.name == "Logged")
    assert sum(y is not None for y in logged.y) >= hours["flag"].null_count() > 250


def test_a_wrong_key_or_queue_lists_the_choices(result):
    with pytest.raises(InputError, match=r'no chart "queue"\. Choose from: .*max_queue'):
        result.chart("queue")
    with pytest.raises(InputError, match=r'no queue "sales"\. Choose from: support'):
        result.chart("max_queue", "sales")
