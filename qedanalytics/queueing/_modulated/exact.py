"""The queue whose arrival rate and handle time follow a hidden Markov chain, solved exactly.

It is the loss system of Mandjes, Taylor and De Turck (2017), with waiting room and abandonment.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._modulated.block_solver import level_law, moments
from qedanalytics.solvers.arguments import TooLargeError, cases, one_case
from qedanalytics.solvers.markov_chain import checked_generator, state_shares

_NEGLIGIBLE = 1e-15
_MAX_ENTRIES = 2**25  # levels times states squared: 256 MiB


class ModulatedPerformance(NamedTuple):
    """Steady-state measures. The first three are shares of offered calls, as in `Performance`."""

    p_block: float
    p_wait: float
    p_abandon: float
    mean_wait_s: float  # over admitted callers, answered or not
    occupancy: float
    calls_mean: float  # calls present, in service or waiting
    calls_variance: float
    law: Floats  # [k, j] is the share of time with k calls present and the chain in state j


class Traffic(NamedTuple):
    """Rates a second in each hidden state, the generator, and the share of time in each state."""

    arrivals: Floats
    services: Floats
    jumps: Floats
    shares: Floats

    @property
    def load(self) -> float:
        """The offered load in Erlangs: the mean arrival rate over the mean service rate."""
        return float(self.shares @ self.arrivals / (self.shares @ self.services))

    def seen_by_callers(self, law: Floats) -> Floats:
        """Compute the share of offered calls that find each level (Corollary 2.1)."""
        seen: Floats = law @ self.arrivals / (self.shares @ self.arrivals or 1.0)
        return seen


def modulated_erlang(
    arrival_rate: ArrayLike,
    aht_s: ArrayLike,
    agents: float,
    *,
    generator: ArrayLike,
    patience_s: float | None = math.inf,
    lines: float | None = math.inf,
) -> ModulatedPerformance:
    """Compute the exact steady state of a queue whose rates follow a hidden Markov chain.

    This is the loss system of Mandjes, Taylor and De Turck (2017), with waiting room and
    abandonment. A change of state changes the pace of calls already in service. `law` ends at
    `lines`, or sooner where the rest is negligible. A queue that grows without end has an infinite
    wait and moments, and a `law` with no rows.

    Args:
        arrival_rate: Calls offered a second: one number, or one for each hidden state.
        aht_s: The average handle time (AHT) in seconds: one number, or one for each state.
        agents: Agents taking calls. A fraction gives the linear mix of both whole neighbours.
        generator: The rates of jumps between the hidden states, a second. Each row adds up to 0.
        patience_s: The mean of the callers' exponential patience, in seconds.
        lines: The most calls that can be in service and waiting together.

    Examples:
        Calls that come in bursts are blocked more often than the half that Erlang B gives for
        the same 1 Erlang on one line.

        >>> queue = modulated_erlang([2, 0], 1, 1, generator=[[-1, 1], [1, -1]], lines=1)
        >>> round(queue.p_block, 4)
        0.5714
    """
    traffic = checked_traffic(arrival_rate, aht_s, generator)
    agents, *limits = one_case(agents=agents, patience_s=patience_s, lines=lines)
    fewer, part = divmod(agents, 1)
    below = whole_team(traffic, fewer, *limits)
    return _mixed(below, whole_team(traffic, fewer + 1, *limits), part) if part else below


def checked_traffic(arrival_rate: ArrayLike, aht_s: ArrayLike, generator: ArrayLike) -> Traffic:
    """Check the rates and the generator of a modulated queue, and gather them as `Traffic`."""
    jumps = checked_generator(generator)
    shape, table = cases(arrival_rate=arrival_rate, aht_s=aht_s)
    if shape not in {(), (1,), (len(jumps),)} or np.isnan(table).any():
        raise InputError(
            "arrival_rate and aht_s must each be one number, "
            f"or one for each of the generator's {len(jumps)} states, with none missing."
        )
    arrivals, aht = table * np.ones(len(jumps))
    return Traffic(arrivals, 1 / aht, jumps, state_shares(jumps))


def check_size(traffic: Traffic, levels: float) -> None:
    """Raise `InputError` if solving a queue with so many levels would take too much memory."""
    if levels * traffic.jumps.size > _MAX_ENTRIES:
        raise TooLargeError(
            f"Solving this queue takes more than {_MAX_ENTRIES // traffic.jumps.size:,} levels. "
            "Give fewer lines or a shorter patience_s, and check that the rates are per second."
        )


def whole_team(
    traffic: Traffic, agents: float, patience_s: float, lines: float
) -> ModulatedPerformance:
    """Solve the queue for a whole number of agents."""
    if traffic.load == 0:
        return ModulatedPerformance(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, traffic.shares[None])
    if patience_s == 0:
        loss = whole_team(traffic, agents, 1.0, min(agents, lines))
        if lines <= agents:
            return loss
        return loss._replace(p_block=0.0, p_wait=loss.p_block, p_abandon=loss.p_block)
    if patience_s == lines == math.inf and traffic.load >= agents:
        no_law = np.zeros((0, len(traffic.shares)))
        return ModulatedPerformance(0.0, 1.0, 0.0, math.inf, 1.0, math.inf, math.inf, no_law)
    if patience_s == math.inf and agents == 0:
        check_size(traffic, lines)
        full = np.outer(np.arange(lines + 1) == lines, traffic.shares)
        return ModulatedPerformance(1.0, 0.0, 0.0, math.inf, 1.0, lines, 0.0, full)

    law = _law(traffic, agents, patience_s, lines)
    calls, mass, seen = np.arange(len(law)), law.sum(axis=1), traffic.seen_by_callers(law)
    admitted, served = calls < lines, np.minimum(calls, agents)
    # Little's law, over all offered calls.
    wait_s = float((calls - served) @ mass / (traffic.shares @ traffic.arrivals))
    return ModulatedPerformance(
        float(seen[~admitted].sum()),
        float(seen[admitted & (calls >= agents)].sum()),
        wait_s / patience_s,
        float(wait_s / seen[admitted].sum()) if wait_s else 0.0,
        float(served @ mass / agents) if agents else 1.0,
        *moments(law),
        law,
    )


def _law(traffic: Traffic, agents: float, patience_s: float, lines: float) -> Floats:
    """Double the number of levels until they reach `lines` or the last is hardly ever visited."""
    top = min(2 * agents + 64, lines)
    while True:
        check_size(traffic, top)
        calls = np.arange(top + 1)[:, None]
        served = np.minimum(calls, agents)
        departures = served * traffic.services + (calls - served) / patience_s
        law = level_law(traffic.arrivals, departures, traffic.jumps)
        if top == lines or top * traffic.seen_by_callers(law)[-1] < _NEGLIGIBLE:
            return law
        top = min(2 * top, lines)


def _mixed(
    below: ModulatedPerformance, above: ModulatedPerformance, part: float
) -> ModulatedPerformance:
    """The linear mix of two whole teams. The variance is that of the mixed law."""
    measures = (1 - part) * np.array(below[:-1]) + part * np.array(above[:-1])
    mix = ModulatedPerformance._make([*measures.tolist(), below.law])
    if not len(below.law):
        return mix
    law = np.zeros(max(below.law.shape, above.law.shape))
    law[: len(below.law)] += (1 - part) * below.law
    law[: len(above.law)] += part * above.law
    return mix._replace(calls_variance=moments(law)[1], law=law)
