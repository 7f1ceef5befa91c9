"""A report that counts calls by their end, against the same calls counted by their arrival."""

import polars as pl
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.simulate import Centre, simulate
from qedanalytics.store import Store, ingest

HOURS = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), "08:00-18:00")


def report(calls, time):
    handle = (pl.col("ended_at") - pl.col("answered_at")).dt.total_seconds()
    return calls.group_by(start=pl.col(time).dt.truncate("30m")).agg(
        offered=pl.len(), answered=pl.col("answered_at").count(), aht_s=handle.mean()
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_correction_keeps_the_total_and_removes_the_lag(tmp_path, seed):
    calls = simulate(Centre(peak_agents=50, weeks=4, opening_hours=HOURS), seed).calls
    ingest([report(calls, "ended_at")], tmp_path, Settings())

    def errors(**settings):
        found = Store(tmp_path).read("all", Settings(**settings)).intervals
        assert found["offered"].sum() == calls.height
        both = found.join(report(calls, "arrived_at"), "start", "left")
        error = pl.col("offered") - pl.col("offered_right").fill_null(0)
        by_time = both.group_by(pl.col("start").dt.time()).agg(error.mean())["offered"]
        first = both.filter(pl.col("start").dt.strftime("%R") == "08:00")
        aht = first["aht_s"].mean() / first["aht_s_right"].mean() - 1
        return both.select(error.pow(2).mean().sqrt()).item(), by_time.abs().max(), aht

    (spread, bias, aht), (raw_spread, raw_bias, raw_aht) = errors(counted_by="end"), errors()
    # The calls that end in the day's first interval are the short ones.
    assert raw_aht < -0.1
    assert abs(aht) < 0.05
    assert spread < 0.85 * raw_spread
    assert bias < 0.25 * raw_bias
