import polars as pl
import pytest

from qedanalytics import InputError
from qedanalytics.core.settings import Settings
from qedanalytics.ingest import read_log
from qedanalytics.simulate import Centre, simulate
from tests.test_cases import CASES


@pytest.mark.parametrize("is_total", [True, False])
def test_an_abandon_time_is_a_total_if_it_grows_with_the_abandons(is_total):
    log = simulate(Centre(weeks=1), 1).intervals
    written = pl.col("abandon_time_s") * (pl.col("abandoned") if is_total else 1)
    report = log.select("start", "offered", "answered", "abandoned", written.alias("Aban time"))
    (read,) = read_log(report, Settings())
    assert read.rows["abandon_time_s"].mean() == pytest.approx(log["abandon_time_s"].mean())


def test_3cx_legs_without_their_destination_are_not_taken_for_calls():
    legs = pl.read_csv(CASES / "calls/3cx-v20.csv", infer_schema=False)
    with pytest.raises(InputError, match="3CX call log without"):
        read_log(legs.drop("To"), Settings())


def test_the_wrap_up_before_a_break_is_on_duty():
    clock = [f"2025-03-03 09:{minute}0:00" for minute in range(3)]
    states = {"agent": "a", "state": ["Work Not Ready", "Not Ready"], "start": clock[:2]}
    (read,) = read_log(pl.DataFrame(states | {"end": clock[1:]}), Settings(), staffing=True)
    assert [end.minute for end in read.rows["end"]] == [10]
