"""The scripts that draw the charts, all inline, so that the page needs no network."""

from collections.abc import Mapping
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from qedanalytics.report.charts.figure import Json


def chart_scripts(figures: Mapping[str, Json]) -> Markup:
    """Return the scripts that draw the figures, for the end of the page's body.

    Each figure is drawn into the element with its key as id.
    """
    if not figures:
        return Markup()
    # Found by its path, since importing plotly takes time and gives nothing else that is needed.
    library = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    data = htmlsafe_json_dumps(figures, separators=(",", ":"), allow_nan=False)
    drawing = files("qedanalytics.report.charts") / "draw.js"
    return Markup(
        f"<script>{Path(str(library)).read_text(encoding='utf-8')}</script>\n"
        f'<script type="application/json" id="figures">{data}</script>\n'
        f"<script>{drawing.read_text(encoding='utf-8')}</script>"
    )
