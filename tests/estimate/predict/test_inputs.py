import numpy as np
import pytest

from qedanalytics.core.settings import Settings
from qedanalytics.estimate import Callers, QueueModel, queue_inputs, score_hours
from qedanalytics.estimate.demand.aht import fixed_aht
from qedanalytics.estimate.demand.fit import fit_demand
from tests.estimate.known import AHT_S, simulated

DAYS, OUTAGE = 21, 250  # the hour in which it begins


def after_an_outage(seed, patience_s):
    """Most of the team is logged off for three hours. Which hours are scored, and which flagged?"""
    agents, settings = np.full(48 * DAYS, 13), Settings(model="erlang-a")
    agents[2 * OUTAGE : 2 * OUTAGE + 6] = 5
    log = simulated(10, agents, seed, days=DAYS, patience_s=patience_s)
    inputs = queue_inputs(log, log, fit_demand(log, log, settings), fixed_aht(AHT_S), settings)
    hours = np.arange(OUTAGE + 3, OUTAGE + 7)
    model = QueueModel(Callers(patience_s))
    scores = score_hours(inputs.hourly.take(hours), model, inputs.observed[:, hours])
    return inputs.scorable, hours[(scores.p_value < 1e-4).any(axis=0)]


@pytest.mark.parametrize("seed", range(3))
def test_hours_that_inherit_an_old_backlog_are_not_blamed_for_it(seed):
    scorable, blamed = after_an_outage(seed, np.inf)
    assert len(blamed)  # the lead-in is too short to know of the backlog
    assert not scorable[blamed].any()
    assert scorable[: OUTAGE + 1].all()
    assert scorable[OUTAGE + 15 :].all()


def test_where_callers_hang_up_every_hour_is_scored():
    scorable, blamed = after_an_outage(0, 1500.0)
    assert scorable.all()
    assert not len(blamed)
