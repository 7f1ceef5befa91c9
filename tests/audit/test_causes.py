from dataclasses import replace

import numpy as np
import pytest

from qedanalytics.audit.causes import find_causes
from qedanalytics.estimate import Callers, QueueInputs, QueueModel, observed_maxima
from qedanalytics.estimate.predict.hourly_load import LEAD_IN
from qedanalytics.estimate.predict.maxima import hourly_laws
from tests.estimate.known import AHT_S, QUEUE, known_hours, simulated

LOAD, AGENTS, DAYS = 40, 45, 5
MODEL = QueueModel(Callers(120.0))
PLANTED = np.arange(24 * DAYS) % 6 == 3  # 20 hours, far enough apart to be independent


def planted(usual, unusual):
    return np.where(PLANTED, unusual, usual).repeat(2)


def explained(log):
    """The causes of the planted hours' flags on the longest queue, and their explaining agents."""
    hourly, observed = known_hours(LOAD, np.full(48 * DAYS, AGENTS)), observed_maxima(log)
    rate, aht_s = hourly.actual_rate.copy(), hourly.actual_aht_s.copy()
    rate[:, LEAD_IN:], aht_s[:, LEAD_IN:] = (
        log.offered.reshape(-1, 2) / 1800,
        log.aht_s.reshape(-1, 2),
    )
    hourly = replace(hourly, actual_rate=rate, actual_aht_s=aht_s)
    inputs = QueueInputs(None, None, hourly, None, observed, None)
    scores = hourly_laws(hourly, MODEL).scores(observed, {}, 0.01)
    causes = find_causes(log, inputs, MODEL, scores, np.ones(3, bool), 0.01)
    flagged = PLANTED & (scores.p_value[QUEUE] < 0.01)
    assert flagged.sum() >= 15
    return causes.cause[QUEUE, flagged], causes.explaining_agents[flagged]


def absence(seed):
    return simulated(LOAD, planted(AGENTS, 24), seed, days=DAYS, patience_s=120)


@pytest.mark.parametrize("seed", range(3))
def test_a_surge_is_put_down_to_volume(seed):
    cause, _ = explained(simulated(planted(LOAD, 70), AGENTS, seed, days=DAYS, patience_s=120))
    assert np.mean(cause == "volume") >= 0.85


@pytest.mark.parametrize("seed", range(3))
def test_absence_is_put_down_to_capacity_and_counted(seed):
    cause, agents = explained(absence(seed))
    assert np.mean(cause == "capacity") >= 0.7
    assert np.nanmedian(agents) == pytest.approx(24, abs=3)


@pytest.mark.parametrize("seed", range(3))
def test_the_same_queue_with_slower_calls_is_put_down_to_handle_time(seed):
    # 45 agents at 45 / 24 of the AHT clear a queue as fast as 24 do at the usual one.
    log = absence(seed)
    cause, _ = explained(replace(log, aht_s=planted(AHT_S, AHT_S * AGENTS / 24)))
    assert np.mean(cause == "handle_time") >= 0.85


@pytest.mark.parametrize("seed", range(3))
def test_a_team_that_answered_its_calls_is_not_called_absent(seed):
    usual = simulated(LOAD, AGENTS, seed, days=DAYS, patience_s=120)
    cause, _ = explained(replace(usual, table=absence(seed).table))  # with that log's maxima
    assert not (cause == "capacity").any()
    assert np.mean(cause == "unexplained") >= 0.85
