import dataclasses
import io
import math
import re
import zipfile
from datetime import UTC, datetime

import openpyxl
import polars as pl
import pytest
from openpyxl.utils.escape import unescape

from qedanalytics import InputError, run_audit
from qedanalytics.report.excel.workbook import render_workbook
from tests.example import CONFIG, FILES, LOG

HOSTILE = ["<script>", "=1+1", "../x", "Téléphonie"]


@pytest.fixture(scope="module")
def result():
    return run_audit(LOG, config=CONFIG, wage=20)


@pytest.fixture(scope="module")
def book(result):
    return opened(result._findings)


def opened(findings, **changes):
    content = render_workbook(dataclasses.replace(findings, **changes))
    return openpyxl.load_workbook(io.BytesIO(content))


def columns(sheet):
    """Of the filtered table, which on the summary has text above and below it."""
    rows = ([cell.value for cell in row] for row in sheet[sheet.auto_filter.ref])
    return {name: values for name, *values in zip(*rows, strict=True)}


def text_of(sheet):
    return " ".join(value for row in sheet.values for value in row if isinstance(value, str))


@pytest.mark.parametrize("name", ["Incidents", "Intervals", "Plan"])
def test_every_value_comes_back_with_its_type_and_local_time(result, book, name):
    table, cells = getattr(result, name.lower()), columns(book[name])
    assert table.height
    assert book[name].freeze_panes.endswith("2")
    for column in table:
        if column.dtype.is_temporal():
            assert cells[column.name] == column.dt.replace_time_zone(None).to_list()
        elif column.count():
            values = [None if value == math.inf else value for value in column]
            assert cells[column.name] == pytest.approx(values, nan_ok=True)


def test_the_summary_has_numbers_and_the_incidents_have_sentences(result, book):
    assert book.sheetnames == ["Summary", "Incidents", "Intervals", "Plan"]
    totals = columns(book["Summary"])
    assert totals["offered"] == [result.intervals["offered"].sum()]
    assert columns(book["Incidents"])["description"][0] in repr(result)


def test_what_is_not_finite_is_blank(result):
    waits = pl.Series("mean_wait_s", [math.nan, math.inf, -math.inf, 1.5])
    book = opened(result._findings, plan=result.plan.head(4).with_columns(waits))
    assert columns(book["Plan"])["mean_wait_s"] == [None, None, None, 1.5]


def test_the_hour_that_repeats_keeps_its_clock_time(result):
    starts = pl.Series("start", [datetime(2025, 10, 26, hour, tzinfo=UTC) for hour in (0, 1)])
    plan = result.plan.head(2).with_columns(starts.dt.convert_time_zone("Europe/Amsterdam"))
    book = opened(result._findings, plan=plan)
    assert columns(book["Plan"])["start"] == [datetime(2025, 10, 26, 2)] * 2


def test_text_stays_text(result):
    names = ["{=1+1}", "https://example.org", "a\x00\x07b", "_x0041_", "<r>&</r>", "007", " a "]
    plan = result.plan.head(len(names)).with_columns(queue=pl.Series(names))
    sheet = opened(result._findings, plan=plan)["Plan"]
    assert [unescape(name) for name in columns(sheet)["queue"]] == names
    assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)


def test_rows_beyond_excels_limit_continue_on_further_sheets(result, monkeypatch):
    monkeypatch.setattr("qedanalytics.report.excel.sheets.ROWS_A_SHEET", 1500)
    book = opened(result._findings)
    offered = [n for name in ("Intervals", "Intervals 2") for n in columns(book[name])["offered"]]
    assert offered == result.intervals["offered"].to_list()
    assert "Intervals 2" in text_of(book["Summary"])


def test_a_log_of_counts_alone_says_that_it_has_no_plan(tmp_path):
    run_audit(pl.read_csv(LOG).select("start", "offered"), out=tmp_path)
    book = openpyxl.load_workbook(tmp_path / "audit.xlsx")
    assert book["Plan"].max_row == 1
    assert "no plan" in text_of(book["Summary"])
    assert pl.read_csv(tmp_path / "plan.csv").is_empty()


def test_hostile_queue_names_stay_text_from_the_log_to_every_file(tmp_path):
    log, home = pl.read_csv(LOG).slice(3 * 7 * 48, 3 * 7 * 48), tmp_path / "deep" / "down"
    home.mkdir(parents=True)
    pl.concat(log.with_columns(queue=pl.lit(name)) for name in HOSTILE).write_csv(home / "log.csv")
    result = run_audit(home / "log.csv", store=home / "store", out=home / "out")

    book = openpyxl.load_workbook(home / "out" / "audit.xlsx")
    for sheet in book:
        assert set(columns(sheet)["queue"]) - {"Total"} == set(HOSTILE)
    with zipfile.ZipFile(home / "out" / "audit.xlsx") as parts:
        assert not any(
            b"<f>" in parts.read(n) or b"<script" in parts.read(n) for n in parts.namelist()
        )
    for name in ("flags.csv", "incidents.csv", "plan.csv"):
        assert set(pl.read_csv(home / "out" / name)["queue"]) == {
            "<script>",
            "'=1+1",
            "../x",
            "Téléphonie",
        }
    assert "<script" not in result._repr_html_()
    assert "&lt;script&gt;" in result._repr_html_()

    assert {path.name for path in (home / "out").iterdir()} == FILES
    assert {path.name for path in home.iterdir()} == {"log.csv", "store", "out"}
    assert list(home.parent.iterdir()) == [home]
    folders = [path.name for path in (home / "store" / "intervals").iterdir()]
    assert len(folders) == len(HOSTILE)
    assert all(re.fullmatch("queue_key=[a-z0-9-]+", name) for name in folders)
    assert set(pl.read_parquet(home / "store" / "intervals")["queue"]) == set(HOSTILE)
    with pytest.raises(InputError, match="Téléphonie"):
        result.chart("max_queue")
    assert result.chart("max_queue", "=1+1").data
