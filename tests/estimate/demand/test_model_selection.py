import numpy as np
import pytest

from qedanalytics.estimate.demand import model_selection
from qedanalytics.estimate.demand.hmm import Posterior, RateModel
from qedanalytics.estimate.demand.model_selection import select_rate_model
from qedanalytics.estimate.demand.models import GAMMA, POISSON, DemandModel
from qedanalytics.estimate.demand.seasonal_profile import Overdispersion
from tests.estimate.known import day_counts

TRUTHS = {
    "poisson": {},
    "gamma": {"day": 0.01, "period": 0.005},
    "modulated": {"levels": (0.8, 1.2)},
}


def select(days, family="auto"):
    return select_rate_model(days, Overdispersion(0, 0), family)


@pytest.mark.parametrize("name", TRUTHS)
def test_the_generating_model_is_chosen(name):
    fits = [select(day_counts(seed, days=28, **TRUTHS[name])) for seed in range(6)]
    right = name, 2 if name == "modulated" else 1
    # A rule of two standard errors errs one time in 40, and twice in six one time in 100.
    assert sum((fit.model.name, len(fit.parameters.levels)) == right for fit in fits) >= 5


@pytest.mark.parametrize(
    ("truth", "family", "chosen"),
    [("modulated", "erlang-a", "gamma"), ("poisson", "modulated", "modulated")],
)
def test_the_choice_stays_within_the_family(truth, family, chosen):
    assert select(day_counts(0, days=28, **TRUTHS[truth]), family).model.name == chosen


def test_too_few_days_to_compare_give_the_gamma_model():
    fit = select(day_counts(0, days=5))
    assert (fit.model, fit.evidence) == (GAMMA, ())


@pytest.mark.parametrize(("truth", "chosen"), [("modulated", "oracle"), ("poisson", "poisson")])
def test_a_model_added_to_the_list_is_tried_and_wins_only_on_merit(monkeypatch, truth, chosen):
    chain = RateModel(0, 0, np.array([0.8, 1.2]), np.array([[0.9, 0.1], [0.1, 0.9]]))

    def candidates(trial):
        yield chain, Posterior(trial.days, chain).log_likelihood

    models = POISSON, GAMMA, DemandModel("oracle", "modulated", candidates)
    monkeypatch.setattr(model_selection, "DEMAND_MODELS", models)
    fit = select(day_counts(0, **TRUTHS[truth]))
    assert [each.model for each in fit.evidence] == ["poisson", "gamma", "oracle"]
    assert fit.model.name == chosen
