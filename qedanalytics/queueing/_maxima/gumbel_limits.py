"""The Gumbel limits of Pang and Whitt (2009) for the longest queue and the most idle agents.

Time is in mean handle times, and `beta` is the paper's, sqrt(n) (1 - rho). Two misprints in the
idle agents' location (2.10, 2.13) are put right: spare capacity adds to it, and its logarithm is
that of (2.10) with beta / gamma for beta.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import log_ndtr

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._qed.halfin_whitt import log_normal_ratio
from qedanalytics.solvers.arguments import Numbers, cases, checked, shaped

Regime = Literal["auto", "qed", "ed", "erlang-c", "erlang-b", "infinite-servers"]

_GUMBEL_VARIANCE = math.pi**2 / 6
# A fluid queue this many standard deviations long hardly ever empties.
_OVERLOAD = 3.0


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

    Example:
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
    with np.errstate(all="ignore"):
        load = np.where((rate > 0) & (team > 0) & (duration > aht), rate * aht, np.nan)
        # With infinite servers, the calls beyond the agents end at the service rate too.
        impatience = np.ones(len(load)) if regime == "infinite-servers" else aht / patience
        log_time = np.log(duration / aht)
        chosen = _choose(load, team, impatience) if regime == "auto" else np.full(len(load), regime)
        constants = np.full((4, len(load)), np.nan)
        for name, formula in _FORMULAS.items():
            own = chosen == name
            constants[:, own] = formula(load[own], team[own], impatience[own], log_time[own])
    constants[~np.isfinite(constants) | (constants < 0)] = np.nan
    constants[2, constants[2] > team] = np.nan
    constants[1::2][np.isnan(constants[::2])] = np.nan
    return GumbelConstants(*(shaped(row, shape) for row in constants))


def _choose(load: Floats, agents: Floats, impatience: Floats) -> NDArray[np.str_]:
    overloaded = load - agents > _OVERLOAD * np.sqrt(load * impatience)
    conditions = [impatience == 0, impatience == np.inf, overloaded, impatience > 0]
    return np.select(conditions, ["erlang-c", "erlang-b", "ed", "qed"], "missing")


def _erlang_a(load: Floats, agents: Floats, impatience: Floats, log_time: Floats) -> list[Floats]:
    deviation, beta = _diffusion(load, agents)
    r = impatience**-0.5
    log_odds = -log_normal_ratio(-r * beta) - np.log(r) + log_normal_ratio(beta)
    log_weight = np.log(impatience) - np.logaddexp(0, log_odds) - log_ndtr(-r * beta)
    queue = _normal_tail((load - agents) / impatience, r * deviation, log_weight, log_time)
    return [*queue, *_idle(load, agents, log_odds, log_time)]


def _overload(load: Floats, agents: Floats, impatience: Floats, log_time: Floats) -> list[Floats]:
    fluid_queue = np.where(load > agents, (load - agents) / impatience, np.nan)
    queue = _normal_tail(fluid_queue, np.sqrt(load / impatience), np.log(impatience), log_time)
    return [*queue, load * np.nan, load * np.nan]


def _erlang_c(load: Floats, agents: Floats, impatience: Floats, log_time: Floats) -> list[Floats]:
    deviation, beta = _diffusion(np.where(load < agents, load, np.nan), agents)
    log_odds = np.log(beta) + log_normal_ratio(beta)
    scale = deviation / beta
    location = scale * (log_time + 2 * np.log(beta) - np.logaddexp(0, log_odds))
    return [location, scale, *_idle(load, agents, log_odds, log_time)]


def _erlang_b(load: Floats, agents: Floats, impatience: Floats, log_time: Floats) -> list[Floats]:
    return [load * np.nan, load * np.nan, *_idle(load, agents, load * np.inf, log_time)]


_FORMULAS = {
    "qed": _erlang_a,
    "ed": _overload,
    "erlang-c": _erlang_c,
    "erlang-b": _erlang_b,
    "infinite-servers": _erlang_a,
}


def _diffusion(load: Floats, agents: Floats) -> tuple[Floats, Floats]:
    """The paper's sqrt(n) gamma and beta / gamma."""
    deviation = np.sqrt((load + agents) / 2)
    return deviation, (agents - load) / deviation


def _idle(load: Floats, agents: Floats, log_odds: Floats, log_time: Floats) -> list[Floats]:
    """`log_odds` are those of being answered at once: (1 - alpha) / alpha in the paper."""
    deviation, beta = _diffusion(load, agents)
    log_weight = -np.logaddexp(0, -log_odds) - log_ndtr(beta)
    location, scale = _normal_tail(agents - load, deviation, log_weight, log_time)
    # Idle agents vary by the root of the load, for which the limit's deviation stands in.
    misplaced = (deviation - np.sqrt(load)) * np.sqrt(2 * log_time) > scale
    return [np.where(misplaced, np.nan, location), scale]


def _normal_tail(
    centre: Floats, deviation: Floats, log_weight: Floats, log_time: Floats
) -> list[Floats]:
    """Location and scale of the maximum of a diffusion whose tail is Ornstein-Uhlenbeck.

    The location is a square root expanded to first order. Where that errs by more than the scale,
    the tail is too seldom visited for the limit to say anything.
    """
    root = np.sqrt(2 * log_time)
    correction = (np.log(log_time / np.pi) + 2 * log_weight) / (2 * root)
    error = root + correction - np.sqrt(root**2 + 2 * root * correction)
    location = centre + deviation * (root + correction)
    return [np.where(error <= 1 / root, location, np.nan), deviation / root]
