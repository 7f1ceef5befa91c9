"""Root finding for estimates that must stay within bounds."""

from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq


def bounded_root(
    rising: Callable[[float], float], low: float, high: float, *, tolerance: float
) -> float:
    """Where a rising function crosses 0, or the bound nearest to that."""
    rising = cache(rising)
    if rising(high) <= 0:
        return high
    if rising(low) >= 0:
        return low
    return float(brentq(rising, low, high, xtol=tolerance))


def root_near(
    rising: Callable[[float], float], start: float, low: float, high: float, *, step: float
) -> float:
    """The same for a function that is costly, and nearly straight over one `step`.

    It walks from `start` until the sign changes, and interpolates.
    """
    here, value = start, rising(start)
    stride = -step if value > 0 else step
    while value and (there := min(max(here + stride, low), high)) != here:
        beyond = rising(there)
        if (beyond > 0) != (value > 0):
            if abs(there - here) > 1.5 * step:
                return bounded_root(rising, min(here, there), max(here, there), tolerance=step / 8)
            return float(here + (there - here) * value / (value - beyond))
        here, value, stride = there, beyond, 1.4 * stride
    return here
