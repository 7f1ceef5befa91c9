"""The QED limits of Erlang B, C and A (van Leeuwaarden, Mathijsen and Zwart, 2019).

With load R and R + beta sqrt(R) agents, the calls beyond the agents, in units of sqrt(R), tend to
a diffusion. Its drift is -beta - x below 0 and -beta - theta x above (6.3), where theta is the
handle time over the patience, and the last line reflects it (6.5). Every limit here is an integral
of its stationary density.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._steady.erlang import Performance
from qedanalytics.solvers.arguments import queue_cases, shaped
from qedanalytics.solvers.normal import log_normal_ratio

_NODES = 64
# Where the density is this many powers of e below its peak, it adds nothing to a float.
_NEGLIGIBLE = 40.0


def erlang_qed(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
    corrected: bool = False,
) -> Performance:
    """Approximate `erlang` by its QED limit, with relative errors of order 1 / sqrt(load).

    The equations are those of van Leeuwaarden, Mathijsen and Zwart (2019). The defaults give Halfin
    and Whitt's (2.7) and (2.13), `lines == agents` gives (2.9), a finite `patience_s` (6.1) and
    (6.2), and finite `lines` (6.6).

    Arguments broadcast. Every measure is NaN with no calls, with no agents, or with fewer lines
    than agents, since no QED system is near.

    Args:
        arrival_rate: Calls offered a second.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        target_s: The longest wait that counts towards the service level, in seconds.
        corrected: Whether to add the second term (5.9), which leaves errors of order 1 / load. It
            is for Erlang C only.

    Examples:
        16 Erlangs on 20 agents have beta = 1, so the probability of waiting tends to 1 / (1 +
        Phi(1) / phi(1)). Its exact value is 0.256.

        >>> round(erlang_qed(16 / 180, 180, 20).p_wait, 3)
        0.223
        >>> round(erlang_qed(16 / 180, 180, 20, corrected=True).p_wait, 3)
        0.259
    """
    shape, table = queue_cases(
        arrival_rate, aht_s, patience_s, lines, target_s=target_s, agents=agents
    )
    rate, aht, patience, room, target, team = table
    if corrected and (np.isfinite(patience) | np.isfinite(room)).any():
        raise InputError(
            "The correction is for Erlang C. Leave out patience_s and lines, or use erlang."
        )
    with np.errstate(all="ignore"):
        load, hasty = rate * aht, patience == 0
        root, impatience = np.sqrt(load), np.where(hasty, 0, aht / patience)
        beta, places = (team - load) / root, np.where(hasty, 0, room - team) / root
        full, p_wait, queue, late, early_queue = _diffusion(
            beta, impatience, places, target / aht * root
        )
        if corrected:
            gain = np.where(p_wait > 0, 1 + beta * delay_correction(beta) / (root * p_wait), 1)
            gain = np.where(beta > 0, np.minimum(gain, 1 / p_wait), 1)
            p_wait, queue, late = gain * p_wait, gain * queue, gain * late
        lost = np.minimum(full / root, 1)
        # As in `erlang`, a caller without patience who finds a line waits and abandons at once.
        balked = np.where(hasty & (room > team), lost, 0)
        p_abandon = np.where(impatience > 0, np.minimum(impatience * queue / root, 1 - lost), 0)
        measures = np.array(
            Performance(
                p_block=lost - balked,
                p_wait=p_wait + balked,
                p_abandon=p_abandon + balked,
                service_level=np.maximum(1 - lost - late - impatience * early_queue / root, 0),
                mean_wait_s=aht * queue / root,
                occupancy=np.minimum(load * (1 - lost - p_abandon) / team, 1),
            )
        )
    measures[:, np.isnan(table).any(axis=0) | (load == 0) | (team == 0) | (room < team)] = np.nan
    return Performance(*(shaped(row, shape) for row in measures))


def halfin_whitt(beta: Floats) -> Floats:
    """Compute the limit g of the probability of waiting in Erlang C (2.7), for beta above 0."""
    limit: Floats = np.exp(-np.logaddexp(0, np.log(beta) + log_normal_ratio(beta)))
    return limit


def delay_correction(beta: Floats) -> Floats:
    """Compute the coefficient (5.10) of the second term of the probability of waiting.

    By (2.7), beta g Phi / phi is 1 - g, which cannot overflow.
    """
    g = halfin_whitt(beta)
    correction: Floats = g * (3 + beta**2 - g) / 6
    return correction


def _diffusion(beta: Floats, impatience: Floats, places: Floats, target: Floats) -> Floats:
    """Rows of the density at `places`, P(X > 0), E[X+], P(X > target) and E[X+; X <= target]."""
    log_waiting, mean = _queue_side(beta, impatience, places)
    log_early, early_mean = _queue_side(beta, impatience, np.minimum(target, places))
    log_total = np.logaddexp(log_normal_ratio(beta), log_waiting)
    log_full = np.where(places < np.inf, -places * (beta + impatience * places / 2), -np.inf)
    full, waiting, early = np.exp(np.array([log_full, log_waiting, log_early]) - log_total)
    late = np.maximum(waiting - early, 0)
    rows = np.array([full, waiting, waiting * mean, late, early * early_mean])
    rows[:, (beta <= 0) & (impatience == 0) & (places == np.inf)] = [[0], [1], [np.inf], [1], [0]]
    return rows


def _queue_side(beta: Floats, impatience: Floats, end: Floats) -> tuple[Floats, Floats]:
    """The log of the mass, and the mean, of exp(-beta x - impatience x^2 / 2) from 0 to `end`.

    The closed forms cancel as beta or the impatience nears 0. Quadrature round the peak does not.
    """
    peak = np.where(beta < 0, np.minimum(-beta / impatience, end), 0)
    slope = beta + impatience * peak
    reach = np.sqrt(slope**2 + 2 * _NEGLIGIBLE * impatience)
    left = np.minimum(2 * _NEGLIGIBLE / np.abs(reach - slope), peak)
    right = np.minimum(2 * _NEGLIGIBLE / np.abs(reach + slope), end - peak)
    nodes, weights = leggauss(_NODES)
    steps = np.outer((nodes + 1) / 2, left + right) - left
    density = weights[:, None] * np.exp(-steps * (slope + impatience * steps / 2))
    mass = density.sum(axis=0)
    log_peak = -peak * (beta + slope) / 2
    return log_peak + np.log(mass * (left + right) / 2), peak + (density * steps).sum(axis=0) / mass
