"""Laws of handle time and patience."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError

Sampler = Callable[[np.random.Generator, int], ArrayLike]
Law = str | Sampler

_LOG_2 = math.log(2)

# Each has mean 1.
_NAMED: dict[str, Callable[[np.random.Generator, int], Floats]] = {
    "exponential": lambda rng, size: rng.standard_exponential(size),
    "lognormal": lambda rng, size: np.exp(rng.normal(-_LOG_2 / 2, math.sqrt(_LOG_2), size)),
    "gamma": lambda rng, size: rng.gamma(2, 0.5, size),
    "hyperexponential": lambda rng, size: rng.exponential(np.where(rng.random(size) < 0.8, 0.5, 3)),
    "uniform": lambda rng, size: rng.uniform(0, 2, size),
    "deterministic": lambda rng, size: np.ones(size),
}


def draw_seconds(law: Law, mean_s: float, rng: np.random.Generator, size: int) -> Floats:
    """Draw durations from a named distribution with this mean, or from a sampler with its own."""
    if callable(law):
        seconds = np.array(law(rng, size), dtype=np.float64)
        if seconds.shape != (size,) or not (seconds >= 0).all():
            raise InputError("A sampler(rng, size) must return `size` durations of 0 s or more.")
        return seconds
    if law not in _NAMED:
        raise InputError(f'"{law}" is not a law. Use one of {", ".join(_NAMED)}.')
    if mean_s == math.inf:
        return np.full(size, math.inf)
    seconds = _NAMED[law](rng, size)
    seconds *= mean_s
    return seconds
