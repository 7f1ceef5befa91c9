"""How fast a server should work, given its backlog (Huang and Gurvich, 2018, 19-20).

Work is counted in mean calls. The server does lambda (1 + theta) of it a second, at a cost a
second of h backlog^m + (lambda theta)^2. With v the variance of the work that arrives in a second,
putting Psi' = -2 v u' / u into (20) leaves -v^2 u'' + h x^m u = gamma u with u'(0) = 0. So the
least cost gamma is the ground state of an oscillator, and after scaling only m is left to vary.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.solvers.arguments import Numbers, checked, one_case, shaped

# The expansion for large backlogs takes over where u has fallen by about this much, in logs.
_FAR_DECAY = 150.0


@dataclass(frozen=True)
class SpeedControl:
    """The best control of the diffusion, and its long-run `cost` a second there."""

    cost: float
    _power: float = field(repr=False)
    _backlog_scale: float = field(repr=False)
    _speed_scale: float = field(repr=False)

    def speed_up(self, backlog: ArrayLike) -> Numbers:
        """Compute the best speed-up theta of (19) at a `backlog` of so many calls.

        A result of 0.1 means working 10% faster than calls arrive.
        """
        scaled = checked("backlog", backlog) / self._backlog_scale
        level, far, angle = _ground_state(self._power)
        flat = scaled.ravel()
        slopes = _far_slope(np.maximum(flat, far), self._power, level)
        near = flat < far
        if near.any():
            slopes[near] = np.maximum(np.tan(angle(flat[near])[0]), 0)
        return shaped(self._speed_scale * slopes, scaled.shape)


def speed_control_brownian(
    arrival_rate: float, *, holding_cost: float, power: float = 2.0, handle_cv: float = 1.0
) -> SpeedControl:
    """Find how fast one server should work at each backlog, in the Brownian model.

    This solves (20) of Huang and Gurvich (2018). The cost a second is holding_cost * backlog^power
    plus the square of the service rate beyond the arrival rate. Nobody hangs up. Theorem 2 shows
    the control nearly best in the M/G/1 queue for powers from 2.

    Args:
        arrival_rate: Calls offered a second.
        holding_cost: The cost a second of a backlog of one call.
        power: The exponent of the backlog in its cost, from 0.1 to 20.
        handle_cv: The standard deviation of handle times over their mean.

    Examples:
        For the power 2, the least cost is arrival_rate (1 + handle_cv^2) sqrt(holding_cost).

        >>> round(speed_control_brownian(10, holding_cost=4).cost, 3)
        40.0
    """
    arrival_rate, holding_cost, power, handle_cv = one_case(
        arrival_rate=arrival_rate, holding_cost=holding_cost, power=power, handle_cv=handle_cv
    )
    variance = arrival_rate * (1 + handle_cv**2)
    scale = (variance**2 / holding_cost) ** (1 / (power + 2))
    cost = holding_cost * scale**power * _ground_state(power)[0]
    return SpeedControl(cost, power, scale, variance / scale / arrival_rate)


@lru_cache(maxsize=32)
def _ground_state(power: float) -> tuple[float, float, Callable[[Floats], Floats]]:
    """The least level of -u'' + y^power u, a far point, and arctan(-u' / u) up to that point.

    The shots run inward, where errors die out, and follow the angle, which has no poles.
    """
    from scipy.integrate import solve_ivp
    from scipy.optimize import brentq

    far = (_FAR_DECAY * (power / 2 + 1)) ** (1 / (power / 2 + 1))

    def shot(level: float) -> Any:
        def turn(place: float, angle: Floats) -> list[float]:
            return [1 + (level - 1 - abs(place) ** power) * math.cos(angle[0]) ** 2]

        start = np.arctan(_far_slope(np.array([far]), power, level))
        return solve_ivp(turn, (far, 0), start, "LSODA", dense_output=True, rtol=1e-11, atol=1e-12)

    # Infinite powers make a box, whose level is the highest of all.
    highest = min(math.pi**2 / 4, 0.9 * far**power)
    level = float(brentq(lambda level: shot(level).y[0, -1], 0.5, highest, xtol=1e-11))
    return level, far, shot(level).sol


def _far_slope(place: Floats, power: float, level: float) -> Floats:
    """Two terms of the WKB expansion of -u' / u."""
    gap = place**power - level
    return np.asarray(np.sqrt(gap) + power / (4 * place) * (1 + level / gap))
