import polars as pl
import pytest

from qedanalytics import run_audit
from qedanalytics.simulate import Centre, simulate


@pytest.mark.parametrize(("agents", "aht_s", "seed"), [(12, 400, 1), (40, 200, 2), (90, 300, 3)])
def test_the_interval_holds_the_true_agents_as_often_as_it_says(agents, aht_s, seed):
    simulation = simulate(Centre(peak_agents=agents, aht_s=aht_s, availability=0.9, weeks=3), seed)
    half_hour = pl.col("start").dt.truncate("30m")
    truth = simulation.truth.group_by(half_hour).agg(true=pl.mean("working_agents"))
    rows = run_audit(simulation.report, model="erlang-a").intervals.join(truth, "start")
    assert (rows["true"] < rows["working_agents_low"]).mean() < 0.04
    assert (
        0.93
        < rows["true"].is_between(rows["working_agents_low"], rows["working_agents_high"]).mean()
        < 0.99
    )
