"""The audit in a notebook."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

from jinja2 import Template

from qedanalytics.audit import Findings
from qedanalytics.core.errors import InputError
from qedanalytics.report.charts.selection import queue_charts
from qedanalytics.report.text.summary import headlines, incident_sentences, period, totals

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_TITLE_PX, _SLIDER_PX = 36, 80
# The classes keep a notebook from setting the text between two dollar signs as mathematics.
_SUMMARY = """\
<div class="tex2jax_ignore mathjax_ignore">
<p><strong>Staffing audit, {{ period }}</strong></p>
<ul>{% for line in headlines %}<li>{{ line }}</li>{% endfor %}</ul>
{% for headings, rows in tables if rows %}
<table>
<thead><tr>{% for heading in headings %}<th>{{ heading }}</th>{% endfor %}</tr></thead>
<tbody>{% for row in rows %}
<tr><td style="text-align: left">{{ row[0] }}</td>
{%- for cell in row[1:] %}<td>{{ cell }}</td>{% endfor %}</tr>
{%- endfor %}</tbody>
</table>
{% endfor %}
</div>
"""


def summary_html(findings: Findings) -> str:
    """Summarise an audit as HTML for a notebook."""
    headings, *queues = totals(findings)
    incidents = [(sentence,) for sentence in incident_sentences(findings)]
    warnings = [
        (name, sentence) for name, fit in findings.fits.items() for sentence in fit["warnings"]
    ]
    tables = [
        (headings, queues),
        (("Worst incidents",), incidents),
        (("Queue", "Warning"), warnings),
    ]
    template: Template = Template(_SUMMARY, autoescape=True)
    return template.render(period=period(findings), headlines=headlines(findings), tables=tables)


def chart_figure(findings: Findings, key: str, queue: str | None) -> "Figure":
    """Return one of a queue's charts as a plotly figure that stands by itself."""
    from plotly.graph_objects import Figure

    name = _chosen_queue(list(findings.fits), queue)
    alone = replace(findings, fits={name: findings.fits[name]})  # queues share the page's room
    charts = {chart.key: chart for chart in queue_charts(alone, name)}
    if key not in charts:
        raise InputError(f'Queue "{name}" has no chart "{key}". Choose from: {", ".join(charts)}.')
    figure = Figure(_in_detail(**charts[key].figure))
    # The page has the title outside the figure, and no theme, which plotly would add here.
    return figure.update_layout(
        template="none",
        title={"text": charts[key].title, "x": 0.01, "y": 0.97, "yanchor": "top"},
        height=figure.layout.height + _TITLE_PX,
        margin_t=(figure.layout.margin.t or 0) + _TITLE_PX,
    )


def _in_detail(data: list[Any], layout: dict[str, Any]) -> dict[str, Any]:
    """The page's script swaps a day's summary for its rows on zooming. Here a slider moves them."""
    meta = layout.get("meta") or {}
    layout = layout | {"meta": None, "dragmode": "zoom"}
    if not meta.get("detail"):
        return {"data": data, "layout": layout}
    end = datetime.fromisoformat(layout["xaxis"]["range"][1])
    last_days = [end - timedelta(days=meta["most_detailed_days"]), end]
    xaxis = layout["xaxis"] | {"range": last_days, "rangeslider": {"visible": True}}
    taller = {"xaxis": xaxis, "height": layout["height"] + _SLIDER_PX}
    return {"data": meta["detail"], "layout": layout | taller}


def _chosen_queue(names: list[str], queue: str | None) -> str:
    if queue is None and len(names) == 1:
        return names[0]
    if queue is not None and str(queue) in names:
        return str(queue)
    problem = "Name the queue with queue=" if queue is None else f'There is no queue "{queue}"'
    raise InputError(f"{problem}. Choose from: {', '.join(names)}.")
