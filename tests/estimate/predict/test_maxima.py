import numpy as np

from qedanalytics.estimate import Callers, QueueModel, Team, score_hours
from tests.estimate.known import QUEUE, WAIT, assert_mean, known_hours, maxima

SEEDS = range(8)


def test_the_laws_follow_a_team_that_drains_when_it_shrinks():
    hourly, means = known_hours([60, 40], np.resize([70, 50], 240)), []
    for seed in SEEDS:
        observed = maxima([60, 40], [70, 50], seed, days=5, patience_s=300)
        normal = score_hours(hourly, QueueModel(Callers(300.0)), observed).normal
        means.append(normal[[QUEUE, WAIT]].mean(axis=1))
    assert_mean(means, 0, bias=0.15)  # the queue that builds up meanwhile is taken at its mean


def test_the_longest_queue_follows_absence_that_lasts_the_hour():
    # The hours are all alike, so one hour for each length of queue scores them all.
    lengths = np.tile(np.arange(100.0), (3, 1))
    hourly = known_hours(50, np.full(6 * 100, 68), stretch_s=600)
    normal = score_hours(hourly, QueueModel(Callers(120.0), Team(0.8, 0.1)), lengths).normal[QUEUE]
    means = []
    for rng in map(np.random.default_rng, range(12)):
        agents = (68 * rng.normal(0.8, 0.1, 240)).round().repeat(2)
        longest = maxima(50, agents, rng, patience_s=120)[QUEUE]
        means.append(normal[longest.astype(int)].mean())
    assert_mean(means, 0, bias=0.05)
