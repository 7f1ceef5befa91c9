import json

import polars as pl
import pytest

from qedanalytics import run_audit
from tests.example import FILES, LOG

NAME = "=1+1 <b>Zoë</b> & co"


@pytest.fixture(scope="module")
def result():
    return run_audit(pl.read_csv(LOG).with_columns(queue=pl.lit(NAME)), timezone="Asia/Tokyo")


def test_csv_has_local_times_and_no_formulas(result, tmp_path):
    result.write(tmp_path)
    flags = pl.read_csv(tmp_path / "flags.csv", try_parse_dates=True)
    assert flags["hour"].equals(result.flags["hour"].dt.replace_time_zone(None))
    assert set(flags["queue"]) == {f"'{NAME}"}
    assert flags["gumbel"].dtype == pl.Float64
    assert pl.read_parquet(tmp_path / "extremes.parquet").equals(result.extremes)


def test_infinite_patience_is_null_in_json(tmp_path):
    result = run_audit(pl.read_csv(LOG).select("start", "offered", "aht_s"), out=tmp_path)
    written = json.loads((tmp_path / "fit.json").read_bytes(), parse_constant=pytest.fail)
    assert written == result.fit
    assert written["queues"]["all"]["patience_s"] is None


def test_a_failed_write_leaves_the_earlier_files(result, tmp_path, monkeypatch):
    for name in FILES:
        (tmp_path / name).write_text("earlier")
    monkeypatch.setattr("qedanalytics.report.audit_files.render_page", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        result.write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * len(FILES)
