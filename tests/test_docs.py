"""The Python in the manual runs as printed, each page from top to bottom in a folder of its own."""

import re
import shutil

import polars as pl
import pytest

from qedanalytics import run_audit
from tests.example import FILES, PLANTED, ROOT

BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# A flow starts a Prefect server, which tests/flows does once for all its tests.
SLOW = "qedanalytics.flows"
TUTORIAL = ROOT / "docs" / "tutorial" / "python.md"
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if page != TUTORIAL and BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def run(page):
    """The names that the page's blocks leave. A traceback points at the page's own line."""
    text, names = page.read_text(encoding="utf-8"), {}
    for block in BLOCK.finditer(text):
        if SLOW not in block[1]:
            padding = "\n" * text.count("\n", 0, block.start(1))
            exec(compile(padding + block[1], page, "exec"), names)
    return names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page):
    if page.name == "store.md":  # its shell example makes the store
        run_audit("data/intervals.csv", store="centre")
    assert run(page) or SLOW in page.read_text(encoding="utf-8"), "no example was run"


def test_the_tutorial_finds_what_it_says(tmp_path):
    names = run(TUTORIAL)
    planted = pl.read_csv(PLANTED, try_parse_dates=True).filter(incident="absent")["hour"]
    assert set(names["absences"]["start"].dt.replace_time_zone(None)) == set(planted)
    assert names["weekly"]["calls"].sum() == names["log"]["offered"].sum()
    assert names["figure"].data
    assert names["campaign"].intervals["agents"].sum() > names["result"].plan["agents"].sum()
    assert {path.name for path in (tmp_path / "reports" / "audit").iterdir()} == FILES


def test_the_first_audit_finds_what_it_says():
    result = run_audit("data/intervals.csv", config="data/qed.toml")
    page = (ROOT / "docs" / "tutorial" / "first-audit.md").read_text(encoding="utf-8")
    quoted = re.findall(r"^(?:Service level|Incidents): .*$", page, re.MULTILINE)
    assert len(quoted) == 2
    assert set(quoted) <= set(str(result).splitlines())
    clear = result.incidents.filter("significant")["hour"].dt.replace_time_zone(None)
    assert set(clear) == set(pl.read_csv(PLANTED, try_parse_dates=True)["hour"])


def test_the_bad_day_is_quoted_as_it_is_printed():
    day = "2025-01-28"
    said = str(run_audit("data/intervals.csv", config="data/qed.toml", first=day, last=day))
    page = (ROOT / "docs" / "guides" / "bad-day.md").read_text(encoding="utf-8")
    quoted = [part[2:].replace("\n> ", " ") for part in page.split("\n\n") if part.startswith("> ")]
    assert len(quoted) == 2
    assert [quote for quote in quoted if quote not in said] == []
