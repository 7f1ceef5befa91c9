"""Pang and Whitt's (2009) constants for the Gumbel limits of a queue's maxima.

Each formula gives a location, a scale, and whether the limit holds there: first for the longest
queue, and then for the most idle agents.

Time is in mean handle times, and `beta` is the paper's, sqrt(n) (1 - rho). Two misprints in the
idle agents' location (2.10, 2.13) are put right: spare capacity adds to it, and its logarithm is
that of (2.10) with beta / gamma for beta.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from qedanalytics.core.arrays import Floats
from qedanalytics.solvers.normal import log_normal_ratio

# A fluid queue this many standard deviations long hardly ever empties.
_OVERLOAD = 3.0


def limit_constants(
    rate: Floats,
    aht_s: Floats,
    agents: Floats,
    patience_s: Floats | float,
    duration_s: Floats | float,
    regime: str,
) -> Floats:
    """Compute the paper's formulas, by [maximum, location or scale or 1 where it holds, case].

    They are NaN where the paper gives none.
    """
    with np.errstate(all="ignore"):
        load = np.where((rate > 0) & (agents > 0) & (duration_s > aht_s), rate * aht_s, np.nan)
        # With infinite servers, the calls beyond the agents end at the service rate too.
        impatience = np.ones(len(load)) if regime == "infinite-servers" else aht_s / patience_s
        log_time = np.log(duration_s / aht_s)
        chosen = (
            _choose(load, agents, impatience) if regime == "auto" else np.full(len(load), regime)
        )
        constants = np.full((6, len(load)), np.nan)
        for name, formula in _FORMULAS.items():
            own = chosen == name
            constants[:, own] = formula(load[own], agents[own], impatience[own], log_time[own])
    return np.where(np.isfinite(constants), constants, np.nan).reshape(2, 3, -1)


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
    return [*queue, *[load * np.nan] * 3]


def _erlang_c(load: Floats, agents: Floats, impatience: Floats, log_time: Floats) -> list[Floats]:
    deviation, beta = _diffusion(np.where(load < agents, load, np.nan), agents)
    log_odds = np.log(beta) + log_normal_ratio(beta)
    scale = deviation / beta
    location = scale * (log_time + 2 * np.log(beta) - np.logaddexp(0, log_odds))
    return [location, scale, np.ones(len(load)), *_idle(load, agents, log_odds, log_time)]


def _erlang_b(load: Floats, agents: Floats, impatience: Floats, log_time: Floats) -> list[Floats]:
    return [*[load * np.nan] * 3, *_idle(load, agents, load * np.inf, log_time)]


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
    location, scale, holds = _normal_tail(agents - load, deviation, log_weight, log_time)
    # Idle agents vary by the root of the load, for which the limit's deviation stands in.
    misplaced = (deviation - np.sqrt(load)) * np.sqrt(2 * log_time) > scale
    return [location, scale, holds * ~misplaced * (location <= agents)]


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
    return [location, deviation / root, 1.0 * (error <= 1 / root)]
