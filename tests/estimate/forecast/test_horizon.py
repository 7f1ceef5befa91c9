import numpy as np

from qedanalytics.core.settings import Settings
from qedanalytics.estimate import forecast_demand
from qedanalytics.estimate.demand.fit import fit_demand
from tests.estimate.known import series


def test_the_forecast_of_a_wandering_level_widens_with_the_horizon():
    settings, past, days = Settings(model="erlang-a"), 112, 140
    near, far, squares = [], [], []
    for rng in map(np.random.default_rng, range(10)):
        calls = rng.poisson(50 * np.exp(rng.normal(0, 0.03, days).cumsum()).repeat(48))
        history, whole = series(offered=calls[: 48 * past]), series(offered=calls)
        forecast = forecast_demand(fit_demand(history, history, settings), whole.grid, settings)
        variance = forecast.variance.reshape(days, 48).mean(axis=1)
        errors = np.log((calls / forecast.calls).reshape(days, 48).mean(axis=1))
        near.append(variance[past : past + 7].mean())
        far.append(variance[-7:].mean())
        squares.append(np.mean(errors[-7:] ** 2))
    assert np.mean(far) > 2 * np.mean(near)
    # The mean of ten squared normal errors lies within these factors of their variance.
    assert 0.13 < np.mean(squares) / np.mean(far) < 3.1
