"""A template and its charts as one file, which needs no network and may run no other script."""

import base64
import hashlib
from collections.abc import Mapping
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from qedanalytics.report.charts.figure import Json
from qedanalytics.report.charts.scripts import chart_scripts


def render(template: str, figures: Mapping[str, Json], **values: Any) -> str:
    """Fill a template that extends `frame.html`. Each figure is drawn where its key is the id."""
    templates = Environment(
        loader=PackageLoader("qedanalytics.report.html", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    scripts = chart_scripts(figures)
    hashes = _hashes(scripts)
    return templates.get_template(template).render(
        values, scripts=scripts, script_hashes=hashes, version=version("qedanalytics")
    )


def page_style() -> str:
    """Return the report's style sheet, for other pages that are to look like it."""
    return (files("qedanalytics.report.html") / "page.css").read_text(encoding="utf-8")


def _hashes(scripts: str) -> str:
    """For the content security policy."""
    bodies = (rest.partition("</script>")[0] for rest in str(scripts).split("<script>")[1:])
    digests = (base64.b64encode(hashlib.sha256(body.encode()).digest()) for body in bodies)
    return " ".join(f"'sha256-{digest.decode()}'" for digest in digests) or "'none'"
