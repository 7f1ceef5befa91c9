import subprocess
import sys
from datetime import date

import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from qedanalytics import InputError, run_audit
from qedanalytics.core.settings import Settings
from tests.example import FILES, LOG, PLANTED, ROOT


@pytest.fixture(scope="module")
def result():
    return run_audit(LOG)


def test_most_planted_hours_are_found(result):
    planted = pl.read_csv(PLANTED, try_parse_dates=True)["hour"]
    spans = result.incidents.select("start", "end").rows()
    assert sum(any(start <= hour < end for start, end in spans) for hour in planted) >= 4


@pytest.mark.parametrize("read", [pd.read_csv, pl.read_csv, lambda path: [str(path)]])
def test_frames_and_paths_give_the_same_audit(result, read):
    assert_frame_equal(run_audit(read(LOG)).extremes, result.extremes)


def test_period_queue_and_settings_are_applied(tmp_path):
    week = run_audit(
        LOG, queues="support", first="2025-02-03", last=date(2025, 2, 7), alpha=0.05, out=tmp_path
    )
    days = week.intervals["start"].dt.date()
    assert (days.min(), days.max()) == (date(2025, 2, 3), date(2025, 2, 7))
    assert week.fit["settings"]["alpha"] == 0.05
    assert {path.name for path in tmp_path.iterdir()} == FILES


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "nothing to audit"),
        ({"logs": 7}, "Cannot read a int"),
        ({"logs": LOG, "first": "March"}, "not a day"),
        ({"logs": LOG, "alhpa": 0.1}, "no such setting"),
        ({"logs": LOG, "queues": ["sales"]}, 'no queue "sales"'),
    ],
)
def test_bad_arguments_are_input_errors(arguments, message):
    with pytest.raises(InputError, match=message):
        run_audit(**arguments)


def test_the_command_imports_nothing_heavy_for_its_help():
    code = (
        "import sys, qedanalytics.cli.audit, qedanalytics.cli.demo;"
        "assert not {'numba', 'numpy', 'polars', 'prefect', 'pydantic'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_setting_and_column_is_documented(result):
    def undocumented(names, *pages):
        folder = ROOT / "docs" / "reference"
        text = "".join((folder / page).read_text(encoding="utf-8") for page in pages)
        return [name for name in names if f"`{name}`" not in text]

    assert not undocumented(Settings.model_fields, "settings.md")
    for table in (result.intervals, result.extremes, result.incidents, result.unusual_days):
        assert not undocumented(table.columns, "output.md", "input.md")
    assert not undocumented(result.plan.columns, "plan.md")
