import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from qedanalytics.estimate.daily.gaussian_process import Observations, Term, fit_process

DAY = np.delete(np.arange(160), np.s_[40:52])
TERMS = {
    "drift": Term("lag", lambda lag: np.exp(-lag / 10), 0.02),
    "line": Term("columns", lambda day: day[None] / 100, 0.5, learnt=False),
    "noise": Term("own", lambda day: np.ones(len(day)), 0.02),
}


def covariance(drift, noise, day=DAY):
    lag = np.abs(day[:, None] - day)
    return drift * np.exp(-lag / 10) + np.outer(day, day) / 2e4 + (noise + 0.001) * (lag == 0)


def fitted(value, rounds=60, **options):
    seen = Observations(DAY, value, np.full(len(DAY), 0.001))
    return fit_process(seen, TERMS, np.zeros(len(DAY)), rounds, {}, **options)


VALUE = np.random.default_rng(1).multivariate_normal(0 * DAY, covariance(0.04, 0.01))


def test_the_variances_are_those_of_a_direct_search_of_the_likelihood():
    def loss(logs):
        return -multivariate_normal(cov=covariance(*np.exp(logs))).logpdf(VALUE)

    best, process = minimize(loss, np.log([0.02, 0.02]), method="Nelder-Mead"), fitted(VALUE)
    found = [process.variances[name] for name in ("drift", "noise")]
    assert found == pytest.approx(np.exp(best.x), rel=0.06)  # the prior is worth half a day
    assert process.evidence == pytest.approx(len(DAY) * np.log(2 * np.pi) / 2 - best.fun, abs=0.1)


@pytest.mark.parametrize("day", [0, 45, 100, 170])
def test_a_prediction_is_the_normal_conditional_on_the_other_days(day):
    process, others = fitted(VALUE), day != DAY
    drift, noise = process.variances["drift"], process.variances["noise"]
    joint = covariance(drift, noise, np.append(DAY[others], day))
    weights = np.linalg.solve(joint[:-1, :-1], joint[-1, :-1])
    assert process.mean(process.shared, np.array([day])) == pytest.approx(weights @ VALUE[others])
    left = joint[-1, -1] - weights @ joint[-1, :-1] - noise - 0.001
    assert process.variance(np.array([day])) == pytest.approx(left)


def test_an_outlying_day_hardly_moves_its_neighbour():
    def pull(**options):
        pair = (fitted(VALUE + size * (DAY == 100), **options) for size in (3, 0))
        return np.subtract(*(each.mean(each.shared, np.array([101])) for each in pair)).item()

    assert abs(pull(robust=True)) < 0.1 < pull()
