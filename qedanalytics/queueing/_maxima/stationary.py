"""The exact law of an hour's longest queue, most idle agents and longest wait, in steady state."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.solvers.arguments import Numbers, checked, chosen, shaped, single_numbers
from qedanalytics.solvers.laws import MAXIMA, Laws, gumbel_score, law_of, p_value
from qedanalytics.solvers.time_varying import Hours, hour_laws

_FINE_WAIT_LEVELS = 600


@dataclass(frozen=True)
class MaximumLaw:
    """The distribution of one maximum. Methods that take values accept arrays."""

    _laws: Laws

    def cdf(self, level: ArrayLike) -> Numbers:
        """Compute P(maximum <= `level`)."""
        levels = checked("level", level)
        return shaped(self._laws.at_most(levels.ravel()), levels.shape)

    def band(self, alpha: float = 0.01) -> tuple[float, float, float]:
        """Return the low end, median and high end of the 1 - `alpha` prediction interval."""
        (alpha,) = single_numbers(alpha=alpha)
        low, median, high = (self._laws.quantile(p)[0] for p in (alpha / 2, 0.5, 1 - alpha / 2))
        return float(low), float(median), float(high)

    def p_value(self, observed: ArrayLike) -> Numbers:
        """Double the smaller of P(maximum <= observed) and P(maximum >= observed), up to 1."""
        return self._scored(p_value, observed)

    def gumbel(self, observed: ArrayLike) -> Numbers:
        """Put `observed` on the standard Gumbel scale, at mid-step for whole numbers."""
        return self._scored(gumbel_score, observed)

    def _scored(self, score: Callable[[Floats, Floats], Floats], observed: ArrayLike) -> Numbers:
        values = checked("observed", observed)
        return shaped(score(*self._laws.tails(values.ravel())), values.shape)


def hourly_law(
    measure: Literal["max_queue", "max_idle", "max_wait_s"],
    arrival_rate: float,
    aht_s: float,
    agents: float,
    *,
    patience_s: float | None = math.inf,
    lines: float | None = math.inf,
    duration_s: float = 3600.0,
) -> MaximumLaw:
    """Find the distribution of the longest queue, most idle agents or longest wait in a period.

    The system is that of `erlang`, and starts in steady state. The distribution comes from
    first-passage times, whose Laplace transforms are inverted by the Euler method of Abate and
    Whitt (1995). A queue with no steady state is infinite and leaves nobody idle. With finite
    `lines` the longest wait is an approximation; every other case is exact.

    Args:
        measure: The maximum to describe: "max_queue", "max_idle" or "max_wait_s".
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        duration_s: The length of the period, in seconds.

    Examples:
        In 99% of hours, 10 Erlangs on 13 agents have a longest queue of 1 to 14 callers.

        >>> hourly_law("max_queue", 100 / 1800, 180, 13, patience_s=300).band(0.01)
        (1.0, 6.0, 14.0)
    """
    chosen("measure", measure, MAXIMA)
    arrival_rate, aht_s, agents, patience_s, lines, duration_s = single_numbers(
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        agents=agents,
        patience_s=patience_s,
        lines=lines,
        duration_s=duration_s,
    )

    parts = []
    for team in {math.floor(agents), math.ceil(agents)}:
        room = lines if patience_s > 0 else min(lines, team)
        abandon_rate = 1 / patience_s if patience_s > 0 else 0.0
        if abandon_rate == 0 and math.isinf(room) and arrival_rate * aht_s >= max(team, 1e-300):
            never = np.full((1, 1), float(measure == "max_idle"))
            laws = Laws(never, np.zeros((1, 1)) if measure == "max_wait_s" else None)
        else:
            both = np.ones((1, 2))  # the lead-in and the hour itself
            hour = Hours(
                stretches=np.array([2]),
                duration_s=both * duration_s,
                service_rate=both / aht_s,
                abandon_rate=both * abandon_rate,
                lines=both * room,
                arrival_rate=np.full((1, 2, 1), float(arrival_rate)),
                agents=np.full((1, 2, 1), team),
                resting=np.zeros((1, 2, 1), dtype=np.int64),
                links=np.ones((1, 2, 1, 1)),
                leaving=np.array([0]),
                needed=np.array([[np.inf if each == measure else -1 for each in MAXIMA]]),
                lead_in=1,
                wait_levels=_FINE_WAIT_LEVELS,
                longest_wait_s=1000 * duration_s,
            )
            laws = law_of(measure, hour_laws(hour))
        parts.append((1 - abs(agents - team), laws))
    return MaximumLaw(_mixture(parts))


def _mixture(parts: list[tuple[float, Laws]]) -> Laws:
    if len(parts) == 1:
        return parts[0][1]
    levels = np.unique(np.concatenate([laws.levels()[0] for _, laws in parts]))
    cdf = np.sum([weight * laws.at_most(levels) for weight, laws in parts], axis=0)
    return Laws(cdf[None], None if parts[0][1].ages_s is None else levels[None])
