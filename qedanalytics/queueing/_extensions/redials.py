"""Callers who try again after a busy signal or after hanging up: the retrial queue.

Those who are about to redial form the orbit. Within this module time is in mean handle times.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from qedanalytics.core.arrays import Floats, Indexes
from qedanalytics.queueing._steady.erlang import Performance, erlang
from qedanalytics.queueing._steady.solver import impatience_of
from qedanalytics.queueing._steady.waiting_place import answered_in_time
from qedanalytics.solvers.arguments import MAX_LOAD, Numbers, TooLargeError, between_teams, by_case
from qedanalytics.solvers.sparse_chain import Move, solve_grid

_NEGLIGIBLE = 1e-14


class RedialPerformance(NamedTuple):
    """The first six are those of `Performance`, over all attempts, fresh and repeated."""

    p_block: Numbers
    p_wait: Numbers
    p_abandon: Numbers
    service_level: Numbers
    mean_wait_s: Numbers
    occupancy: Numbers
    attempts_per_fresh: Numbers
    mean_queue: Numbers
    mean_orbit: Numbers  # callers who are about to redial
    p_never_served: Numbers  # the share of fresh callers who give up for good


class _Queue(NamedTuple):
    load: float
    agents: int
    p_redial: float
    delay: float
    patience: float
    lines: float
    target: float

    def without_redials(self, load: float) -> Performance:
        limits = {"patience_s": self.patience, "lines": self.lines, "target_s": self.target}
        return erlang(load, 1, self.agents, **limits)

    def measures(self, attempts: float, each: Performance) -> RedialPerformance:
        """The rest follows from the flows, by Little's law."""
        failed = attempts * (each.p_block + each.p_abandon)
        return RedialPerformance(
            *each,
            attempts_per_fresh=attempts / self.load if self.load else 1.0,
            mean_queue=attempts * (1 - each.p_block) * each.mean_wait_s,
            mean_orbit=self.p_redial * failed * self.delay,
            p_never_served=(1 - self.p_redial) * failed / self.load if self.load else 0.0,
        )


def redials(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    p_redial: ArrayLike,
    redial_s: ArrayLike,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> RedialPerformance:
    """Compute the exact steady state of `erlang`'s queue when callers who fail may try again.

    The chain counts the calls present and the callers about to redial. Redials come when the queue
    has just been long, so an attempt does not see time averages. A case that needs over 500,000
    states is refused. Arguments broadcast.

    Args:
        arrival_rate: Fresh calls a second, without the redials.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls, at least one. A fraction gives the linear mix of both whole
            neighbours.
        p_redial: The chance that a caller tries again after each attempt that fails.
        redial_s: The mean of the exponential delay before that, in seconds.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        If everybody redials one line at a load of 1/2, the mean orbit is load (load + redial_s *
        arrival_rate) / (1 - load).

        >>> round(redials(0.5, 1, 1, p_redial=1, redial_s=2, lines=1).mean_orbit, 6)
        1.5
    """
    return _by_case(
        _exact,
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        team=agents,
        p_redial=p_redial,
        redial_s=redial_s,
        patience_s=patience_s,
        lines=lines,
        target_s=target_s,
    )


def redials_fixed_point(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: ArrayLike,
    *,
    p_redial: ArrayLike,
    redial_s: ArrayLike,
    patience_s: ArrayLike | None = math.inf,
    lines: ArrayLike | None = math.inf,
    target_s: ArrayLike = 20.0,
) -> RedialPerformance:
    """Approximate `redials` by taking the redials for more Poisson calls.

    The rate L of attempts solves L = arrival_rate + p_redial L (p_block(L) + p_abandon(L)). That
    is the limit for long delays, and understates the failures for short ones. Only `mean_orbit`
    depends on `redial_s`. Arguments broadcast.

    Args:
        arrival_rate: Fresh calls a second, without the redials.
        aht_s: The average handle time (AHT), in seconds.
        agents: Agents taking calls, at least one. A fraction gives the linear mix of both whole
            neighbours.
        p_redial: The chance that a caller tries again after each attempt that fails.
        redial_s: The mean of the exponential delay before that, in seconds.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.
        target_s: The longest wait that counts towards the service level, in seconds.

    Examples:
        One line blocks L / (1 + L) of the attempts, so it carries a load of 1/2 at L = 1.

        >>> queue = redials_fixed_point(0.5, 1, 1, p_redial=1, redial_s=2, lines=1)
        >>> round(queue.attempts_per_fresh, 6)
        2.0
    """
    return _by_case(
        _fixed_point,
        arrival_rate=arrival_rate,
        aht_s=aht_s,
        team=agents,
        p_redial=p_redial,
        redial_s=redial_s,
        patience_s=patience_s,
        lines=lines,
        target_s=target_s,
    )


def _by_case(
    solve: Callable[[_Queue], RedialPerformance], **arguments: object
) -> RedialPerformance:
    def measures(rate: float, aht: float, team: float, p_redial: float, *rest: float) -> Floats:
        delay, patience, lines, target = rest
        times = delay / aht, patience / aht, lines, target / aht
        mix = between_teams(team, lambda whole: solve(_Queue(rate * aht, whole, p_redial, *times)))
        mix[RedialPerformance._fields.index("mean_wait_s")] *= aht
        return mix

    return by_case(RedialPerformance, measures, **arguments)


def _fixed_point(queue: _Queue) -> RedialPerformance:
    def excess(attempts: float) -> float:
        each = queue.without_redials(attempts)
        return float(attempts * (1 - queue.p_redial * (each.p_block + each.p_abandon)) - queue.load)

    most = queue.load
    while excess(most) < 0:
        if (most := 2 * most) > MAX_LOAD:
            raise TooLargeError(
                "The redials grow without end, or nearly so. Add agents, or lower p_redial."
            )
    attempts = most if most == queue.load else brentq(excess, most / 2, most, xtol=1e-14 * most)
    return queue.measures(attempts, queue.without_redials(attempts))


def _exact(queue: _Queue) -> RedialPerformance:
    near = _fixed_point(queue)
    if near.mean_orbit <= _NEGLIGIBLE * queue.load * queue.delay:
        return near  # nobody redials, so it is exact
    if queue.patience == 0 and queue.lines > queue.agents:  # to find no agent free is to hang up
        loss = _exact(queue._replace(lines=queue.agents))
        return loss._replace(p_block=0.0, p_wait=loss.p_block, p_abandon=loss.p_block)
    load, agents, p_redial, delay, patience, lines, target = queue
    impatience = impatience_of(1, patience)

    def moves(present: Indexes, orbit: Indexes) -> list[Move]:
        full, hang_ups = present == lines, impatience * np.maximum(present - agents, 0)
        return [
            (1, 0, load),
            (1, -1, orbit / delay),
            (0, 1, full * load * p_redial),
            (0, -1, full * orbit / delay * (1 - p_redial)),
            (-1, 0, np.minimum(present, agents) + hang_ups * (1 - p_redial)),
            (-1, 1, hang_ups * p_redial),
        ]

    means = near.occupancy * agents + near.mean_queue, near.mean_orbit
    spans = [(int(mean - 8 * mean**0.5), int(mean + 10 * mean**0.5) + 16) for mean in means]
    spans[0] = spans[0][0], max(spans[0][1], agents + 16)
    remedy = "Use redials_fixed_point."
    grid = solve_grid(moves, [int(mean) for mean in means], spans, [lines, math.inf], remedy)

    present, by_time = grid.first[:, 0], grid.law.sum(axis=1)
    flow = (grid.law * (load + grid.second / delay)).sum(axis=1)
    attempts, waiting = flow.sum(), np.maximum(present - agents, 0.0)
    seen, admitted, busy = flow / attempts, present < lines, present >= agents
    prompt = np.where(busy, answered_in_time(waiting, agents, impatience, target), 1)
    each = Performance(
        p_block=seen[~admitted].sum(),
        p_wait=seen[admitted & busy].sum(),
        p_abandon=impatience * (waiting @ by_time) / attempts,
        service_level=seen @ (admitted * prompt),
        mean_wait_s=waiting @ by_time / flow[admitted].sum(),
        occupancy=(present - waiting) @ by_time / agents,
    )
    return queue.measures(attempts, each)
