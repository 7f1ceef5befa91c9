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
