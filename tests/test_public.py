"""What is exported is a promise, so each name must be in the manual."""

import ast
import re

import pytest

from tests.example import ROOT

DOCS = ROOT / "docs"


def exported(package):
    """Read from the source, since importing the flows would import Prefect."""
    source = ROOT.joinpath(*package.split("."), "__init__.py").read_text(encoding="utf-8")
    return ast.literal_eval(re.search(r"^__all__ = (\[.*?\])", source, re.M | re.S)[1])


@pytest.mark.parametrize("package", ["", ".queueing", ".simulate", ".flows"])
def test_every_export_is_documented(package):
    pages = (page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    words = set(re.findall(r"\w+", " ".join(pages)))
    assert set(exported(f"qedanalytics{package}")) <= words
