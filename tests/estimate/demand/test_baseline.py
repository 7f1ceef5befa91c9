from dataclasses import replace

import numpy as np
import pytest

from qedanalytics.estimate.demand.baseline import fit_baseline
from qedanalytics.estimate.demand.seasonal_profile import PeriodCounts
from tests.estimate.known import MONDAY, assert_mean, gamma_factors

SLOTS, DAYS = 12, 56
DAY, SLOT = np.divmod(np.arange(DAYS * SLOTS), SLOTS)


def counts(seed, day=0.0, period=0.0):
    rng = np.random.default_rng(seed)
    rate = 200 * gamma_factors(rng, day, DAYS)[DAY] * gamma_factors(rng, period, len(DAY))
    return PeriodCounts(MONDAY + DAY, SLOT, rng.poisson(rate).astype(float), np.ones(len(DAY)))


@pytest.mark.parametrize("incident", [DAY == 21, (DAY == 21) & (SLOT == 5)], ids=["day", "period"])
def test_an_incident_is_left_out(incident):
    found = []
    for plain in map(counts, range(6)):
        troubled = replace(plain, calls=plain.calls * np.where(incident, 3, 1))
        found.append(fit_baseline(troubled, SLOTS).whole.calls[0, 5])
    assert_mean(found, 200)
    assert max(found) < 215  # the raw mean of the eight Mondays is 250


@pytest.mark.parametrize("day", [0, 21, DAYS - 1])
def test_a_day_never_sees_itself(day):
    plain, own = counts(1, day=0.01), day == DAY
    busier = replace(plain, calls=plain.calls * np.where(own, 1.1, 1))  # too little to be left out
    before, after = (fit_baseline(each, SLOTS) for each in (plain, busier))
    when = plain.day[own], SLOT[own]
    assert after.whole.expect(*when).calls.sum() > 1.008 * before.whole.expect(*when).calls.sum()
    # The day still has a slight say in the overdispersion, by which the others are weighed.
    assert after.expect(*when).calls == pytest.approx(before.expect(*when).calls, rel=0.001)


def test_a_weekday_seen_once_has_a_baseline_only_in_later_weeks():
    baseline = fit_baseline(counts(1).take(DAY < 7), SLOTS)
    own, later = baseline.expect(MONDAY + np.array([2, 9]), np.zeros(2, int)).calls
    assert np.isnan(own)
    assert later == pytest.approx(200, abs=3 * 200**0.5)


def test_the_overdispersion_is_roughly_the_true_one():
    fits = [fit_baseline(counts(seed, 0.01, 0.004), SLOTS) for seed in range(12)]
    # A day's total also carries a twelfth of the period variance, and takes it from the periods.
    assert_mean([fit.overdispersion for fit in fits], [0.01, 0.004], bias=0.001)
