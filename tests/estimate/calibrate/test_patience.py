import numpy as np
import pytest
from scipy.stats import CensoredData, expon

from qedanalytics.estimate import Callers, QueueModel
from qedanalytics.estimate.calibrate.patience import (
    fit_wait_scale,
    patience_from_abandonment,
    patience_from_waits,
)
from tests.estimate.known import assert_covers, assert_mean, series, simulated, workload

WORK, SEEDS = workload(10, 480), range(20)


def logs(seeds=SEEDS, **options):
    return [simulated(10, 11, seed, patience_s=120, **options) for seed in seeds]


def test_patience_from_waits_is_the_censored_maximum_likelihood_estimate():
    rng = np.random.default_rng(0)
    patience_s, offered_wait_s = rng.exponential(120, (30, 50)), rng.uniform(0, 90, (30, 50))
    wait_s, hung_up = np.minimum(patience_s, offered_wait_s), patience_s < offered_wait_s
    diverted = ~hung_up & (offered_wait_s > 70)
    answered = ~hung_up & ~diverted
    log = series(
        offered=np.full(30, 50),
        abandoned=hung_up.sum(axis=1),
        diverted=diverted.sum(axis=1),
        asa_s=wait_s.mean(axis=1, where=answered),
        abandon_time_s=wait_s.mean(axis=1, where=hung_up),
        divert_time_s=wait_s.mean(axis=1, where=diverted),
    )
    _, scale = expon.fit(CensoredData.right_censored(wait_s.ravel(), ~hung_up.ravel()), floc=0)
    assert patience_from_waits(log).seconds == pytest.approx(scale, rel=1e-4)


def test_patience_from_waits_covers_the_truth_whatever_the_handle_times():
    found = [patience_from_waits(log).mean_s for log in logs(handle_law="lognormal")]
    assert_covers(found, 120)
    assert_mean([each.value for each in found], 120)


@pytest.mark.parametrize(
    ("columns", "method"),
    [
        ({}, "unknown"),
        ({"abandoned": [2, 1]}, "unknown"),
        ({"answered": [9, 8]}, "nobody abandoned"),
    ],
)
def test_without_waits_or_abandonment_patience_is_infinite(columns, method):
    found = patience_from_waits(series(offered=[9, 8], **columns))
    assert (found.seconds, found.method) == (np.inf, method)


def test_patience_from_abandonment_covers_the_truth():
    found = [patience_from_abandonment(log, WORK, QueueModel()).mean_s for log in logs()]
    assert_covers(found, 120)
    assert_mean([np.log(each.value) for each in found], np.log(120))


def wait_scales(**options):
    model = QueueModel(Callers(120.0))
    return np.array([fit_wait_scale(log, WORK, model) for log in logs(range(8), **options)])


def test_exponential_handle_times_need_no_wait_scale():
    assert_mean(wait_scales(), 1)


def test_regular_handle_times_shorten_the_queue():
    scales = wait_scales(handle_law="deterministic")
    assert ((scales > 0.5) & (scales < 1)).all()  # without abandonment, the queue would halve


def test_a_known_stretch_is_recovered_but_drawn_toward_1():
    # A queue stretched by 1.3 loses the callers that a plain one does, with 1 / 1.3 the patience.
    model = QueueModel(Callers(1.3 * 120))
    scales = [fit_wait_scale(log, WORK, model) for log in logs(range(8))]
    assert 1.1 < np.mean(scales) < 1.3


def test_a_few_abandoned_calls_leave_the_wait_scale_alone():
    log = series(offered=np.full(48, 100), abandoned=np.ones(48), agents=np.full(48, 11))
    assert fit_wait_scale(log, workload(10, 48), QueueModel(Callers(120.0))) == 1
