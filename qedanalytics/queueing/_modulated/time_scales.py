"""The loss system under fast and under slow modulation (Mandjes, Taylor and De Turck, 2017)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, gammaln, softmax, xlogy

from qedanalytics.core.arrays import Floats
from qedanalytics.core.errors import InputError
from qedanalytics.queueing._modulated.block_solver import moments
from qedanalytics.queueing._modulated.exact import check_size, checked_traffic
from qedanalytics.solvers.arguments import one_case
from qedanalytics.solvers.markov_chain import deviation_matrix

# A series that gives the states this much negative probability has begun to diverge.
_MOST_NEGATIVE = 0.01
_ROUNDING = 1e-9


class LossApproximation(NamedTuple):
    """The share of offered calls blocked, and the moments of the number of calls present."""

    p_block: float
    calls_mean: float
    calls_variance: float


def modulated_erlang_fast(
    arrival_rate: ArrayLike, aht_s: ArrayLike, lines: float, *, generator: ArrayLike
) -> LossApproximation:
    """Approximate the modulated loss system by a truncated normal, for brief hidden states.

    The variance before truncation is (23) of Mandjes, Taylor and De Turck (2017), with U from (15),
    and the blocking is (24).

    Args:
        arrival_rate: Calls offered a second: one number, or one for each hidden state.
        aht_s: The average handle time (AHT) in seconds: one number, or one for each state.
        lines: The number of lines, each with an agent. It must be above the mean load.
        generator: The rates of jumps between the hidden states, a second. Each row adds up to 0.

    Examples:
        The exact value is 0.0068.

        >>> brief = [[-10, 10], [10, -10]]
        >>> round(modulated_erlang_fast([120, 20], 1, 100, generator=brief).p_block, 4)
        0.008
    """
    traffic = checked_traffic(arrival_rate, aht_s, generator)
    load, (size,) = traffic.load, one_case(lines=lines)
    if not 0 < load < size < math.inf:
        raise InputError(
            "The fast approximation needs an arrival_rate above 0 and finite lines above the load, "
            f"not {load:g} Erlangs on {size:g} lines. Use modulated_erlang."
        )
    drift = traffic.arrivals - load * traffic.services
    burstiness = (traffic.shares * drift) @ deviation_matrix(traffic.jumps) @ drift
    deviation = math.sqrt(burstiness / (traffic.shares @ traffic.services) + load)
    hedge = (size - load) / deviation
    ratio = math.sqrt(2 / math.pi) / float(erfcx(-hedge / math.sqrt(2)))  # phi / Phi
    result = LossApproximation(
        p_block=deviation * ratio / load,
        calls_mean=load - deviation * ratio,
        calls_variance=deviation**2 * (1 - ratio * (hedge + ratio)),
    )
    # Even states that last for ever add no more variance than that of their loads.
    most_added = traffic.shares @ (traffic.arrivals / traffic.services - load) ** 2
    if deviation**2 > load + most_added + math.sqrt(load) or not _is_possible(result, size):
        raise InputError(
            "The states of generator last too long, or the load is too small, for the fast "
            "approximation. Use modulated_erlang."
        )
    return result


def modulated_erlang_slow(
    arrival_rate: ArrayLike, aht_s: ArrayLike, lines: float, *, generator: ArrayLike, order: int = 2
) -> LossApproximation:
    """Approximate the modulated loss system by a series in the generator, for long hidden states.

    The series is (22) of Mandjes, Taylor and De Turck (2017). Its terms come from Proposition 3.2,
    and the blocking from Corollary 3.2. It diverges unless states last several handle times.

    Args:
        arrival_rate: Calls offered a second: one number, or one for each hidden state.
        aht_s: The average handle time (AHT) in seconds: one number, or one for each state.
        lines: The number of lines, each with an agent.
        generator: The rates of jumps between the hidden states, a second. Each row adds up to 0.
        order: The highest power of the generator to keep. Order 0 mixes the Erlang B systems of the
            states.

    Examples:
        One line blocks 1/2 of the calls at 1 Erlang and 3/4 at 3 Erlangs, when three quarters
        of the calls come. Order 0 gives the mix, 11/16.

        >>> slow = [[-0.01, 0.01], [0.01, -0.01]]
        >>> round(modulated_erlang_slow([1, 3], 1, 1, generator=slow, order=0).p_block, 4)
        0.6875
    """
    traffic = checked_traffic(arrival_rate, aht_s, generator)
    (size,) = one_case(lines=lines)
    check_size(traffic, size)
    (highest,) = one_case(order=order)
    calls, loads = np.arange(size + 1)[:, None], traffic.arrivals / traffic.services
    erlang_b = softmax(xlogy(calls, loads) - gammaln(calls + 1), axis=0)
    law = term = erlang_b * traffic.shares
    for _ in range(int(highest)):
        inflows = (term @ traffic.jumps / traffic.services).T
        term = np.column_stack([_balance(*state) for state in zip(inflows, loads, strict=True)])
        term -= erlang_b * term.sum(axis=0)
        law = law + term
    result = LossApproximation(float(traffic.seen_by_callers(law)[-1]), *moments(law))
    if -law[law < 0].sum() > _MOST_NEGATIVE or not _is_possible(result, size):
        raise InputError(
            "The states of generator change too fast for the slow series. Use modulated_erlang."
        )
    return result


def _is_possible(result: LossApproximation, lines: float) -> bool:
    """No count from 0 to `lines` varies more than one that is always at either end."""
    p_block, mean, variance = result
    return 0 <= p_block <= 1 and 0 <= variance <= mean * (lines - mean) + _ROUNDING


def _balance(inflow: Floats, load: float) -> Floats:
    """Masses whose flow between the levels of an Erlang B system carries `inflow` away.

    Up to a multiple of the stationary law, this is `inflow` times the system's deviation matrix.
    Rounding errors shrink on the way out from the likeliest level, so both passes start there.
    """
    mode = min(int(load), len(inflow) - 1)
    up_to, from_on = np.cumsum(inflow), np.cumsum(inflow[::-1])[::-1]
    mass = np.zeros(len(inflow))
    for calls in range(mode + 1, len(inflow)):
        mass[calls] = (load * mass[calls - 1] + from_on[calls]) / calls
    for calls in range(mode, 0, -1):
        mass[calls - 1] = (calls * mass[calls] + up_to[calls - 1]) / load
    return mass
