"""The Brownian model of the M/GI/1+GI queue (Huang and Gurvich, 2018).

The offered wait is taken for a reflected diffusion with drift rho S(x) - 1, where S is the
survival of patience, and variance min(lambda, mu) E[s^2], where s is a handle time. The mean wait
is then off by the order of one handle time whatever the load (Proposition 1), which says little in
light traffic or where patience is as short as a call (Remark 3).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.offered_wait import integrals, peak
from qedanalytics.queueing._steady.patience_law import Patience, held, pieces
from qedanalytics.solvers.arguments import Numbers, checked, one_case

_MOMENT_STEPS = 50_000


@dataclass(frozen=True)
class BrownianQueue:
    """The steady state. The offered wait is that of a caller who would never hang up."""

    fluid_wait_s: float  # the offered wait that thins the calls to what the server can take
    concentration_s: float  # the scale of the offered wait's swings about that, equation (3)
    p_abandon: float  # Proposition 2
    mean_wait_s: float  # over all callers, answered or not: Proposition 1
    mean_queue: float  # Corollary 1
    _curve: Floats = field(repr=False, compare=False)
    _inflow: float = field(repr=False)
    _outflow: float = field(repr=False)
    _log_mass: float = field(repr=False)
    _longest_s: float = field(repr=False)

    def density(self, wait_s: ArrayLike) -> Numbers:
        """Compute the density of the offered wait at `wait_s` seconds, by equation (4)."""
        offered = checked("wait_s", wait_s)
        waited = held(self._curve, offered)[1]
        return np.exp(self._inflow * waited - self._outflow * offered - self._log_mass)

    def wait_moment(self, power: float) -> float:
        """Compute E[W ** power], for the seconds W until a caller is answered or hangs up."""
        (power,) = one_case(power=power)
        grid = np.linspace(0, self._longest_s, _MOMENT_STEPS + 1)
        middles = (grid[:-1] + grid[1:]) / 2
        by_offer = np.append(0, np.cumsum(held(self._curve, middles)[0] * np.diff(grid**power)))
        return float(np.average((by_offer[:-1] + by_offer[1:]) / 2, weights=self.density(middles)))


def general_patience_brownian(
    arrival_rate: float, aht_s: float, *, patience: Patience, handle_cv: float = 1.0
) -> BrownianQueue:
    """Approximate the steady state of the M/GI/1+GI queue by a reflected diffusion.

    This is the model of Huang and Gurvich (2018), Propositions 1 and 2. Handle times enter by their
    mean and `handle_cv` alone. At `handle_cv=1` the exact counterpart is `general_patience` with
    one agent.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        patience: A `PatienceCurve`, or a scipy.stats distribution in seconds.
        handle_cv: The standard deviation of handle times over their mean.

    Examples:
        Where nobody hangs up, the mean wait is that of Pollaczek and Khinchine.

        >>> never = PatienceCurve([0], [0])
        >>> round(general_patience_brownian(0.9, 1, patience=never, handle_cv=0).mean_wait_s, 3)
        4.5
    """
    arrival_rate, aht_s, handle_cv = one_case(
        arrival_rate=arrival_rate, aht_s=aht_s, handle_cv=handle_cv
    )
    queue = brownian_queue(pieces(patience), arrival_rate, aht_s, handle_cv)
    if queue is None:
        raise InputError(
            "The queue grows without end: callers who never hang up bring more work than one "
            "server can do. Lower arrival_rate or aht_s."
        )
    return queue


def brownian_queue(
    curve: Floats, arrival_rate: float, aht_s: float, handle_cv: float
) -> BrownianQueue | None:
    """Solve the Brownian model for checked arguments. Return None where it has no steady state."""
    load = arrival_rate * aht_s
    variance = min(load, 1) * aht_s * (1 + handle_cv**2)
    inflow, outflow = 2 * load / variance, 2 / variance
    fluid_wait_s, height = peak(curve, inflow, outflow)
    if height == math.inf:
        return None
    answered, lost, _, waited, longest_s = integrals(curve, inflow, outflow, height, 0.0)
    mass = answered + lost
    return BrownianQueue(
        fluid_wait_s=fluid_wait_s,
        concentration_s=_concentration(curve, load, variance, fluid_wait_s),
        p_abandon=lost / mass,
        mean_wait_s=waited / mass,
        mean_queue=arrival_rate * waited / mass,
        _curve=curve,
        _inflow=inflow,
        _outflow=outflow,
        _log_mass=height + math.log(mass),
        _longest_s=longest_s,
    )


def _concentration(curve: Floats, load: float, variance: float, fluid_wait_s: float) -> float:
    """The distance beyond the fluid wait that equals the variance over the drift there."""
    from scipy.optimize import brentq

    def excess(distance: float) -> float:
        staying = held(curve, np.asarray(fluid_wait_s + distance))[0]
        return float(distance * (1 - load * staying) / variance - 1)

    beyond = variance
    while excess(beyond) < 0:
        beyond *= 4
    return float(brentq(excess, 0, beyond, xtol=1e-12 * variance))
