"""The models of demand, from the simplest. Each is a restriction of the one in `hmm`.

To add one, write a function that yields its candidates, and list it in `DEMAND_MODELS`.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from qedanalytics.core.arrays import Floats
from qedanalytics.core.threads import two_threads
from qedanalytics.estimate.demand.em import fit_by_em
from qedanalytics.estimate.demand.hmm import DayCounts, Posterior, RateModel
from qedanalytics.estimate.demand.seasonal_profile import Overdispersion

# A rarer or briefer state would only learn the incidents, or the period factor, by heart.
_LEAST_SHARE, _LEAST_STAYING = 0.05, 0.5
_WIDEST_RATIO = 20.0  # levels further apart describe stray bursts on a dormant line


class Trial(NamedTuple):
    """What a model is fitted to. `gamma` is the gamma model's fit, from which others may start.

    A model that is `forced` by the settings must yield a candidate, however poor.
    """

    days: DayCounts
    overdispersion: Overdispersion
    gamma: RateModel
    forced: bool


class DemandModel(NamedTuple):
    """`name` is its `arrival_model` in `fit.json`, and `family` the setting `model` that picks it.

    `candidates` yields fitted parameters, from the simplest, each with its held-out log-likelihood
    by day. It is asked for another only while the last one would be chosen.
    """

    name: str
    family: str
    candidates: Callable[[Trial], Iterator[tuple[RateModel, Floats]]]


def _poisson(trial: Trial) -> Iterator[tuple[RateModel, Floats]]:
    """If calls were Poisson, only their counts would put error into the baseline."""
    days, excess = trial.days, trial.overdispersion
    error = days.error / (1 + days.expected * excess.period)
    day_error = days.day_error / (1 + days.expected.sum(axis=0) * excess.day)
    days = replace(days, error=error, day_error=day_error)
    yield RateModel(), Posterior(days, RateModel()).log_likelihood


def _gamma(trial: Trial) -> Iterator[tuple[RateModel, Floats]]:
    yield trial.gamma, _held_out(trial.days, trial.gamma)


def _modulated(trial: Trial) -> Iterator[tuple[RateModel, Floats]]:
    for states in (2, 3, 4):
        fitted = _fit_states(trial.days, trial.gamma, states)
        lasting = np.diag(fitted.transition).min() >= _LEAST_STAYING
        moderate = fitted.levels[-1] <= _WIDEST_RATIO * fitted.levels[0]
        sound = lasting and moderate and fitted.shares.min() >= _LEAST_SHARE
        if not sound and not (trial.forced and states == 2):
            return
        yield fitted, _held_out(trial.days, fitted)


POISSON = DemandModel("poisson", "erlang-a", _poisson)
GAMMA = DemandModel("gamma", "erlang-a", _gamma)
DEMAND_MODELS = (POISSON, GAMMA, DemandModel("modulated", "modulated", _modulated))


def _held_out(days: DayCounts, parameters: RateModel) -> Floats:
    """Score each half of the days with the model refitted on the other half."""
    index = np.arange(days.calls.shape[1])
    scores = np.empty(len(index))
    for held in (index % 2 == 0, index % 2 == 1):
        refitted = fit_by_em(days.take(index[~held]), parameters, rounds=8)
        scores[held] = Posterior(days.take(index[held]), refitted).log_likelihood
    return scores


def _fit_states(days: DayCounts, gamma: RateModel, states: int) -> RateModel:
    """Run from several starts, and carry on with the most promising. States rise in level."""
    staying = 0.85 * np.eye(states) + 0.15 / states
    starts = []
    # The states may explain the day factor too, or leave it; they may be lopsided either way.
    for day_share, tilt in ((0.05, 0.0), (1.0, 0.0), (1.0, 0.7), (1.0, -0.7)):
        spread = np.sqrt(gamma.period_variance + (1 - day_share) * gamma.day_variance + 1e-4)
        levels = np.exp(spread * (np.linspace(-1, 1, states) * np.sqrt(states / 2) + tilt))
        start = RateModel(
            day_share * gamma.day_variance, gamma.period_variance / 4, levels, staying
        )
        starts.append(start)

    def promise(start: RateModel) -> tuple[float, RateModel]:
        reached = fit_by_em(days, start, rounds=3)
        return float(Posterior(days, reached).log_likelihood.sum()), reached

    with two_threads() as threads:
        best = fit_by_em(days, max(threads.map(promise, starts), key=itemgetter(0))[1])
    order = np.argsort(best.levels)
    return replace(best, levels=best.levels[order], transition=best.transition[order][:, order])
