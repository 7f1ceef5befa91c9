"""The Gumbel limits of Pang and Whitt (2009) for the longest queue and the most idle agents."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.errors import InputError
from qedanalytics.solvers.arguments import Numbers, cases, checked, shaped
from qedanalytics.solvers.gumbel_limits import limit_constants

Regime = Literal["auto", "qed", "ed", "erlang-c", "erlang-b", "infinite-servers"]

_GUMBEL_VARIANCE = math.pi**2 / 6


class GumbelConstants(NamedTuple):
    """Each maximum is about `location + scale * Z`, for independent standard Gumbel variables Z.

    The units are callers and agents. The spread is the sum of the two maxima.
    """

    queue_location: Numbers
    queue_scale: Numbers
    idle_location: Numbers
    idle_scale: Numbers

    @property
    def queue_mean(self) -> Numbers:
        return self.queue_location + np.euler_gamma * self.queue_scale

    @property
    def idle_mean(self) -> Numbers:
        return self.idle_location + np.euler_gamma * self.idle_scale

    @property
    def spread_mean(self) -> Numbers:
        return self.queue_mean + self.idle_mean

    @property
    def queue_variance(self) -> Numbers:
        return _GUMBEL_VARIANCE * self.queue_scale**2

    @property
    def idle_variance(self) -> Numbers:
        return _GUMBEL_VARIANCE * self.idle_scale**2

    @property
    def spread_variance(self) -> Numbers:
        return self.queue_variance + self.idle_variance

    def over(self, hours: ArrayLike) -> GumbelConstants:
        """Return the constants for the largest maximum of so many independent, like periods."""
        shift = np.log(checked("hours", hours))
        return self._replace(
            queue_location=self.queue_location + shift * self.queue_scale,
            idle_location=self.idle_location + shift * self.idle_scale,
        )


def hourly_law_gumbel(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience_s: ArrayLike | None = math.inf,
    duration_s: ArrayLike = 3600.0,
    regime: Regime = "auto",
) -> GumbelConstants:
    """Approximate the longest queue and the most idle agents in a period by Gumbel limits.

    The equations are those of Pang and Whitt (2009). Arguments broadcast.

    "qed" is Erlang A by (2.13), "ed" Erlang A in overload by (2.17), "erlang-c" (2.22), "erlang-b"
    the paper's conjecture for the loss model, and "infinite-servers" section 2.5, where the queue
    is the calls beyond `agents`. The last three ignore `patience_s`. "auto" takes Erlang C for
    infinite patience, Erlang B for none, "ed" where the queue hardly ever empties, and "qed"
    otherwise.

    Constants are NaN where the paper gives none: with no calls or no agents, over one handle time
    or less, for idle agents in "ed", for the queue in Erlang B, and for an unstable Erlang C. They
    are NaN outside the limit's regime too: for a queue that hardly ever forms, and for idle agents
    where there are hardly any, or about half the team. An hour is far from the limit, so take bands
    from `hourly_law`, not from these.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls.
        patience_s: The mean of the callers' exponential patience, in seconds.
        duration_s: The length of the period, in seconds.
        regime: The limit to use, from those above.

    Examples:
        In Erlang C the scale of the longest queue is (agents + load) / (2 (agents - load)).

        >>> round(hourly_law_gumbel(90 / 300, 300, 100).queue_scale, 4)
        9.5
    """
    if not isinstance(regime, str) or regime not in get_args(Regime):
        raise InputError(f'"{regime}" is not a regime. Use one of {", ".join(get_args(Regime))}.')
    shape, (rate, aht, team, patience, duration) = cases(
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        agents=agents,
        patience_s=patience_s,
        duration_s=duration_s,
    )
    table = limit_constants(rate, aht, team, patience, duration, regime)
    holds = (table[:, 2] == 1) & (table[:, :2] >= 0).all(axis=1)
    constants = np.where(holds[:, None], table[:, :2], np.nan)
    return GumbelConstants(*(shaped(row, shape) for row in constants.reshape(4, -1)))
